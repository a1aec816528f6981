#include "cluster/classix/merge.h"

namespace coppice::classix {

Links linkByDistance(const Starts& starts, RowList sizes, double distance, size_t leastSize, Context& context) {
  context.beginPhase("merging", sizes.size());
  std::vector<uint8_t> eligible(sizes.size());
  for (size_t group = 0; group < sizes.size(); ++group) eligible[group] = sizes[group] >= leastSize;
  return starts.index->links(distance, eligible, kSpareLinks, context);
}

Clusters formClusters(const Starts& starts, RowList sizes, RowList links, size_t minPts, bool reassign,
                      Context& context) {
  const size_t groups = sizes.size();
  Clusters clusters{std::vector<int32_t>(groups, -1), components(groups, links, context),
                    std::vector<int32_t>(groups, -1)};
  std::vector<uint64_t> rowsIn(groups);
  for (size_t group = 0; group < groups; ++group) rowsIn[clusters.merged[group]] += sizes[group];

  std::vector<uint8_t> large(groups);
  std::vector<uint32_t> outliers;
  for (uint32_t group = 0; group < groups; ++group) {
    large[group] = rowsIn[clusters.merged[group]] >= minPts;
    if (!large[group]) outliers.push_back(group);
  }
  const bool nowhereToGo = reassign && outliers.size() == groups;
  for (size_t group = 0; group < groups; ++group) {
    if (!large[group] && !nowhereToGo) continue;
    const uint32_t first = clusters.merged[group];
    clusters.labels[group] = first == group ? static_cast<int32_t>(clusters.count++) : clusters.labels[first];
  }
  if (!reassign || nowhereToGo || outliers.empty()) return clusters;

  context.beginPhase("reassigning", outliers.size());
  const std::vector<uint32_t> hosts = starts.index->nearest(*starts.points, outliers, large, context);
  for (size_t k = 0; k < outliers.size(); ++k) {
    clusters.movedTo[outliers[k]] = static_cast<int32_t>(hosts[k]);
    clusters.labels[outliers[k]] = clusters.labels[hosts[k]];
  }
  return clusters;
}

}  // namespace coppice::classix
