// Cluster features (n, mean, squared deviations), which merge without cancellation however far they lie from the
// origin, and the distances between them. Lang and Schubert, "BETULA: numerically stable CF-trees for BIRCH" (2020).
#pragma once

#include <cmath>
#include <cstddef>

#include "simd/features.h"

namespace coppice {

/// What a leaf keeps besides its total deviation: nothing, each column's share, or all cross products.
enum class CovarianceShape { spherical, diagonal, full };

/// How many numbers that is. Cross products are a lower triangle, packed row by row.
inline size_t spreadWidth(CovarianceShape spread, size_t dimensions) {
  if (spread == CovarianceShape::spherical) return 0;
  return spread == CovarianceShape::diagonal ? dimensions : dimensions * (dimensions + 1) / 2;
}

/// A read-only view of a list of features. Every weight is above 0.
struct Features {
  size_t count = 0, dimensions = 0;
  const double* weights = nullptr;
  const double* means = nullptr;  // Row-major.
  const double* deviations = nullptr;
  CovarianceShape spread = CovarianceShape::spherical;
  const double* spreads = nullptr;

  Feature operator[](size_t i) const { return {weights[i], means + i * dimensions, deviations[i]}; }
  const double* spreadOf(size_t i) const { return spreads + i * spreadWidth(spread, dimensions); }
};

/// The square of a criterion. `stride` is the distance between the columns of `a`'s mean.
inline double squaredDistance(Criterion criterion, const Feature& a, const Feature& b, size_t dimensions,
                              size_t stride = 1) {
  double gap = 0;
  for (size_t j = 0; j < dimensions; ++j) {
    const double delta = a.mean[j * stride] - b.mean[j];
    gap += criterion == Criterion::d1 ? std::abs(delta) : delta * delta;
  }
  return squaredCriterion(criterion, gap, a.weight, a.deviation, b.weight, b.deviation, 1.0);
}

/// Adds `other` to the feature (weight, mean, deviation), by equations 3.9 to 3.11. The weight may start at 0, with a
/// mean of zeros.
inline void absorb(double& weight, double* mean, double& deviation, const Feature& other, size_t dimensions,
                   size_t stride = 1) {
  const double share = other.weight / (weight + other.weight);
  double gap = 0;
  for (size_t j = 0; j < dimensions; ++j) {
    const double delta = other.mean[j] - mean[j * stride];
    mean[j * stride] += share * delta;
    gap += delta * delta;
  }
  deviation += other.deviation + weight * share * gap;
  weight += other.weight;
}

}  // namespace coppice
