// Clusters that lie far apart and have a least size (Murtinho, thesis on explainable and separated clustering,
// chapter 5). Everything is read off one minimum spanning tree; no distance is computed here.
#pragma once

#include "cluster/hierarchical/edges.h"

namespace coppice::linkage {

enum class Separation { minSpacing, mstCost, mstCostFast };

/// A label from 0 to k - 1 for each row, numbered by first appearance. `tree` is sorted, `order` is its dendrogram's,
/// and k · minSize is at most the number of rows. O(n log n log k) for each number of groups tried.
std::vector<int32_t> separate(const Edges& tree, const LeafOrder& order, size_t k, size_t minSize, Separation objective,
                              Context& context);

/// The minimum spanning tree of the clusters, where two are as far apart as their closest rows; shortest edge first.
/// Its first length is the minimum spacing and its total the MST cost. Labels are below `clusters`.
Edges clusterLinks(const Edges& tree, std::span<const int32_t> labels, size_t clusters, Context& context);

}  // namespace coppice::linkage
