#include "cluster/hdbscan/predict.h"

namespace coppice::hdbscan {

Memberships predict(const linkage::RowGraph& graph, const linkage::Density& density, const Clusters& clusters,
                    const linkage::NewRows& rows, size_t rowCount, Context& context) {
  const auto place = [&](std::span<const linkage::Link> nearest) -> std::pair<int32_t, double> {
    if (nearest.empty()) return {-1, linkage::kInfinity};  // Its distances overflow.
    if (nearest[0].length == 0) return {clusters.labels[nearest[0].row], clusters.levels[nearest[0].row]};
    const double reach = density.coreDistance(0, nearest), core = graph.length(reach);
    int32_t label = -1;
    double least = linkage::kInfinity;
    for (const linkage::Link& near : nearest) {
      const double level = std::max(core, clusters.levels[near.row]);
      if (near.length > reach || level >= least) continue;
      least = level;
      label = clusters.labels[near.row];
    }
    return {label >= 0 && least < clusters.limits[label] ? label : -1, least};
  };

  context.beginPhase("predicting", rowCount);
  Memberships found{Buffer<int32_t>(rowCount), Buffer<double>(rowCount)};
  const auto capacity = static_cast<uint32_t>(std::min(density.minSamples, graph.rows().size()));
  context.parallelFor(rowCount, graph.tuning().batchFor(capacity), [&](size_t begin, size_t end, size_t) {
    Buffer<linkage::Link> lists((end - begin) * capacity);
    std::vector<linkage::ForeignQuery> queries;
    for (auto row = static_cast<uint32_t>(begin); row < end; ++row) {
      queries.push_back({row, kNone, linkage::kAnyDistance, &lists[(row - begin) * capacity], 0, capacity});
    }
    graph.searchFor(rows, queries, context);
    for (linkage::ForeignQuery& query : queries) {
      const auto [label, level] = place(query.finish());
      found.labels[query.row] = label;
      found.strengths[query.row] = clusters.strength(label, level);
    }
    context.advance(end - begin);
  });
  return found;
}

}  // namespace coppice::hdbscan
