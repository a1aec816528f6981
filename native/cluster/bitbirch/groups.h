// At most so many clusters: k-means over the tree's clusters, with Tanimoto similarity and majority centroids.
#pragma once

#include "cluster/bitbirch/tree.h"

namespace coppice::bitbirch {

/// Cluster numbers, the largest cluster first, and the earlier among equals.
std::vector<uint32_t> largestFirst(const Clusters& clusters);

/// The group of each cluster, of `count` groups that are numbered by their first clusters. The `count` largest clusters
/// start one each and stay in it. The others go to the most similar centroid, for as long as that tightens the groups.
std::vector<uint32_t> chooseGroups(const Tree& tree, size_t count, Context& context);

/// Each group as one cluster. Its representative is the most central of those of its parts.
Clusters joinGroups(const Tree& tree, std::span<const uint32_t> groupOf, size_t count, Context& context);

}  // namespace coppice::bitbirch
