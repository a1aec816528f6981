// Clusters kept as a weight, a centre and a variance, for the linkages that need no more (Lang, thesis on BETULA,
// section 4.1 and equations 3.9 to 3.17). Linear memory. The centres lie in a box tree, which spares a search most of
// them, and which is built anew whenever a quarter have gone.
#pragma once

#include <memory>

#include "cluster/hierarchical/agglomerate.h"
#include "space/points.h"

namespace coppice::linkage {

/// The distance of two clusters. Under the Manhattan norm `centroid` is BIRCH's D1.
enum class CenterRule { centroid, median, ward, interCluster, intraCluster, varianceIncrease, radius };

/// What a CF-tree's leaves have beside their centres. Both are empty for plain rows.
struct Masses {
  std::span<const double> weights;
  /// The root of the mean squared distance from the centre.
  std::span<const double> radii;
};

std::unique_ptr<Clusters> centerClusters(const Points& points, Masses masses, CenterRule rule, Context& context);

}  // namespace coppice::linkage
