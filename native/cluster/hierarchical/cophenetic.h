// The cophenetic correlation (Sokal and Rohlf, 1962): Pearson's r, over all pairs of leaves, between the height at
// which a hierarchy joins the pair and some other distance. O(n²) time and linear memory.
#pragma once

#include "cluster/hierarchical/pair_distances.h"

namespace coppice::linkage {

/// NaN if either side is constant. `table` is a merge table.
double copheneticCorrelation(std::span<const double> table, PairDistances& distances, Context& context);

/// The heights at which another hierarchy joins its leaves.
std::unique_ptr<PairDistances> copheneticDistances(std::span<const double> table, Context& context);

}  // namespace coppice::linkage
