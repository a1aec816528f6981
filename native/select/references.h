// The rows that a pick must keep away from: a library, and then the picks so far.
#pragma once

#include <limits>
#include <memory>

#include "index/neighbors/bit_rows.h"

namespace coppice::select {

inline constexpr double kFarthest = std::numeric_limits<double>::infinity();

/// What is known of a row so far.
struct Candidate {
  /// It can only fall. For fingerprints it is minus the similarity, in which their thresholds are exact.
  double distance = kFarthest;
  uint32_t row = 0;
  /// It has met the references before `seen`, and `nearest` was the nearest of them.
  uint32_t seen = 0, nearest = kNone;

  void offer(size_t reference, double itsDistance) {
    if (itsDistance >= distance) return;
    distance = itsDistance;
    nearest = static_cast<uint32_t>(reference);
  }
};

/// Whether one is picked before another: the farther first, and then the lower row.
inline bool precedes(const Candidate& one, const Candidate& other) {
  return (one.distance > other.distance) | ((one.distance == other.distance) & (one.row < other.row));
}

class References {
 public:
  virtual ~References() = default;

  virtual size_t size() const = 0;
  virtual void add(uint32_t row, Context& context) = 0;

  /// Lets each candidate meet more references, until it has met all or no longer precedes `bar`.
  virtual void meet(std::span<Candidate> candidates, const Candidate& bar, Context& context) const = 0;
  /// The same for one that has met the library.
  virtual void meetPicks(Candidate& candidate, const Candidate& bar) const = 0;
};

/// `rows` must outlive the result. `library` may be null.
std::unique_ptr<References> bitReferences(const BitRows& rows, const BitRows* library, Context& context);
std::unique_ptr<References> vectorReferences(const MetricSpace& rows, const MetricSpace* library, Context& context);

}  // namespace coppice::select
