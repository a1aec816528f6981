// Distances between cluster features, from one feature to every entry of a CF-tree's node at once.
// Lanes hold different entries and nothing is fused, so every instruction set rounds alike and builds the same tree.
#pragma once

#include <algorithm>
#include <cstddef>

#include "simd/dispatch.h"

namespace coppice {

/// A summary of weighted rows: their total weight, their mean, and the sum of their squared distances to that mean.
struct Feature {
  double weight;
  const double* mean;
  double deviation;
};

/// Euclidean, Manhattan, inter-cluster, intra-cluster (the diameter) and variance-increase distance, and the radius.
enum class Criterion { d0, d1, d2, d3, d4, radius };

/// The square of a criterion (equations 3.12 to 3.17 of Lang's thesis on BETULA), for numbers or vectors of them.
/// `gap` is the distance between the means: Manhattan for D1, and squared Euclidean for the others.
template <class Real>
COPPICE_INLINE Real squaredCriterion(Criterion criterion, Real gap, Real weightA, Real deviationA, Real weightB,
                                     Real deviationB, Real one) {
  using std::max;
  if (criterion == Criterion::d0) return gap;
  if (criterion == Criterion::d1) return gap * gap;
  if (criterion == Criterion::d2) return deviationA / weightA + deviationB / weightB + gap;
  const Real weight = weightA + weightB, increase = weightA * (weightB / weight) * gap;
  if (criterion == Criterion::d4) return increase;
  const Real deviation = deviationA + deviationB + increase;
  if (criterion == Criterion::radius) return deviation / weight;
  // The paper divides by n - 1, which fractional weights can bring to 0. From n = 2 on, the two agree.
  return (deviation + deviation) / max(weight - one, weight / (one + one));
}

/// A node keeps its entries in groups of this many: their weights, their deviations, then each column of their means.
/// The unused lanes of the last group have an infinite mean.
inline constexpr size_t kFeatureLanes = 8;

struct FeatureKernels {
  /// The first of the `count` entries at the least distance from `probe`.
  size_t (*nearest)(const double* groups, size_t count, size_t dimensions, const Feature& probe, Criterion criterion);
  /// Writes the squared distance to each entry, in whole groups.
  void (*distances)(const double* groups, size_t count, size_t dimensions, const Feature& probe, Criterion criterion,
                    double* out);
  /// Adds `scale` · v vᵀ to a lower triangle that is packed row by row.
  void (*addOuterProduct)(double* triangle, const double* v, size_t dimensions, double scale);
};
COPPICE_DECLARE_KERNELS(FeatureKernels, featureKernels)

}  // namespace coppice
