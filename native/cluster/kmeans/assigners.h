// The algorithms of the assignment step.
#pragma once

#include "cluster/kmeans/kmeans.h"
#include "cluster/kmeans/partition.h"

namespace coppice {

/// For each row, a bound above the distance to its centre, a bound below the distances to all others, and (for
/// Shallot) a guess at the nearest of those.
struct RowBounds {
  Buffer<float> upper, lower;
  Buffer<int32_t> second;
};

std::unique_ptr<Assigner> makeLloyd(Partition& partition);

double elkanBytes(size_t rows, size_t k);
std::unique_ptr<Assigner> makeElkan(Partition& partition);

/// Hamerly's algorithm, Exponion or Shallot. `bounds`, if given, are those of the last assignment.
std::unique_ptr<Assigner> makeHamerly(Partition& partition, KMeansAlgorithm variant, RowBounds bounds = {});

/// The sum of each node's rows, node after node. Restarts share them.
Buffer<double> nodeSums(const CoverShape& tree, const SumFormat& format, size_t cols, Context& context);
/// Cover-means, which if `hybrid` hands over to Shallot after a few iterations.
std::unique_ptr<Assigner> makeCover(Partition& partition, const CoverShape& tree, std::span<const double> sums,
                                    bool hybrid);

}  // namespace coppice
