// The two ways to find the next merge (Lang, thesis on BETULA, section 2.3), over any store of clusters.
#pragma once

#include "cluster/hierarchical/edges.h"

namespace coppice::linkage {

/// The clusters that are left. Each goes by the number of one of its rows.
class Clusters {
 public:
  virtual ~Clusters() = default;
  /// The nearest other cluster. Distances must be symmetric to the last bit.
  virtual Neighbor nearest(uint32_t cluster) = 0;
  /// `nearest` of every cluster before the first merge.
  virtual void nearestOfAll(std::span<Neighbor> found) = 0;
  /// Where a new chain should begin. Any cluster is right; the choice is one of speed.
  virtual uint32_t nextStart() = 0;
  /// Replaces two clusters at the given distance by their union, and returns which of the two names it keeps.
  virtual uint32_t merge(uint32_t a, uint32_t b, double distance) = 0;
  /// A distance as a height of the dendrogram.
  virtual double height(double distance) const = 0;
};

/// Follows nearest neighbours until two are each other's, and merges them (Murtagh, 1983). At most 3n searches.
/// Right only if a union is never nearer to a third cluster than both of its parts were.
Edges nearestNeighborChain(size_t rows, Clusters& clusters, Context& context);

/// Always merges the closest pair, found from each cluster's cached nearest neighbour (Anderberg, 1973). A stale
/// entry is a lower bound, and is searched again only when it comes first (Müllner, 2011). Right for every linkage,
/// with about 3n searches as a rule and n² at worst.
Edges anderberg(size_t rows, Clusters& clusters, Context& context);

}  // namespace coppice::linkage
