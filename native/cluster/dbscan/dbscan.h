// DBSCAN (Ester, Kriegel, Sander and Xu, 1996), without lists of neighbours. A row with minPts rows within eps is a
// core row; core rows within eps of each other share a cluster; any other row within eps of a core row is on that
// cluster's border. Three searches find these in turn, in O(n) memory however dense the data.
#pragma once

#include "index/neighbors/neighbor_index.h"

namespace coppice::dbscan {

struct Result {
  /// As scikit-learn gives them: clusters are numbered by their lowest core row, and a border row takes the lowest.
  std::vector<int32_t> labels;
  size_t clusterCount = 0;
  std::vector<uint8_t> core;
  /// A tree through each cluster, in which a border row is second in its one link.
  Links links;
  std::vector<double> linkDistances;
};

Result cluster(const MetricSpace& rows, double eps, size_t minPts, Context& context);

}  // namespace coppice::dbscan
