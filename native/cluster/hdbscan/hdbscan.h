// HDBSCAN*: Campello, Moulavi and Sander, "Density-based clustering based on hierarchical density estimates" (2013).
// Taking the edges out of the spanning tree under mutual reachability, longest first, gives DBSCAN's clusters at every
// radius. A part that is too small has only fallen out of its cluster; two large parts are new clusters. Of those
// nested clusters it keeps the ones that hold the most rows for the longest. O(n) once the tree is there.
#pragma once

#include "cluster/hierarchical/edges.h"

namespace coppice::hdbscan {

struct Selection {
  size_t minClusterSize, maxClusterSize;
  /// Take the innermost clusters, and not those of the greatest stability.
  bool leaves;
  bool allowSingleCluster;
  /// Clusters that part below this distance stay one.
  double epsilon;
};

/// Clusters are numbered in the order of their lowest rows.
struct Clusters {
  /// For each row: its cluster or -1, and the least distance at which it is one of `minClusterSize` connected rows.
  std::vector<int32_t> labels;
  std::vector<double> levels;
  /// For each cluster: the distance at which it meets another, the least above 0 at which it is still one cluster,
  /// and the sum over its rows of the range of 1 / distance in which they belong to it.
  std::vector<double> limits, peaks, stabilities;

  /// From 0 to 1: how firmly a row that joins at `level` belongs to a cluster, or to noise.
  double strength(int32_t label, double level) const {
    return label < 0 ? 0 : level <= peaks[label] ? 1 : peaks[label] / level;
  }
};

/// `edges` is a spanning tree, shortest first. `tied` flags each edge that ranks with the one before it. Those are
/// taken out at once, so that the order of the rows decides nothing.
Clusters selectClusters(const linkage::Edges& edges, Flags tied, const Selection& selection, Context& context);

/// The flags for edges as `spanningTree` gives them.
std::vector<uint8_t> tiesOf(const linkage::Edges& edges);

}  // namespace coppice::hdbscan
