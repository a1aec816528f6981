#include "distributed/density.h"

namespace coppice::distributed {
namespace {

void growClusters(butina::Neighbors& neighbors, dbscan::Result& fit, Context& context) {
  std::vector<uint32_t> members;
  for (uint32_t seed = 0; seed < fit.labels.size(); ++seed) {
    if (!fit.core[seed] || fit.labels[seed] >= 0) continue;
    const int32_t label = fit.labels[seed] = static_cast<int32_t>(fit.clusterCount++);
    members.assign(1, seed);
    for (size_t next = 0; next < members.size(); ++next) {
      const uint32_t row = members[next];
      const size_t known = members.size();
      neighbors.forEach({&row, 1}, context, [&](uint32_t other) {
        if (!fit.core[other] || fit.labels[other] >= 0) return;
        fit.labels[other] = label;
        members.push_back(other);
      });
      // A list's order comes from the division into tasks, and the links must not.
      const auto joined = std::span(members).subspan(known);
      std::ranges::sort(joined);
      for (const uint32_t other : joined) fit.links.insert(fit.links.end(), {row, other});
      context.advance(1);
    }
  }
}

void attachBorders(butina::Neighbors& neighbors, dbscan::Result& fit, Context& context) {
  constexpr std::pair<int32_t, uint32_t> kUnreached{INT32_MAX, 0};
  for (uint32_t row = 0; row < fit.labels.size(); ++row) {
    if (fit.core[row]) continue;
    auto lowest = kUnreached;
    neighbors.forEach({&row, 1}, context, [&](uint32_t other) {
      if (fit.core[other]) lowest = std::min(lowest, std::pair(fit.labels[other], other));
    });
    context.advance(1);
    if (lowest == kUnreached) continue;
    fit.labels[row] = lowest.first;
    fit.links.insert(fit.links.end(), {lowest.second, row});
  }
}

}  // namespace

dbscan::Result dbscanOnLists(const MetricSpace& rows, butina::Neighbors& neighbors, size_t minPts, Context& context) {
  context.beginPhase("clustering", rows.size());
  dbscan::Result fit;
  fit.labels.assign(rows.size(), -1);
  fit.core.resize(rows.size());
  std::ranges::transform(neighbors.counts(), fit.core.begin(), [&](size_t others) { return others + 1 >= minPts; });
  growClusters(neighbors, fit, context);
  attachBorders(neighbors, fit, context);
  for (size_t end = 0; end < fit.links.size(); end += 2) {
    context.checkpoint();
    fit.linkDistances.push_back(rows.distance(fit.links[end], fit.links[end + 1]));
  }
  return fit;
}

}  // namespace coppice::distributed
