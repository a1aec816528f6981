#pragma once

#include "cluster/kmeans/kmeans.h"
#include "cluster/kmeans/rounded.h"

namespace coppice {

/// The rows as k-means reads them: as they are, or under the cosine distance a copy of unit length.
struct KMeansRows {
  KMeansRows(const Rows& given, Metric metric, Context& context);
  const Array units;
  const Rows rows;
};

/// A squared Euclidean distance between such rows and centres, as a distance.
inline double distanceOf(double squared, Metric metric) {
  return metric == Metric::cosine ? std::min(squared / 2, 2.0) : std::sqrt(squared);
}

/// Each row's nearest centre.
Buffer<int32_t> labelRows(const RoundedRows& rounded, std::span<const double> centers, Context& context);

/// Each row's two nearest centres, with their distances still squared.
NearestCenters rankCenters(const RoundedRows& rounded, std::span<const double> centers, Context& context);

double largestSize(std::span<const double> values);

}  // namespace coppice
