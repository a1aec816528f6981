// The parameters of a Gaussian mixture, and the factorised form in which it scores rows.
#pragma once

#include <span>
#include <vector>

#include "core/context.h"
#include "index/cf_tree/feature.h"
#include "simd/mixture.h"

namespace coppice {

/// The numbers in one component's covariance: a variance, one for each column, or a whole matrix.
inline size_t covarianceWidth(CovarianceShape shape, size_t dimensions) {
  if (shape == CovarianceShape::spherical) return 1;
  return shape == CovarianceShape::diagonal ? dimensions : dimensions * dimensions;
}

inline size_t whitenerWidth(CovarianceShape shape, size_t dimensions) {
  return shape == CovarianceShape::full ? dimensions * dimensions : dimensions;
}

/// Runs `body(begin, end)` over [0, count) with checkpoints: even to clear wide covariances takes longer than an abort
/// may.
template <class Body>
void inSlices(size_t count, const Context& context, Body body) {
  constexpr size_t kSlice = size_t{1} << 16;
  for (size_t begin = 0; begin < count; begin += kSlice) {
    context.checkpoint();
    body(begin, std::min(count, begin + kSlice));
  }
}

inline void assignZeros(std::vector<double>& values, size_t count, const Context& context) {
  values.clear();
  values.reserve(count);
  inSlices(count, context, [&](size_t, size_t end) { values.resize(end); });
}

/// A view of all that scoring needs. See `Component`.
struct Densities {
  CovarianceShape shape;
  size_t dimensions;
  std::span<const double> means, whiteners, logPeaks;

  size_t size() const { return logPeaks.size(); }
  Component operator[](size_t c) const {
    return {dimensions, &means[c * dimensions], &whiteners[c * whitenerWidth(shape, dimensions)], logPeaks[c]};
  }
};

struct Gaussians {
  CovarianceShape shape = CovarianceShape::full;
  size_t dimensions = 0;
  std::vector<double> weights, means, covariances;
  std::vector<double> whiteners, logPeaks;  // Set by `factorize`.

  size_t size() const { return weights.size(); }
  Densities densities() const { return {shape, dimensions, means, whiteners, logPeaks}; }
  const double* covariance(size_t c) const { return &covariances[c * covarianceWidth(shape, dimensions)]; }

  /// A covariance that is singular within rounding is widened until it is not. Returns whether any was.
  bool factorize(Context& context);

  /// The trace of component c's inverse covariance times `scatter`, which is shaped like the covariance.
  double whitenedTrace(size_t c, const double* scatter, Context& context) const;
};

/// Adds `scale` times the squared deviations of features, given in their own form, to a covariance of any shape.
/// What the spread does not tell is taken to be uncorrelated, and equal among the columns.
void addScatter(CovarianceShape spread, double deviation, const double* spreads, double scale, CovarianceShape shape,
                size_t dimensions, double* covariance);

/// Writes, `kMixtureRows` apart, the logarithm of each component's weight times the integral of its density times that
/// of a Gaussian with the leaf's mean and covariance (equation 6.1 of Lang's thesis). It is always finite.
void scoreOverlaps(const Gaussians& gaussians, const Features& leaves, size_t leaf, double* out, Context& context);

}  // namespace coppice
