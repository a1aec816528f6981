// Parallel loops, under contention, failure and cancellation.
#include <gtest/gtest.h>

#include <algorithm>
#include <thread>

#include "core/context.h"
#include "core/union_find.h"

namespace coppice {
namespace {

TEST(ParallelFor, VisitsEachIndexOnceWhileOtherCallsShareThePool) {
  std::vector<std::thread> callers;
  for (size_t threads = 1; threads <= 4; ++threads) {
    callers.emplace_back([threads] {
      Context context(threads);
      for (size_t count = 0; count < 300; ++count) {
        std::vector<int> visits(count), byWorker(threads);
        context.parallelFor(count, 7, [&](size_t begin, size_t end, size_t worker) {
          for (size_t i = begin; i < end; ++i) ++visits[i];
          ++byWorker.at(worker);
        });
        EXPECT_EQ(visits, std::vector<int>(count, 1));
      }
    });
  }
  for (std::thread& caller : callers) caller.join();
}

TEST(ParallelFor, RethrowsTheErrorOfTheFirstChunkThatFails) {
  Context context(4);
  for (int round = 0; round < 100; ++round) {
    try {
      context.parallelFor(100, 1, [](size_t chunk, size_t, size_t) {
        if (chunk >= 40) fail(code::invalidInput, chunk);
      });
      FAIL();
    } catch (const Error& error) {
      EXPECT_STREQ(error.what(), "40");
    }
  }
}

TEST(ParallelFor, StopsWhenCancelled) {
  Context context(3);
  const auto cancelAtTen = [&](size_t chunk, size_t, size_t) {
    if (chunk == 10) context.cancel();
    while (chunk > 10) context.checkpoint();
  };
  EXPECT_THROW(context.parallelFor(1000, 1, cancelAtTen), Error);
}

TEST(UnionFind, TakesJoinsFromManyThreads) {
  constexpr uint32_t kSize = 20000;
  UnionFind sets(kSize);
  Context(4).parallelFor(kSize - 3, 16, [&](size_t begin, size_t end, size_t) {
    for (auto i = static_cast<uint32_t>(begin); i < end; ++i) sets.join(i + 3, i);
  });
  for (uint32_t i = 0; i < kSize; ++i) ASSERT_EQ(sets.find(i), i % 3);
}

}  // namespace
}  // namespace coppice
