// The one minimum spanning tree, behind single linkage, HDBSCAN, separated clustering and its metrics. Linear memory.
#pragma once

#include "cluster/hierarchical/row_graph.h"

namespace coppice::linkage {

/// The tree under mutual reachability, shortest edge first. `density` and the result go by the rows of the data, and
/// lengths are in its units. There are `cores` for as many rows as `density` has counts.
SpanningTree spanningTree(RowGraph& graph, const Density& density, Context& context);

/// The edges among `rows` of points or fingerprints under their plain distance, shortest first.
template <class Data>
Edges spanningTree(const Data& data, RowList rows, Context& context) {
  return spanningTree(*graphOf(data, rows, context), Density{}, context).edges;
}

}  // namespace coppice::linkage
