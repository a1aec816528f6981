#pragma once

#include "cluster/kmeans/kmeans.h"
#include "cluster/kmeans/space.h"

namespace coppice {

/// Each row's nearest centre.
Buffer<int32_t> labelRows(const Space& space, std::span<const double> centers, Context& context);

/// Each row's two nearest centres, with their distances still squared.
NearestCenters rankCenters(const Space& space, std::span<const double> centers, Context& context);

double largestSize(std::span<const double> values);

}  // namespace coppice
