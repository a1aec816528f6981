// Indices that weigh the scatter of clusters about their means against the distances between those means.
// `labels` run from 0 to `clusters` - 1, and each is in use.
#pragma once

#include "space/vectors.h"

namespace coppice::metrics {

/// Davies and Bouldin (1979), in O(n d + k^2 d) time.
double daviesBouldin(const Vectors& rows, RowList labels, size_t clusters, Context& context);

/// Calinski and Harabasz (1974), in O(n d) time.
double calinskiHarabasz(const Vectors& rows, RowList labels, size_t clusters, Context& context);

}  // namespace coppice::metrics
