#include "cluster/dbscan/dbscan.h"

#include "index/neighbors/copies.h"

namespace coppice::dbscan {
namespace {

/// A row's search meets about `minPts` rows at most. Up to this many, that costs less than looking for copies.
constexpr size_t kFewPoints = 64;

/// For each row, the row whose searches answer for it: itself, or its first copy.
std::vector<uint32_t> standIns(const MetricSpace& rows, size_t minPts, Context& context) {
  std::vector<uint32_t> standIn = allRows(rows.size());
  if (minPts > kFewPoints) forEachCopy(rows, {}, context, [&](uint32_t first, uint32_t row) { standIn[row] = first; });
  return standIn;
}

std::vector<uint8_t> coreRows(const NeighborIndex& index, RowList standIn, double eps, size_t minPts,
                              Context& context) {
  if (minPts <= 1 || minPts > standIn.size()) return std::vector<uint8_t>(standIn.size(), minPts <= 1);
  std::vector<uint8_t> asked(standIn.size());
  for (const uint32_t row : standIn) asked[row] = 1;
  std::vector<uint8_t> core = index.crowded(eps, minPts, asked, context);
  for (size_t row = 0; row < core.size(); ++row) core[row] = core[standIn[row]];
  return core;
}

}  // namespace

Result cluster(const MetricSpace& rows, double eps, size_t minPts, Context& context) {
  const size_t count = rows.size();
  context.beginPhase("indexing", 1);
  const auto index = indexOf(rows, context);
  const std::vector<uint32_t> standIn = standIns(rows, minPts, context);
  Result result;

  context.beginPhase("counting", count);
  result.core = coreRows(*index, standIn, eps, minPts, context);

  context.beginPhase("linking", count);
  result.links = index->links(eps, result.core, 0, context);
  const std::vector<uint32_t> lowest = components(count, result.links, context);
  std::vector<int32_t>& labels = result.labels;
  labels.assign(count, -1);
  std::vector<uint32_t> others;
  for (uint32_t row = 0; row < count; ++row) {
    if (result.core[row]) {
      labels[row] = lowest[row] == row ? static_cast<int32_t>(result.clusterCount++) : labels[lowest[row]];
    } else if (standIn[row] == row) {
      others.push_back(row);
    }
  }

  if (result.clusterCount == 0) others.clear();
  context.beginPhase("bordering", others.size());
  std::vector<uint32_t> anchors(count, kNone);
  const auto keepLowest = [&](size_t k, uint32_t row) {
    uint32_t& anchor = anchors[others[k]];
    if (!result.core[row]) return;
    if (anchor == kNone || std::pair(lowest[row], row) < std::pair(lowest[anchor], anchor)) anchor = row;
  };
  if (!others.empty()) index->within(rows, others, eps, keepLowest, context);
  for (uint32_t row = 0; row < count; ++row) {
    const uint32_t anchor = anchors[standIn[row]];
    if (anchor == kNone) continue;
    labels[row] = labels[anchor];
    result.links.insert(result.links.end(), {anchor, row});
  }

  result.linkDistances.resize(result.links.size() / 2);
  context.parallelFor(result.linkDistances.size(), rowGrain(rows.width()), [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i)
      result.linkDistances[i] = rows.distance(result.links[2 * i], result.links[2 * i + 1]);
  });
  return result;
}

}  // namespace coppice::dbscan
