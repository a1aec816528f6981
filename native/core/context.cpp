#include "core/context.h"

#include <algorithm>
#include <exception>
#include <memory>

namespace coppice {
namespace {

// One parallel loop. The caller works too and waits only for chunks that were taken, so a loop ends even if no
// helper is free. A helper that comes late finds no chunk, and never touches the caller's stack.
struct Loop {
  Loop(Context& context, const Context::Body& body, size_t count, size_t grain)
      : context(context), body(body), count(count), grain(grain), chunks(chunkCount(count, grain)) {}

  void work(size_t worker) {
    size_t mine = 0;
    for (size_t chunk; (chunk = next++) < chunks; ++mine) {
      if (chunk > failedChunk) continue;
      try {
        context.checkpoint();
        body(chunk * grain, std::min(count, (chunk + 1) * grain), worker);
      } catch (...) {
        std::lock_guard lock(mutex);
        if (chunk < failedChunk) {
          failedChunk = chunk;
          error = std::current_exception();
        }
      }
    }
    if (mine && (finished += mine) == chunks && worker != 0) {
      std::lock_guard lock(mutex);
      allDone.notify_one();
    }
  }

  void wait() {
    const auto done = [this] { return finished == chunks; };
    if (!spinUntil(done)) {
      std::unique_lock lock(mutex);
      allDone.wait(lock, done);
    }
    if (error) std::rethrow_exception(std::move(error));
  }

  Context& context;
  const Context::Body& body;
  const size_t count, grain, chunks;
  std::atomic<size_t> next = 0, finished = 0, failedChunk = SIZE_MAX;
  std::mutex mutex;
  std::condition_variable allDone;
  std::exception_ptr error;
};

}  // namespace

void Context::parallelFor(size_t count, size_t grain, const Body& body) {
  grain = std::max<size_t>(grain, 1);
  const size_t workers = std::min(threads_, chunkCount(count, grain));
  if (workers <= 1) {
    for (size_t begin = 0; begin < count; begin += grain) {
      checkpoint();
      body(begin, std::min(count, begin + grain), 0);
    }
    return;
  }
  const auto loop = std::make_shared<Loop>(*this, body, count, grain);
  try {
    for (size_t worker = 1; worker < workers; ++worker) {
      ThreadPool::helpers(lane_).submit([loop, worker] { loop->work(worker); }, threads_ - 1);
    }
  } catch (const std::exception&) {
    // The system has no thread to spare: the caller does the work alone.
  }
  loop->work(0);
  loop->wait();
}

}  // namespace coppice
