// Disjoint sets that many threads may join at once. The root of a set is always its lowest member, so the result
// does not depend on the order of the joins.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace coppice {

class UnionFind {
 public:
  explicit UnionFind(size_t size) : parent_(size) {
    for (size_t i = 0; i < size; ++i) parent_[i].store(static_cast<uint32_t>(i), std::memory_order_relaxed);
  }

  uint32_t find(uint32_t x) {
    for (uint32_t up = parent(x); up != x; up = parent(x)) {
      const uint32_t above = parent(up);
      if (above != up) parent_[x].store(above, std::memory_order_relaxed);
      x = above;
    }
    return x;
  }

  /// Returns whether the two were apart.
  bool join(uint32_t a, uint32_t b) {
    for (;;) {
      a = find(a);
      b = find(b);
      if (a == b) return false;
      if (a < b) std::swap(a, b);
      uint32_t expected = a;
      if (parent_[a].compare_exchange_weak(expected, b, std::memory_order_relaxed)) return true;
    }
  }

 private:
  uint32_t parent(uint32_t x) const { return parent_[x].load(std::memory_order_relaxed); }

  std::vector<std::atomic<uint32_t>> parent_;
};

}  // namespace coppice
