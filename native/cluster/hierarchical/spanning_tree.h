// The one minimum spanning tree, behind single linkage, separated clustering and their metrics. Linear memory.
#pragma once

#include "cluster/hierarchical/edges.h"
#include "core/fingerprints.h"

namespace coppice::linkage {

/// The edges among `rows`, shortest first.
Edges spanningTree(const Points& points, std::span<const uint32_t> rows, Context& context);
/// The same under the Tanimoto distance.
Edges spanningTree(FingerprintView fingerprints, std::span<const uint32_t> rows, Context& context);

/// Ties each repeat of a row to its first copy by an edge of length 0, and returns the first copies. Searches would
/// otherwise compare all the copies with each other.
std::vector<uint32_t> linkCopies(const uint8_t* data, size_t rowBytes, std::span<const uint32_t> rows, Edges& edges,
                                 Context& context);

}  // namespace coppice::linkage
