// The nodes of a cover tree, apart from the rows that it covers.
#pragma once

#include <cstdint>
#include <vector>

#include "space/rows.h"

namespace coppice {

struct CoverNode {
  /// The node's rows are `order[begin..end)`. The first, which is also the lowest, is its routing row.
  uint32_t begin = 0, end = 0;
  uint32_t firstChild = 0, childCount = 0;
  /// The distance from the routing row to the farthest row. It is 0 only if all the rows are the same.
  double radius = 0;
  double parentDistance = 0;
  /// No row of a later sibling is nearer to the routing row than this, for this node would have taken it.
  double clearance = 0;

  size_t size() const { return end - begin; }
};

struct CoverShape {
  Buffer<uint32_t> order;
  /// The root comes first, children come after their parent, and siblings are neighbours.
  std::vector<CoverNode> nodes;
};

/// Distances below this may have lost digits to underflow.
inline constexpr double kLeastTrustedDistance = 1e-150;

/// Covers `points` by Euclidean or Manhattan balls. Rows count as duplicates only if they are equal in `originals`.
CoverShape buildCoverShape(const Rows& points, const Rows& originals, bool manhattan, Context& context);

}  // namespace coppice
