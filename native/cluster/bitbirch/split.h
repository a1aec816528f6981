#pragma once

#include "cluster/bitbirch/centroids.h"
#include "cluster/bitbirch/counts.h"

namespace coppice::bitbirch {

/// Parts the entries of a full node in two, each in its old order. `counts` are those of the entries.
std::array<std::vector<uint32_t>, 2> splitEntries(const CentroidBlock& block, std::span<const BitCounts* const> counts,
                                                  size_t bits);

}  // namespace coppice::bitbirch
