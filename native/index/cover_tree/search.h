#pragma once

#include "index/cover_tree/collector.h"
#include "index/cover_tree/cover_tree.h"

namespace coppice {

/// Compressed rows: query i has the hits from `offsets[i]` up to `offsets[i + 1]`, nearest first, ties by lower row.
struct NeighborTable {
  Buffer<uint32_t> offsets, indices;
  Buffer<double> distances;
};

/// `automatic` tries the tree on a few queries, and scans if it prunes too little.
enum class SearchRoute { automatic, tree, scan };

NeighborTable searchCoverTree(const CoverTree& tree, const Rows& queries, const NeighborRequest& request,
                              SearchRoute route, Context& context);

}  // namespace coppice
