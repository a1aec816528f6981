// One query's hits. Radius and k-nearest search are one thing: a bound, which k hits make tighter.
#pragma once

#include <atomic>
#include <limits>

#include "index/cover_tree/metric.h"

namespace coppice {

struct Neighbor {
  double distance;
  uint32_t row;

  bool operator<(const Neighbor& other) const {
    return distance < other.distance || (distance == other.distance && row < other.row);
  }
};

struct NeighborRequest {
  size_t k = SIZE_MAX;
  double radius = std::numeric_limits<double>::infinity();
  double maxMemory = std::numeric_limits<double>::infinity();
};

class Collector {
 public:
  Collector(const Measure& measure, const NeighborRequest& request) : measure_(measure), request_(request) { reset(); }

  void reset() {
    hits_.clear();
    tighten({request_.radius, UINT32_MAX});
  }

  /// Returns whether the row was taken.
  bool offer(const Neighbor& hit) {
    if (!(hit < worst_)) return false;
    if (keepsOrder()) {
      if (hits_.size() < request_.k) hits_.push_back(hit);
      size_t at = hits_.size() - 1;
      for (; at > 0 && hit < hits_[at - 1]; --at) hits_[at] = hits_[at - 1];
      hits_[at] = hit;
      if (hits_.size() == request_.k) tighten(hits_.back());
    } else {
      hits_.push_back(hit);
      if (hits_.size() == request_.k || hits_.size() / 2 >= request_.k) trim();
    }
    return true;
  }

  bool keepsOrder() const { return request_.k <= kMostInserted; }
  double bound() const { return worst_.distance; }
  size_t size() const { return hits_.size(); }
  /// The hits, nearest first.
  std::span<const Neighbor> finish(const Context& context) {
    if (keepsOrder()) return hits_;
    if (hits_.size() > request_.k) trim();
    std::sort(hits_.begin(), hits_.end(), [&](const Neighbor& a, const Neighbor& b) {
      context.checkpoint();
      return a < b;
    });
    return hits_;
  }

  /// No row with a key or a length above these can be taken.
  double keyLimit, lengthLimit;

 private:
  // A few hits are kept in order. Many are gathered unordered, and cut back to k whenever they have doubled.
  static constexpr size_t kMostInserted = 32;

  void trim() {
    std::nth_element(hits_.begin(), hits_.begin() + (request_.k - 1), hits_.end());
    hits_.resize(request_.k);
    tighten(hits_.back());
  }

  void tighten(const Neighbor& worst) {
    worst_ = worst;
    keyLimit = measure_.keyLimit(worst.distance);
    lengthLimit = measure_.lengthLimit(worst.distance);
  }

  const Measure& measure_;
  const NeighborRequest& request_;
  Neighbor worst_;
  std::vector<Neighbor> hits_;
};

/// Counts the hits that a search holds, on all threads, against `maxMemory`.
class HitBudget {
 public:
  explicit HitBudget(double maxMemory) : maxMemory_(maxMemory) {}

  void spend(size_t hits) {
    // A hit is held once as it is found, and once more in the result.
    const double bytes = static_cast<double>(held_ += hits) * (sizeof(Neighbor) + sizeof(double) + sizeof(uint32_t));
    if (bytes <= maxMemory_) return;
    fail(code::memoryLimit, "The hits need more than maxMemory (", maxMemory_,
         " bytes). Ask for a smaller radius or k, or send fewer queries at a time.");
  }
  void refund(size_t hits) { held_ -= hits; }

 private:
  const double maxMemory_;
  std::atomic<size_t> held_ = 0;
};

}  // namespace coppice
