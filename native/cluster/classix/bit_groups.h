// The aggregation's view of fingerprints. The key is the popcount, and the bound is that of Swamidass and Baldi
// (2007): rows of a <= b on-bits are at least 1 - a / b apart.
#pragma once

#include "cluster/classix/aggregate.h"
#include "index/neighbors/bit_rows.h"

namespace coppice::classix {

std::unique_ptr<GroupFinder> fingerprintGroups(const BitRows& rows, double radius, Context& context);

}  // namespace coppice::classix
