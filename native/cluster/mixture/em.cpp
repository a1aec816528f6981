#include "cluster/mixture/em.h"

namespace coppice {
namespace {

// A mean moves by a hundred of its standard deviations only after a poor start. Then the pass is made again.
Moments stableMoments(const Observations& data, CovarianceShape shape, std::span<const double> means,
                      const Moments::Expectation& expect, Context& context) {
  // Each pass gains about 15 digits, and values reach 1e100.
  constexpr int kMostPasses = 8;
  Moments moments(data, shape, means, expect, context);
  for (int pass = 1; pass < kMostPasses && moments.cancelled(); ++pass) {
    moments = Moments(data, shape, moments.means(), expect, context);
  }
  return moments;
}

Moments::Expectation expectation(const Observations& data, const Gaussians& gaussians, EStep eStep, Context& context) {
  return [&data, &gaussians, eStep, &context](Block& block) {
    if (eStep == EStep::gaussian && data.leaves) {
      for (size_t i = 0; i < block.count; ++i) {
        scoreOverlaps(gaussians, *data.leaves, block.first + i, &block.scores[i], context);
      }
    } else {
      block.score(gaussians.densities(), context);
    }
    block.normalize(gaussians.size());
  };
}

}  // namespace

Gaussians startFromCenters(const Observations& data, std::span<const double> centers, std::span<const int32_t> labels,
                           const EMOptions& options, Context& context) {
  const auto assign = [labels](Block& block) {
    std::fill(block.scores.begin(), block.scores.end(), 0.0);
    std::fill(block.logDensities.begin(), block.logDensities.end(), 0.0);
    for (size_t i = 0; i < block.count; ++i) block.scoresOf(static_cast<size_t>(labels[block.first + i]))[i] = 1;
  };
  Gaussians start =
      stableMoments(data, options.shape, centers, assign, context).maximize(options.regularization, context);
  start.factorize(context);
  return start;
}

MixtureFit fitMixture(const Observations& data, Gaussians start, const EMOptions& options, Context& context) {
  context.beginPhase("fitting", options.maxIterations);
  MixtureFit fit{std::move(start)};
  Gaussians& gaussians = fit.gaussians;
  const Moments::Expectation expect = expectation(data, gaussians, options.eStep, context);
  double previous = -std::numeric_limits<double>::infinity();
  for (; !fit.converged && fit.iterations < options.maxIterations; ++fit.iterations, context.advance()) {
    const Moments moments = stableMoments(data, options.shape, gaussians.means, expect, context);
    gaussians = moments.maximize(options.regularization, context);
    fit.widened = gaussians.factorize(context);
    fit.converged = std::abs(moments.logLikelihood() - previous) < options.tolerance;
    previous = moments.logLikelihood();
  }
  context.endPhaseEarly();

  // For a tree this is the bound on its rows' likelihood that holds when each leaf's rows share responsibilities.
  // Rows need no covariances here, so they take the cheapest moments.
  const CovarianceShape shape = data.leaves ? options.shape : CovarianceShape::spherical;
  const Moments last(data, shape, gaussians.means, expectation(data, gaussians, EStep::point, context), context);
  fit.logLikelihood = last.logLikelihood() - (data.leaves ? last.lossWithinLeaves(gaussians, context) : 0);
  fit.weight = last.weight();
  return fit;
}

}  // namespace coppice
