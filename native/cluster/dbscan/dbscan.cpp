#include "cluster/dbscan/dbscan.h"

namespace coppice::dbscan {

Result cluster(const MetricSpace& rows, double eps, size_t minPts, Context& context) {
  const size_t count = rows.size();
  context.beginPhase("indexing", 1);
  const auto index = indexOf(rows, context);
  Result result;

  context.beginPhase("counting", count);
  result.core = minPts > 1 ? index->crowded(eps, minPts, context) : std::vector<uint8_t>(count, 1);

  context.beginPhase("linking", count);
  result.links = index->links(eps, result.core, 0, context);
  const std::vector<uint32_t> lowest = components(count, result.links, context);
  std::vector<int32_t>& labels = result.labels;
  labels.assign(count, -1);
  std::vector<uint32_t> others;
  for (uint32_t row = 0; row < count; ++row) {
    if (result.core[row]) {
      labels[row] = lowest[row] == row ? static_cast<int32_t>(result.clusterCount++) : labels[lowest[row]];
    } else {
      others.push_back(row);
    }
  }

  context.beginPhase("bordering", others.size());
  std::vector<uint32_t> anchors(others.size(), kNone);
  const auto keepLowest = [&](size_t k, uint32_t row) {
    uint32_t& anchor = anchors[k];
    if (!result.core[row]) return;
    if (anchor == kNone || std::pair(lowest[row], row) < std::pair(lowest[anchor], anchor)) anchor = row;
  };
  if (result.clusterCount > 0) index->within(rows, others, eps, keepLowest, context);
  for (size_t k = 0; k < others.size(); ++k) {
    if (anchors[k] == kNone) continue;
    labels[others[k]] = labels[anchors[k]];
    result.links.insert(result.links.end(), {anchors[k], others[k]});
  }

  result.linkDistances.resize(result.links.size() / 2);
  context.parallelFor(result.linkDistances.size(), rowGrain(rows.width()), [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i)
      result.linkDistances[i] = rows.distance(result.links[2 * i], result.links[2 * i + 1]);
  });
  return result;
}

}  // namespace coppice::dbscan
