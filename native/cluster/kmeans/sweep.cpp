#include "cluster/kmeans/sweep.h"

namespace coppice {
namespace {

constexpr size_t kLeastAnchoredCenters = 256, kMostAnchoredCols = 12;
// The rows that a chunk has for each anchor: enough to repay the distances from it to all centres.
constexpr size_t kLeastRowsPerAnchor = 32, kMostRowsPerAnchor = 256;

struct Anchored {
  uint32_t row;
  float upper;  // A bound above the distance to the anchor.
};

/// The rows from `begin` up to `end` by anchor. The anchors are every `stride`-th centre.
std::vector<std::vector<Anchored>> groupByAnchor(Scanner& scanner, std::span<const uint32_t> anchors, size_t stride,
                                                 size_t begin, size_t end, const Context& context) {
  std::vector<std::vector<Anchored>> groups(anchors.size());
  for (; begin < end; begin += kScanRows) {
    context.checkpoint();
    const std::span<const uint32_t> rows = scanner.range(begin, std::min(end, begin + kScanRows));
    scanner.estimate(rows, anchors, false);
    scanner.distanceCount += rows.size() * anchors.size();
    for (size_t i = 0; i < rows.size(); ++i) {
      groups[scanner.found.first[i] / stride].push_back({rows[i], scanner.found.upper[i]});
    }
  }
  return groups;
}

}  // namespace

void sweepPlainly(const Centers& centers, Scanners& scanners, Context& context, const SweepBody& body) {
  scanners.forEachBatch(context, [&](size_t begin, size_t end, size_t worker) {
    body(scanners[worker].range(begin, end), centers.all, worker);
  });
}

void sweep(const Centers& centers, Scanners& scanners, Context& context, const SweepBody& body) {
  const RoundedRows& rounded = centers.rounded;
  const size_t k = centers.count, count = rounded.rows.count, batch = scanners.batch();
  if (k < kLeastAnchoredCenters || rounded.rows.cols > kMostAnchoredCols) {
    return sweepPlainly(centers, scanners, context, body);
  }
  const auto stride = static_cast<size_t>(std::sqrt(static_cast<double>(k)) / 2);
  std::vector<uint32_t> anchors;
  for (size_t c = 0; c < k; c += stride) anchors.push_back(static_cast<uint32_t>(c));
  if (count < kLeastRowsPerAnchor * anchors.size()) return sweepPlainly(centers, scanners, context, body);

  const size_t chunk =
      std::clamp(count / 16, kLeastRowsPerAnchor * anchors.size(), kMostRowsPerAnchor * anchors.size());
  context.parallelFor(count, chunk, [&](size_t begin, size_t end, size_t worker) {
    Scanner& scanner = scanners[worker];
    const auto groups = groupByAnchor(scanner, anchors, stride, begin, end, context);
    for (size_t a = 0; a < anchors.size(); ++a) {
      if (groups[a].empty()) continue;
      const uint32_t anchor = anchors[a];
      const float gap = rounded.upper(scanner.survey(anchor), centers.slacks[anchor]);
      scanner.distances[anchor] = 0;
      for (size_t first = 0; first < groups[a].size(); first += batch) {
        context.checkpoint();
        const size_t size = std::min(batch, groups[a].size() - first);
        uint32_t rows[kScanRows];
        float upper = 0;
        for (size_t i = 0; i < size; ++i) {
          rows[i] = groups[a][first + i].row;
          upper = std::max(upper, groups[a][first + i].upper);
        }
        body({rows, size}, scanner.ball(anchor, roundUp(2 * upper + gap)), worker);
      }
    }
  });
}

}  // namespace coppice
