// The second phase of CLASSIX, which sees only the starting points: links join groups into clusters, and the groups of
// a cluster under minPts move to the nearest large one or become noise. Memory is linear in the groups.
#pragma once

#include "index/neighbors/neighbor_index.h"

namespace coppice::classix {

/// Beyond the links that connect the clusters, each group keeps this many, so that explanations find short chains.
inline constexpr uint8_t kSpareLinks = 16;

/// The starting points, one row for each group. A model keeps them, to predict, explain and merge again.
struct Starts {
  Starts(std::unique_ptr<MetricSpace> rows, Context& context)
      : points(std::move(rows)), index(indexOf(*points, context)) {}
  std::unique_ptr<const MetricSpace> points;
  std::unique_ptr<const NeighborIndex> index;
};

/// Links starting points within `distance`, among the groups of at least `leastSize` rows.
Links linkByDistance(const Starts& starts, RowList sizes, double distance, size_t leastSize, Context&);

struct Clusters {
  /// Each group's cluster, or -1. Clusters are numbered by their earliest group.
  std::vector<int32_t> labels;
  /// For each group, the earliest group that links connect it with.
  std::vector<uint32_t> merged;
  /// For each group that moved, the group whose cluster it moved to. Otherwise -1.
  std::vector<int32_t> movedTo;
  size_t count = 0;
};

Clusters formClusters(const Starts& starts, RowList sizes, RowList links, size_t minPts, bool reassign, Context&);

}  // namespace coppice::classix
