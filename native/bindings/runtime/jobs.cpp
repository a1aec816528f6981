#include "bindings/runtime/jobs.h"

#include <algorithm>
#include <mutex>
#include <unordered_map>

#include "bindings/registry.h"
#include "bindings/runtime/convert.h"

namespace coppice {
namespace {

struct Job {
  Job(uint32_t id, Function function, Record args, size_t threads, Lane lane)
      : id(id), function(function), args(std::move(args)), context(threads, lane) {}

  // A function that names no phase of its own is one step of work.
  void run() {
    static constexpr const char* kUnnamed = "working";
    context.beginPhase(kUnnamed, 1);
    result = function(args, context);
    if (std::string_view(context.progress().phase) == kUnnamed) context.advance();
  }

  const uint32_t id;
  const Function function;
  Record args, result;
  Context context;
  std::exception_ptr error;
  std::atomic<bool> claimed = false;  // By the thread that runs it, or by a cancellation that came first.
};

// The jobs of one JavaScript environment. Pool threads touch only `finished` and `signal`, under the mutex.
//
// Hot reloading and test runners make several copies of lib/ over one addon. So the runner numbers the jobs itself, and
// refers to JavaScript only through the listener of each active job: copies cannot meet, and an idle one can be
// collected.
struct Runner {
  struct Active {
    std::shared_ptr<Job> job;
    Napi::FunctionReference onEnd;
  };

  std::mutex mutex;
  std::vector<std::shared_ptr<Job>> finished;
  napi_threadsafe_function signal = nullptr;  // Null once the environment is gone.
  std::unordered_map<uint32_t, Active> active;
  uint32_t lastId = 0;

  void finish(std::shared_ptr<Job> job) {
    std::lock_guard lock(mutex);
    if (!signal) return;
    finished.push_back(std::move(job));
    if (finished.size() > 1) return;
    if (napi_call_threadsafe_function(signal, nullptr, napi_tsfn_nonblocking) != napi_ok) signal = nullptr;
  }

  // The process stays alive for as long as a job is active, and no longer.
  void keepAlive(napi_env env) {
    std::lock_guard lock(mutex);
    if (signal) (active.empty() ? napi_unref_threadsafe_function : napi_ref_threadsafe_function)(env, signal);
  }

  void close() {
    for (const auto& entry : active) entry.second.job->context.cancel();
    active.clear();
    std::lock_guard lock(mutex);
    signal = nullptr;
    finished.clear();
  }
};

using SharedRunner = std::shared_ptr<Runner>;

const SharedRunner& runnerOf(Napi::Env env) { return *env.GetInstanceData<SharedRunner>(); }

Napi::Value progressOf(Napi::Env env, const Job& job) {
  const Context::Progress now = job.context.progress();
  return fromRecord(env, Record().set("phase", now.phase).set("done", now.done).set("total", now.total));
}

void report(Napi::Env env, const Napi::FunctionReference& onEnd, const Job& job) {
  Napi::Value error = env.Undefined(), result = env.Undefined();
  try {
    if (job.error) std::rethrow_exception(job.error);
    result = fromRecord(env, job.result);
  } catch (...) {
    error = toJsError(env, std::current_exception()).Value();
  }
  const Context::Progress last = job.context.progress();
  onEnd.Call({error, result, Napi::String::New(env, last.phase), Napi::Number::New(env, static_cast<double>(last.done)),
              Napi::Number::New(env, static_cast<double>(last.total))});
}

void deliver(napi_env env, napi_value, void* context, void*) {
  if (!env) return;
  Runner& runner = *static_cast<Runner*>(context);
  std::vector<std::shared_ptr<Job>> jobs;
  {
    std::lock_guard lock(runner.mutex);
    jobs.swap(runner.finished);
  }
  for (const auto& job : jobs) {
    const auto entry = runner.active.extract(job->id);
    try {
      if (entry) report(env, entry.mapped().onEnd, *job);
    } catch (const std::exception&) {
      // JavaScript can no longer run: the worker is being terminated.
    }
  }
  if (runner.active.empty()) runner.keepAlive(env);
}

// Tools that look for what keeps a process alive, such as Jest, ask each resource this.
Napi::Value hasRef(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), !runnerOf(info.Env())->active.empty());
}

void createRunner(Napi::Env env) {
  auto resource = Napi::Object::New(env);
  resource.Set("hasRef", Napi::Function::New<hasRef>(env));
  const auto runner = std::make_shared<Runner>();
  const auto release = [](napi_env, void* data, void*) {
    const std::unique_ptr<SharedRunner> held(static_cast<SharedRunner*>(data));
    (*held)->close();
  };
  const napi_status status =
      napi_create_threadsafe_function(env, nullptr, resource, Napi::String::New(env, "coppice"), 0, 1,
                                      new SharedRunner(runner), release, runner.get(), deliver, &runner->signal);
  NAPI_THROW_IF_FAILED_VOID(env, status);
  runner->keepAlive(env);
  // Hooks run last first, so this one stops the signals before Node starts to take the function apart.
  env.AddCleanupHook([runner] { runner->close(); });
  env.SetInstanceData(new SharedRunner(runner));
}

// start(name, args, threads, isQuery, atOnce, onEnd): returns the job's id. `atOnce` is how many jobs of its lane may
// run at a time, and `onEnd` gets (error, result, phase, done, total).
Napi::Value start(const Napi::CallbackInfo& info) {
  const SharedRunner& runner = runnerOf(info.Env());
  const Lane lane = info[3].ToBoolean() ? Lane::query : Lane::job;
  const auto job =
      std::make_shared<Job>(++runner->lastId, findFunction(info[0].As<Napi::String>().Utf8Value()),
                            toRecord(info[1], Arrays::copy), info[2].As<Napi::Number>().Uint32Value(), lane);
  Napi::FunctionReference onEnd = Napi::Persistent(info[5].As<Napi::Function>());
  ThreadPool::drivers(lane).submit(
      [runner, held = job]() mutable {
        if (held->claimed.exchange(true)) return;
        try {
          held->run();
        } catch (...) {
          held->error = std::current_exception();
        }
        held->args = {};
        runner->finish(std::move(held));
      },
      std::max(1u, info[4].As<Napi::Number>().Uint32Value()));
  runner->active[job->id] = {job, std::move(onEnd)};
  if (runner->active.size() == 1) runner->keepAlive(info.Env());
  return Napi::Number::New(info.Env(), job->id);
}

std::shared_ptr<Job> activeJob(const Napi::CallbackInfo& info) {
  const auto& active = runnerOf(info.Env())->active;
  const auto found = active.find(info[0].As<Napi::Number>().Uint32Value());
  return found == active.end() ? nullptr : found->second.job;
}

// cancel(id): a job that still waits in the queue ends at once, a running one at its next checkpoint.
Napi::Value cancel(const Napi::CallbackInfo& info) {
  if (const auto job = activeJob(info)) {
    job->context.cancel();
    if (!job->claimed.exchange(true)) {
      job->args = {};
      job->error = std::make_exception_ptr(Error(code::aborted, "The operation was aborted"));
      runnerOf(info.Env())->finish(job);
    }
  }
  return info.Env().Undefined();
}

// progress(id)
Napi::Value progress(const Napi::CallbackInfo& info) {
  const auto job = activeJob(info);
  return job ? progressOf(info.Env(), *job) : info.Env().Undefined();
}

}  // namespace

void exportJobs(Napi::Env env, Napi::Object exports) {
  createRunner(env);
  exports.Set("start", Napi::Function::New<guarded<start>>(env));
  exports.Set("cancel", Napi::Function::New<guarded<cancel>>(env));
  exports.Set("progress", Napi::Function::New<guarded<progress>>(env));
}

}  // namespace coppice
