// What a running call is given: its threads, its cancellation flag and its progress counters.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>

#include "core/error.h"
#include "core/thread_pool.h"

namespace coppice {

class Context {
 public:
  explicit Context(size_t threads = 1, Lane lane = Lane::job) : threads_(threads ? threads : 1), lane_(lane) {}

  size_t threads() const { return threads_; }

  /// Runs `body(begin, end, worker)` on [0, count) in chunks of `grain`, and checks for cancellation between them.
  /// Chunks are the same on any number of threads, so partial sums kept per chunk (`begin / grain`) and added in
  /// order are deterministic. `worker` is below `threads()`, for scratch space. The first exception is rethrown.
  using Body = std::function<void(size_t begin, size_t end, size_t worker)>;
  void parallelFor(size_t count, size_t grain, const Body& body);

  /// Throws if the call was cancelled. Serial loops call it every few milliseconds.
  void checkpoint() const {
    if (cancelled_.load(std::memory_order_relaxed)) fail(code::aborted, "The operation was aborted");
  }
  void cancel() { cancelled_.store(true, std::memory_order_relaxed); }

  /// Starts a stage of `total` steps. `name` is a string literal.
  void beginPhase(const char* name, uint64_t total) {
    checkpoint();
    done_ = 0;
    total_ = total;
    phase_ = name;
  }
  void advance(uint64_t steps = 1) { done_.fetch_add(steps, std::memory_order_relaxed); }
  /// Ends a stage whose `total` was only a limit, as of iterations: the steps that it took become its total.
  void endPhaseEarly() { total_ = done_.load(); }

  struct Progress {
    const char* phase;
    uint64_t done, total;
  };
  Progress progress() const { return {phase_, done_, total_}; }

 private:
  const size_t threads_;
  const Lane lane_;
  std::atomic<bool> cancelled_ = false;
  std::atomic<const char*> phase_ = "working";
  std::atomic<uint64_t> total_ = 1;
  alignas(64) std::atomic<uint64_t> done_ = 0;  // Apart from `cancelled_`, which every thread reads.
};

inline size_t chunkCount(size_t count, size_t grain) { return (count + grain - 1) / grain; }

}  // namespace coppice
