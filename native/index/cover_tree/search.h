#pragma once

#include "index/cover_tree/answers.h"
#include "index/cover_tree/forest.h"

namespace coppice {

/// `automatic` tries the trees on a few queries, and scans if they prune too little.
enum class SearchRoute { automatic, tree, scan };

NeighborTable searchForest(const CoverForest& forest, const Rows& queries, const NeighborRequest& request,
                           SearchRoute route, Context& context);

/// One list for each row number, without the row itself. That of a removed row is empty. The request's filter limits
/// the hits, and not the queries.
NeighborTable searchForestSelf(const CoverForest& forest, const NeighborRequest& request, Context& context);

}  // namespace coppice
