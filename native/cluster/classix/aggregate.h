// The first phase of CLASSIX (Chen and Güttel, 2024; Güttel and Roy). In the order of a sort key, each row that no
// group has taken starts a group, and takes every such row within the radius.
//
// Seen from a row, that is: join the earliest starting point within the radius, or else become one. In this form a
// whole batch of rows can be tried against the known starting points in parallel. The key bounds the distance, so only
// a window of the starting points needs trying. Cost: O(n w) distances for windows of w, and O(n) memory.
#pragma once

#include "core/buffer.h"
#include "space/rows.h"

namespace coppice::classix {

/// All that depends on the metric: the sort key, the bound, and who is within the radius of whom.
class GroupFinder {
 public:
  static constexpr size_t kHandful = 32;

  virtual ~GroupFinder() = default;

  /// Each row's sort key. It may be called once.
  virtual Buffer<double> takeKeys() = 0;
  /// No row with a key above this is within the radius of a row with the key `key`.
  virtual double lastKey(double key) const = 0;

  /// Makes `row` the starting point of the next group.
  virtual void start(uint32_t row) = 0;
  /// Sets `groups[i]` to the earliest group whose starting point is within the radius of `rows[i]`, or to `kNone`.
  /// `firstGroup(i)` is a group before which there is none for `rows[i]`, nor for any row after it.
  using FirstGroup = std::function<size_t(size_t i)>;
  virtual void claim(RowList rows, const FirstGroup& firstGroup, uint32_t* groups, Context&) = 0;
  /// For a handful of rows, sets bit j > i of `near[i]` if `rows[j]` is within the radius of `rows[i]`.
  virtual void compare(RowList rows, uint32_t* near) = 0;
};

struct Aggregation {
  /// Each row's group. Groups are numbered in sorted order.
  Buffer<uint32_t> groups;
  /// Each group's starting point, and its number of rows.
  std::vector<uint32_t> starts, sizes;
  /// The pairs of a starting point and a row still free that the bound did not rule out.
  uint64_t comparisons = 0;
};

Aggregation aggregate(GroupFinder& finder, Context& context);

}  // namespace coppice::classix
