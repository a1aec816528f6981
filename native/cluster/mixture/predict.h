// What a fitted mixture says of rows.
#pragma once

#include "cluster/mixture/block.h"

namespace coppice {

/// Each row's two likeliest components, the lowest of equals first. With one component the runner-up is -1.
struct Memberships {
  Buffer<int32_t> labels, runnersUp;
  Buffer<double> probabilities, runnerUpProbabilities;
  Buffer<double> distances;  // Mahalanobis, to the likeliest.
};

Memberships memberships(const AnyMatrix& X, const Densities& densities, Context& context);
Buffer<int32_t> likeliestComponents(const AnyMatrix& X, const Densities& densities, Context& context);
/// Rows × components, row-major.
Buffer<double> responsibilities(const AnyMatrix& X, const Densities& densities, Context& context);
Buffer<double> logDensities(const AnyMatrix& X, const Densities& densities, Context& context);

}  // namespace coppice
