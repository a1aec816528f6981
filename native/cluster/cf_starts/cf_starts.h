// k-means++ on a CF-tree: each centre is the mean of a feature, drawn in proportion to what its rows cost while the
// centres so far serve them. Lang and Schubert, "BETULA: fast clustering of large data with improved BIRCH CF-trees";
// section 5.2 of Lang's thesis. With L leaves and branching factor B, drawing from the leaves costs O(k L log k)
// distances, from the trunk O(k² B log k), and down the tree at most O(k² B log_B L).
#pragma once

#include <vector>

#include "core/random.h"
#include "index/cf_tree/cf_tree.h"

namespace coppice {

enum class CFStart {
  variance,      // Leaves, by S + n ‖μ − c‖².
  intercluster,  // Leaves, by n D2².
  unweighted,    // The leaves' means, as if each were one row.
  trunk,         // The highest level with k entries, its widest ones opened, by n D2².
  tree,          // A path from the root for each centre, by n D2² at each node.
};

/// The means of k different features, row-major. The tree has at least k leaves.
std::vector<double> drawCenters(const CFOutline& tree, size_t k, CFStart start, Random random, Context& context);

}  // namespace coppice
