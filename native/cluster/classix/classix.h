// CLASSIX (Chen and Güttel, Fast and explainable clustering based on sorting, 2024), in its two phases.
//
//   Aggregation  Sort the rows by a key, and gather them into groups, each within a radius of its starting point.
//   Merging      Link groups whose starting points are near, or whose balls overlap densely. Linked groups form a
//                cluster, and the groups of a cluster that is too small move to the nearest large one.
//
// Only the first phase needs the data. The starting points then serve to merge again, to predict and to explain.
#pragma once

#include <optional>

#include "cluster/classix/aggregate.h"
#include "cluster/classix/merge.h"
#include "cluster/classix/sort_keys.h"

namespace coppice::classix {

struct GroupingOptions {
  /// In units of the scale.
  double radius = 0;
  // The rest is for vectors only.
  Sorting sorting = Sorting::pca;
  bool scaling = true;
  bool mergeByDensity = false;
  double maxMemory = HUGE_VAL;
};

struct Grouping : Aggregation {
  std::shared_ptr<const Starts> startingPoints;
  double scale = 1;
  /// From each row to its starting point, in units of the scale.
  Buffer<double> distances;
  /// For merging by density, which needs the data too.
  std::optional<Links> links;
};

Grouping formGroups(const MetricSpace& rows, const GroupingOptions& options, Context& context);

struct MergingOptions {
  /// The merging radius, in units of `scale`.
  double radius = 0, scale = 1;
  size_t minPts = 1;
  bool mergeTinyGroups = true, reassign = true;
};

struct Merging {
  Links links;
  Clusters clusters;
  /// Each row's cluster, or -1.
  Buffer<int32_t> labels;
};

/// Merges by the given `links`, or else by distance. `groups` holds each row's group, and `sizes` each group's rows.
Merging mergeGroups(const Starts& starts, RowList groups, RowList sizes, std::optional<Links> links,
                    const MergingOptions& options, Context& context);

/// Each row takes the label of its nearest starting point.
Buffer<int32_t> predict(const Starts& starts, std::span<const int32_t> groupLabels, const MetricSpace& rows,
                        Context& context);

struct ClosestPair {
  uint32_t from, to;
  double distance;
};
/// Of one starting point among the groups `from` and one among the groups `to`. Neither list is empty.
ClosestPair closestPair(const Starts& starts, RowList from, RowList to, Context& context);

}  // namespace coppice::classix
