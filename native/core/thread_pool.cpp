#include "core/thread_pool.h"

#include <chrono>
#include <system_error>
#include <thread>

namespace coppice {

bool spinUntil(const std::function<bool()>& ready) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(50);
  while (!ready()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
  }
  return true;
}

ThreadPool& ThreadPool::drivers(Lane lane) {
  static ThreadPool* const pools[] = {new ThreadPool(false), new ThreadPool(false)};
  return *pools[static_cast<int>(lane)];
}

// Iterative methods run many short loops in a row, and a sleeping helper takes longer to wake than one of them lasts.
ThreadPool& ThreadPool::helpers(Lane lane) {
  static ThreadPool* const pools[] = {new ThreadPool(false), new ThreadPool(true)};
  return *pools[static_cast<int>(lane)];
}

void ThreadPool::submit(std::function<void()> task, size_t limit) {
  {
    std::lock_guard lock(mutex_);
    if (idle_ <= tasks_.size() && threads_ < limit) {
      try {
        std::thread([this] { work(); }).detach();
        ++threads_;
        ++idle_;
      } catch (const std::system_error&) {
        if (threads_ == 0) throw;
      }
    }
    tasks_.push_back(std::move(task));
    ++queued_;
  }
  wake_.notify_one();
}

void ThreadPool::work() {
  std::unique_lock lock(mutex_);
  for (;;) {
    if (spins_ && tasks_.empty()) {
      lock.unlock();
      spinUntil([this] { return queued_.load(std::memory_order_relaxed) > 0; });
      lock.lock();
    }
    wake_.wait(lock, [this] { return !tasks_.empty(); });
    std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    --queued_;
    --idle_;
    lock.unlock();
    task();
    task = nullptr;
    lock.lock();
    ++idle_;
  }
}

}  // namespace coppice
