// The distances from one row to many, computed when they are asked for.
#pragma once

#include <memory>

#include "cluster/hierarchical/edges.h"
#include "core/fingerprints.h"

namespace coppice::linkage {

class PairDistances {
 public:
  virtual ~PairDistances() = default;
  /// The rows that the columns stand for from now on.
  virtual void choose(std::span<const uint32_t> rows, Context& context) = 0;
  /// Writes `out[begin]` to `out[end - 1]`, the distances from `row` to those columns. Both bounds are multiples of
  /// `kBlock`; past the last column the values mean nothing. Threads may call it at once.
  virtual void measure(uint32_t row, size_t begin, size_t end, double* out) const = 0;
  /// Roughly the bytes read for one distance, to size the chunks of parallel loops.
  virtual size_t cost() const = 0;
  /// Distances come multiplied by this.
  virtual double scale() const { return 1; }
};

/// With the `radii` of a CF-tree's leaves: the root of the mean squared distance between their points, BIRCH's D2.
std::unique_ptr<PairDistances> pairDistances(const Points& points, std::span<const double> radii = {});
std::unique_ptr<PairDistances> pairDistances(FingerprintView fingerprints, Context& context);

}  // namespace coppice::linkage
