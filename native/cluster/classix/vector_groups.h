// The aggregation's view of vectors. The bound is Cauchy-Schwarz for a projection and the reverse triangle inequality
// for a norm; either way, keys differ by no more than rows do.
#pragma once

#include "cluster/classix/aggregate.h"
#include "cluster/classix/sort_keys.h"

namespace coppice::classix {

/// `radius` is in the data's own units.
std::unique_ptr<GroupFinder> vectorGroups(const Vectors& vectors, SortKeys keys, double radius);

}  // namespace coppice::classix
