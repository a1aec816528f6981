// Clusters kept as rows of distances, updated by the recurrence of Lance and Williams (1967).
//
// The usual triangular matrix is slow because half of each row is a column. Here only a merged cluster stores a row,
// a whole one, and no column is ever written: the distance of two clusters is in the row of the newer, and an older
// row fetches it from there when it is next used. A single point's row is computed on demand. O(n²) time.
#pragma once

#include "cluster/hierarchical/agglomerate.h"
#include "cluster/hierarchical/pair_distances.h"

namespace coppice::linkage {

/// The last three work on squared distances.
enum class TableRule { complete, average, weighted, centroid, median, ward };

/// The most that the rows can take, about 8n²/3 bytes. Memory is touched only as clusters need it.
double tableBytes(size_t rows);

/// `weights` may be empty, for weights of 1.
std::unique_ptr<Clusters> tableClusters(size_t rows, PairDistances& distances, std::span<const double> weights,
                                        TableRule rule, Context& context);

}  // namespace coppice::linkage
