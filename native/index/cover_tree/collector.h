// One query's hits, and its bound in the units by which a cover tree prunes.
#pragma once

#include <atomic>
#include <limits>

#include "index/cover_tree/keys.h"
#include "index/row_filter.h"
#include "space/collector.h"

namespace coppice {

struct NeighborRequest {
  size_t k = SIZE_MAX;
  double radius = std::numeric_limits<double>::infinity();
  double maxMemory = std::numeric_limits<double>::infinity();
  RowFilter filter = {};
};

class KeyCollector {
 public:
  KeyCollector(const KeyScale& keys, const NeighborRequest& request)
      : keys_(keys),
        request_(request),
        hits_(request.k, {}, request.k <= kMostSorted ? Keeping::sorted : Keeping::reservoir) {
    reset();
  }

  void reset() {
    hits_.restart({request_.radius, kNone});
    tighten();
  }

  /// Returns whether the row was taken.
  bool offer(const Neighbor& hit) {
    if (!(hit < hits_.bound())) return false;
    if (hits_.take(hit)) tighten();
    return true;
  }

  const NeighborRequest& request() const { return request_; }
  bool keepsOrder() const { return hits_.keepsOrder(); }
  double bound() const { return hits_.bound().distance; }
  size_t size() const { return hits_.size(); }
  /// The hits, nearest first.
  std::span<const Neighbor> finish(const Context& context) { return hits_.finish(context); }

  /// No row with a key or a length above these can be taken.
  double keyLimit, lengthLimit;

 private:
  static constexpr size_t kMostSorted = 32;

  void tighten() {
    keyLimit = keys_.keyLimit(bound());
    lengthLimit = keys_.lengthLimit(bound());
  }

  const KeyScale& keys_;
  const NeighborRequest& request_;
  Collector<Neighbor> hits_;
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
