// The library's own threads, so that libuv's stay free for `fs` and `dns`.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <deque>
#include <functional>
#include <mutex>

namespace coppice {

/// Short queries and long jobs have threads of their own, so neither waits in the other's queue.
enum class Lane { query, job };

/// Starts threads as work needs them. A pool is never destroyed: at exit its threads may still be running.
class ThreadPool {
 public:
  /// The threads that run the calls of a lane, one call each.
  static ThreadPool& drivers(Lane lane);
  /// The threads that join the parallel loops of those calls.
  static ThreadPool& helpers(Lane lane);

  /// Queues a task, which must not throw. A new thread starts if none is free and fewer than `limit` exist.
  void submit(std::function<void()> task, size_t limit);

 private:
  explicit ThreadPool(bool spins) : spins_(spins) {}
  void work();

  const bool spins_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> tasks_;
  std::atomic<size_t> queued_ = 0;
  size_t threads_ = 0;
  size_t idle_ = 0;
};

/// Waits for a few tens of microseconds at most, without sleeping. Returns whether `ready` came true.
bool spinUntil(const std::function<bool()>& ready);

}  // namespace coppice
