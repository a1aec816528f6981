#include "core/thread_pool.h"

#include <chrono>
#include <system_error>
#include <thread>

#ifndef _WIN32
#include <pthread.h>
#endif

namespace coppice {
namespace {

// musl gives a thread 128 KiB of stack, and Eigen alone puts twice that on it. std::thread cannot ask for more.
void startThread(void* (*run)(void*), void* argument) {
#ifdef _WIN32
  std::thread(run, argument).detach();
#else
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, size_t{8} << 20);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  pthread_t thread;
  const int failure = pthread_create(&thread, &attributes, run, argument);
  pthread_attr_destroy(&attributes);
  if (failure) throw std::system_error(failure, std::generic_category(), "Could not start a thread");
#endif
}

}  // namespace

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
        const auto run = [](void* pool) -> void* {
          static_cast<ThreadPool*>(pool)->work();
          return nullptr;
        };
        startThread(run, this);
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
