#include "cluster/hierarchical/spanning_tree.h"

namespace coppice::linkage {

SpanningTree spanningTree(RowGraph& graph, const Density& density, Context& context) {
  const RowList rows = graph.rows();
  std::vector<uint32_t> counts(density.counts.empty() ? 0 : rows.size());
  for (size_t node = 0; node < counts.size(); ++node) counts[node] = density.counts[rows[node]];
  const SpanningTree found = boruvka(rows.size(), graph, {density.minSamples, counts}, context);

  SpanningTree tree{{}, std::vector<double>(density.counts.size())};
  tree.edges.reserve(graph.copies().size() + found.edges.size());
  for (size_t node = 0; node < found.cores.size(); ++node) tree.cores[rows[node]] = found.cores[node];
  for (const Edge& copy : graph.copies()) {
    const double core = tree.cores.empty() ? 0 : (tree.cores[copy.b] = tree.cores[copy.a]);
    const Link link = Link::of(copy.length, core, copy.b);
    tree.edges.push_back({link.length, copy.a, copy.b, link.share});
  }
  for (const Edge& edge : found.edges) tree.edges.push_back({edge.length, rows[edge.a], rows[edge.b], edge.share});
  // Before the change of units, which may round two lengths to one.
  sortByLength(tree.edges, context);
  for (Edge& edge : tree.edges) edge.length = graph.length(edge.length);
  for (double& core : tree.cores) core = graph.length(core);
  return tree;
}

}  // namespace coppice::linkage
