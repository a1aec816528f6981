#pragma once

#include "cluster/kmeans/kmeans.h"
#include "cluster/kmeans/rounded.h"

namespace coppice {

/// Each row's nearest centre.
Buffer<int32_t> labelRows(const RoundedRows& rounded, std::span<const double> centers, Context& context);

/// Each row's two nearest centres, with their distances still squared.
NearestCenters rankCenters(const RoundedRows& rounded, std::span<const double> centers, Context& context);

double largestSize(std::span<const double> values);

}  // namespace coppice
