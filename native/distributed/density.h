// DBSCAN as its paper has it, on lists of neighbours: each cluster grows outward from its lowest core row. One machine
// searches instead and keeps no lists (cluster/dbscan), but tiles have found every pair already.
//
// Cost: O(rows + pairs).
#pragma once

#include "cluster/butina/neighbors.h"
#include "cluster/dbscan/dbscan.h"

namespace coppice::distributed {

/// The labels, the core rows and each border row's link are those of `dbscan::cluster`. The tree through a cluster's
/// core rows may be another one. Nothing depends on the order within a list.
dbscan::Result dbscanOnLists(const MetricSpace& rows, butina::Neighbors& neighbors, size_t minPts, Context& context);

}  // namespace coppice::distributed
