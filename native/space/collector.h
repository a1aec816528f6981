// Collectors of one query's hits. Radius and k-nearest search are one thing: a bound, which k hits make tighter. A
// `Hit` is anything whose `<` puts the better first, and ties by the lower row, so no answer depends on the order of
// offers.
#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

#include "space/rows.h"

namespace coppice {

struct Neighbor {
  double distance = std::numeric_limits<double>::max();
  uint32_t row = kNone;

  bool operator<(const Neighbor& other) const {
    return distance < other.distance || (distance == other.distance && row < other.row);
  }
};

/// Puts a hit into a sorted list, over its last entry.
template <class Hit>
void insertInOrder(std::span<Hit> list, const Hit& hit) {
  size_t at = list.size() - 1;
  for (; at > 0 && hit < list[at - 1]; --at) list[at] = list[at - 1];
  list[at] = hit;
}

/// How a collector keeps its hits.
enum class Keeping {
  /// In order, which is fastest for a few.
  sorted,
  /// In a heap. The bound is always the tightest, for searches that prune much by it.
  heap,
  /// Unordered, and cut back to k whenever they have doubled. Fastest for many.
  reservoir,
};

/// Keeps the best `k` of the hits that are better than a bound.
template <class Hit>
class Collector {
 public:
  Collector(size_t k, const Hit& bound, Keeping keeping) : k_(k), keeping_(keeping), bound_(bound) {}

  void restart(const Hit& bound) {
    hits_.clear();
    bound_ = bound;
  }

  /// Only a hit that is better than this is taken.
  const Hit& bound() const { return bound_; }
  bool keepsOrder() const { return keeping_ == Keeping::sorted; }
  size_t size() const { return hits_.size(); }
  /// In no order. A reservoir may hold more than k.
  std::vector<Hit>& hits() { return hits_; }

  /// Returns whether the bound became tighter.
  bool offer(const Hit& hit) { return hit < bound_ && take(hit); }

  /// The same, for a hit that is better than the bound.
  bool take(const Hit& hit) {
    if (keeping_ == Keeping::reservoir) {
      hits_.push_back(hit);
      if (hits_.size() != k_ && hits_.size() / 2 < k_) return false;
      trim();
      return true;
    }
    const bool full = hits_.size() == k_;
    if (!full) hits_.push_back(hit);
    if (keepsOrder()) insertInOrder<Hit>(hits_, hit);
    if (hits_.size() < k_) return false;
    if (keeping_ == Keeping::heap) full ? replaceWorst(hit) : std::make_heap(hits_.begin(), hits_.end());
    bound_ = keepsOrder() ? hits_.back() : hits_.front();
    return true;
  }

  /// `offer` for hits that are all better than the first bound.
  bool offerAll(std::span<const Hit> hits) {
    bool tighter = false;
    if (!keepsOrder() && hits_.size() + hits.size() < k_) {
      hits_.insert(hits_.end(), hits.begin(), hits.end());
    } else {
      for (const Hit& hit : hits) tighter |= offer(hit);
    }
    return tighter;
  }

  /// The hits, the best first. No more may be offered before `restart`.
  std::span<const Hit> finish(const Context& context) {
    if (keepsOrder()) return hits_;
    if (hits_.size() > k_) trim();
    std::sort(hits_.begin(), hits_.end(), [&](const Hit& a, const Hit& b) {
      context.checkpoint();
      return a < b;
    });
    return hits_;
  }

 private:
  void replaceWorst(const Hit& hit) {
    std::pop_heap(hits_.begin(), hits_.end());
    hits_.back() = hit;
    std::push_heap(hits_.begin(), hits_.end());
  }

  void trim() {
    std::nth_element(hits_.begin(), hits_.begin() + (k_ - 1), hits_.end());
    hits_.resize(k_);
    bound_ = hits_.back();
  }

  size_t k_;
  Keeping keeping_;
  Hit bound_;
  std::vector<Hit> hits_;
};

}  // namespace coppice
