#include "bindings/runtime/jobs.h"

#include <algorithm>
#include <mutex>
#include <thread>
#include <unordered_map>

#include "bindings/registry.h"
#include "bindings/runtime/convert.h"

namespace coppice {
namespace {

struct Job {
  Job(uint32_t id, Function function, Record args, size_t threads, Lane lane)
      : id(id), function(function), args(std::move(args)), context(threads, lane) {}

  const uint32_t id;
  const Function function;
  Record args, result;
  Context context;
  std::exception_ptr error;
  std::atomic<bool> claimed = false;  // By the thread that runs it, or by a cancellation that came first.
};

// The jobs of one JavaScript environment. Pool threads touch only `finished` and `signal`, under the mutex.
struct Runner {
  std::mutex mutex;
  std::vector<std::shared_ptr<Job>> finished;
  napi_threadsafe_function signal = nullptr;  // Null once the environment is gone.
  std::unordered_map<uint32_t, std::shared_ptr<Job>> active;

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
    for (const auto& entry : active) entry.second->context.cancel();
    active.clear();
    std::lock_guard lock(mutex);
    signal = nullptr;
    finished.clear();
  }
};

using SharedRunner = std::shared_ptr<Runner>;

const SharedRunner& runnerOf(Napi::Env env) {
  const auto* runner = env.GetInstanceData<SharedRunner>();
  if (!runner) fail(code::internal, "The job runner is not listening");
  return *runner;
}

Napi::Value progressOf(Napi::Env env, const Job& job) {
  const Context::Progress now = job.context.progress();
  return fromRecord(env, Record().set("phase", now.phase).set("done", now.done).set("total", now.total));
}

void report(Napi::Env env, Napi::Function listener, const Job& job) {
  Napi::Value error = env.Undefined(), result = env.Undefined();
  try {
    if (job.error) std::rethrow_exception(job.error);
    result = fromRecord(env, job.result);
  } catch (...) {
    error = toJsError(env, std::current_exception()).Value();
  }
  const Context::Progress last = job.context.progress();
  listener.Call({Napi::Number::New(env, job.id), error, result, Napi::String::New(env, last.phase),
                 Napi::Number::New(env, static_cast<double>(last.total))});
}

void deliver(napi_env env, napi_value listener, void* context, void*) {
  if (!env) return;
  Runner& runner = *static_cast<Runner*>(context);
  std::vector<std::shared_ptr<Job>> jobs;
  {
    std::lock_guard lock(runner.mutex);
    jobs.swap(runner.finished);
  }
  for (const auto& job : jobs) {
    runner.active.erase(job->id);
    try {
      report(env, Napi::Function(env, listener), *job);
    } catch (const std::exception&) {
      // JavaScript can no longer run: the worker is being terminated.
    }
  }
  if (runner.active.empty()) runner.keepAlive(env);
}

// listen(listener): the listener gets (id, error, result, phase, total) for each job that ends.
Napi::Value listen(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  const auto runner = std::make_shared<Runner>();
  const auto release = [](napi_env, void* data, void*) {
    const std::unique_ptr<SharedRunner> held(static_cast<SharedRunner*>(data));
    (*held)->close();
  };
  const napi_status status =
      napi_create_threadsafe_function(env, info[0], nullptr, Napi::String::New(env, "coppice"), 0, 1,
                                      new SharedRunner(runner), release, runner.get(), deliver, &runner->signal);
  NAPI_THROW_IF_FAILED(env, status, {});
  runner->keepAlive(env);
  // Hooks run last first, so this one stops the signals before Node starts to take the function apart.
  Napi::Env(env).AddCleanupHook([runner] { runner->close(); });
  env.SetInstanceData(new SharedRunner(runner));
  return env.Undefined();
}

// start(id, name, args, threads, isQuery)
Napi::Value start(const Napi::CallbackInfo& info) {
  const SharedRunner& runner = runnerOf(info.Env());
  const Lane lane = info[4].ToBoolean() ? Lane::query : Lane::job;
  const auto job = std::make_shared<Job>(
      info[0].As<Napi::Number>().Uint32Value(), findFunction(info[1].As<Napi::String>().Utf8Value()),
      toRecord(info[2], Arrays::copy), info[3].As<Napi::Number>().Uint32Value(), lane);
  static const size_t cores = std::max(1u, std::thread::hardware_concurrency());
  ThreadPool::drivers(lane).submit(
      [runner, held = job]() mutable {
        if (held->claimed.exchange(true)) return;
        try {
          held->context.checkpoint();
          held->result = held->function(held->args, held->context);
        } catch (...) {
          held->error = std::current_exception();
        }
        held->args = {};
        runner->finish(std::move(held));
      },
      lane == Lane::query ? cores : std::max<size_t>(4, cores));
  runner->active[job->id] = job;
  if (runner->active.size() == 1) runner->keepAlive(info.Env());
  return info.Env().Undefined();
}

std::shared_ptr<Job> activeJob(const Napi::CallbackInfo& info) {
  const auto& active = runnerOf(info.Env())->active;
  const auto found = active.find(info[0].As<Napi::Number>().Uint32Value());
  return found == active.end() ? nullptr : found->second;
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
  exports.Set("listen", Napi::Function::New<guarded<listen>>(env));
  exports.Set("start", Napi::Function::New<guarded<start>>(env));
  exports.Set("cancel", Napi::Function::New<guarded<cancel>>(env));
  exports.Set("progress", Napi::Function::New<guarded<progress>>(env));
}

}  // namespace coppice
