#include "cluster/classix/classix.h"

#include "cluster/classix/bit_groups.h"
#include "cluster/classix/density.h"
#include "cluster/classix/vector_groups.h"

namespace coppice::classix {
namespace {

/// The greatest distance that is within `radius` once it is divided by `scale`, as explanations show it.
double unscaled(double radius, double scale) {
  double distance = radius * scale;
  for (int step = 0; step < 2 && distance / scale > radius; ++step) distance = std::nextafter(distance, 0.0);
  for (int step = 0; step < 2; ++step) {
    const double next = std::nextafter(distance, HUGE_VAL);
    if (radius > 0 && next / scale <= radius) distance = next;
  }
  return distance;
}

Buffer<double> distancesToStarts(const MetricSpace& rows, const Grouping& grouping, Context& context) {
  Buffer<double> distances(rows.size());
  context.parallelFor(rows.size(), rowGrain(rows.width()), [&](size_t begin, size_t end, size_t) {
    const RowList groups = RowList(grouping.groups).subspan(begin, end - begin);
    rows.distances(begin, *grouping.startingPoints->points, groups, &distances[begin]);
    for (size_t row = begin; row < end; ++row) distances[row] /= grouping.scale;
  });
  for (const uint32_t start : grouping.starts) distances[start] = 0;  // An empty fingerprint is 1 from itself.
  return distances;
}

}  // namespace

Grouping formGroups(const MetricSpace& rows, const GroupingOptions& options, Context& context) {
  const auto* vectors = dynamic_cast<const Vectors*>(&rows);
  Grouping grouping;
  std::unique_ptr<GroupFinder> finder;
  if (vectors) {
    SortKeys keys = sortKeys(*vectors, options.sorting, options.scaling, context);
    grouping.scale = keys.scale;
    finder = vectorGroups(*vectors, std::move(keys), unscaled(options.radius, grouping.scale));
  } else {
    finder = fingerprintGroups(static_cast<const BitRows&>(rows), options.radius, context);
  }
  static_cast<Aggregation&>(grouping) = aggregate(*finder, context);
  finder.reset();

  grouping.startingPoints = std::make_shared<const Starts>(rows.subset(grouping.starts, context), context);
  grouping.distances = distancesToStarts(rows, grouping, context);
  if (vectors && options.mergeByDensity) {
    const double radius = unscaled(options.radius, grouping.scale);
    grouping.links = linkByDensity(*vectors, *grouping.startingPoints, radius, options.maxMemory, context);
  }
  return grouping;
}

Merging mergeGroups(const Starts& starts, RowList groups, RowList sizes, std::optional<Links> links,
                    const MergingOptions& options, Context& context) {
  if (!links) {
    const size_t leastSize = options.mergeTinyGroups ? 1 : options.minPts;
    links = linkByDistance(starts, sizes, unscaled(options.radius, options.scale), leastSize, context);
  }
  Clusters clusters = formClusters(starts, sizes, *links, options.minPts, options.reassign, context);
  Buffer<int32_t> labels(groups.size());
  context.parallelFor(groups.size(), 1 << 16, [&](size_t begin, size_t end, size_t) {
    for (size_t row = begin; row < end; ++row) labels[row] = clusters.labels[groups[row]];
  });
  return {std::move(*links), std::move(clusters), std::move(labels)};
}

Buffer<int32_t> predict(const Starts& starts, std::span<const int32_t> groupLabels, const MetricSpace& rows,
                        Context& context) {
  context.beginPhase("predicting", rows.size());
  const std::vector<uint32_t> nearest = starts.index->nearest(rows, allRows(rows.size()), {}, context);
  Buffer<int32_t> labels(nearest.size());
  for (size_t row = 0; row < nearest.size(); ++row) labels[row] = groupLabels[nearest[row]];
  return labels;
}

ClosestPair closestPair(const Starts& starts, RowList from, RowList to, Context& context) {
  const MetricSpace& points = *starts.points;
  std::vector<uint8_t> eligible(points.size());
  for (const uint32_t group : to) eligible[group] = 1;
  const std::vector<uint32_t> nearest = starts.index->nearest(points, from, eligible, context);
  ClosestPair best{};
  for (size_t k = 0; k < from.size(); ++k) {
    const double distance = points.distance(from[k], nearest[k]);
    if (k == 0 || distance < best.distance) best = {from[k], nearest[k], distance};
  }
  return best;
}

}  // namespace coppice::classix
