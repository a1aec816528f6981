// The silhouette (Rousseeuw, 1987): (b - a) / max(a, b), where a is a row's mean distance to the rest of its cluster
// and b that to the nearest other cluster. A batch of rows meets one cluster after another and keeps only a and b.
// Cost: n^2 distances, and O(n) memory.
#pragma once

#include "space/metric_space.h"

namespace coppice::metrics {

/// Each row's silhouette, or 0 if it is alone in its cluster.
std::vector<double> silhouettes(const MetricSpace& rows, RowList labels, Context& context);

}  // namespace coppice::metrics
