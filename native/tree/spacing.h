// Ex-SingleLink (Laber and Murtinho, 2021; the thesis's algorithm 3), for the greatest least distance between clusters.
// Among the leaves that single linkage with k clusters would divide, it makes the cut whose sides lie farthest apart.
// The spacing is at least 1/(n − k) of single linkage's, which is the best possible.
//
// The nearest pair across any cut is an edge of the leaf's minimum spanning tree, so one such tree for each leaf prices
// all its cuts, in O(t·d) more.
#pragma once

#include "tree/sorted_columns.h"

namespace coppice::trees {

struct SpacingFit {
  ThresholdTree tree;
  double spacing = 0, referenceSpacing = 0;  // 0 with one cluster.
};

SpacingFit spacingTree(SortedColumns& columns, size_t k, Context& context);

}  // namespace coppice::trees
