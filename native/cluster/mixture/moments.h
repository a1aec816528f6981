// The sums from which an M-step makes the next mixture. They are taken about a pivot near each component's mean, so
// that one pass suffices and nothing cancels.
#pragma once

#include "cluster/mixture/block.h"

namespace coppice {

/// What a mixture is fitted to: rows, perhaps weighted, or the leaves of a CF-tree, whose means are then the rows.
struct Observations {
  AnyMatrix rows;
  std::span<const double> weights;
  const Features* leaves = nullptr;
};

class Moments {
 public:
  /// Writes each component's responsibilities, and the rows' log densities, into a block.
  using Expectation = std::function<void(Block&)>;

  /// One pass over the observations. `pivots` has a row for each component.
  Moments(const Observations& data, CovarianceShape shape, std::span<const double> pivots, const Expectation& expect,
          Context& context);

  double weight() const;
  /// The weighted mean of the log densities.
  double logLikelihood() const { return sums_.back() / weight(); }
  /// Each component's weighted mean, or its pivot if it has no weight.
  std::vector<double> means() const;
  /// Whether some mean lies so far from its pivot that the covariance has lost digits.
  bool cancelled() const;
  /// The components that have any weight, not yet factorised.
  Gaussians maximize(double regularization, Context& context) const;
  /// What the mean log density of the leaves' rows falls short of that of their means, for these responsibilities.
  double lossWithinLeaves(const Gaussians& gaussians, Context& context) const;

 private:
  // One component's sums: its weight, its share of the leaves' deviations, then the arrays at these offsets.
  static constexpr size_t kWeight = 0, kDeviation = 1, kFirst = 8;
  size_t second() const { return kFirst + width_; }
  size_t spreads() const { return second() + (shape_ == CovarianceShape::full ? width_ * width_ : width_); }
  const double* of(size_t c) const { return sums_.data() + c * stride_; }
  void add(Block& block, const Observations& data, double* sums, Context& context) const;

  CovarianceShape shape_, spread_;
  size_t dimensions_, width_, k_, stride_;
  std::vector<double> pivots_;  // Padded.
  std::vector<double> sums_;    // For each component, then the log-likelihood.
};

}  // namespace coppice
