// Gaussian mixtures by expectation-maximisation (Dempster, Laird and Rubin, 1977), on rows or on the leaves of a
// CF-tree (Lang and Schubert, "BETULA"; chapter 6 of Lang's thesis). A leaf counts as its weight in rows at its mean,
// and adds its own squared deviations to its components' covariances.
//
// An iteration is one pass. For each row and component it costs O(d), or O(d²) with full covariances; the Gaussian
// E-step then needs a factorisation for each pair, O(d³).
#pragma once

#include "cluster/mixture/moments.h"

namespace coppice {

/// Whether a leaf's responsibilities come from its mean alone, or from a Gaussian with its mean and covariance.
enum class EStep { point, gaussian };

struct EMOptions {
  CovarianceShape shape;
  EStep eStep;
  double regularization, tolerance;
  size_t maxIterations;
};

struct MixtureFit {
  Gaussians gaussians;
  double logLikelihood = 0;  // For each unit of weight.
  double weight = 0;
  size_t iterations = 0;
  bool converged = false;
  bool widened = false;  // Whether a final covariance was singular.
};

/// The mixture in which each observation belongs wholly to the nearest of the centres.
Gaussians startFromCenters(const Observations& data, std::span<const double> centers, std::span<const int32_t> labels,
                           const EMOptions& options, Context& context);

/// `start` is factorised. Components that lose all their weight are dropped.
MixtureFit fitMixture(const Observations& data, Gaussians start, const EMOptions& options, Context& context);

}  // namespace coppice
