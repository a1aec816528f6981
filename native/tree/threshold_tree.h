// A binary tree of tests `value <= threshold` whose leaves carry clusters.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

#include "space/rows.h"

namespace coppice::trees {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Rows are kept grouped by node, so those of one node are a stretch of each list.
struct Range {
  size_t begin = 0, end = 0;
  size_t size() const { return end - begin; }
};

/// Sends to the left the `leftSize` rows of a node that are least in `feature`.
struct Cut {
  uint32_t feature = 0;
  size_t leftSize = 0;
};

struct ThresholdTree {
  struct Node {
    Range range;
    int32_t cluster = -1;  // Of a leaf.
    int32_t feature = -1;
    uint32_t left = 0;  // 0 in a leaf. The right child comes next, and both come after their parent.
    double threshold = 0;
  };

  explicit ThresholdTree(size_t rows) : nodes{{{0, rows}, 0}} {}

  /// Gives a leaf two children in its own cluster, and returns the left one.
  uint32_t split(uint32_t leaf, Cut cut, double threshold);
  size_t leafCount() const { return (nodes.size() + 1) / 2; }
  /// Numbers the clusters that have a leaf from 0, in their present order. Returns how many there are.
  size_t renumberClusters();

  std::vector<Node> nodes;
};

/// A number in [low, high), near the middle and with few digits, so that rules are easy to read.
double thresholdBetween(double low, double high);

/// The score to beat. Scores that differ only by rounding count as equal, so that the first of them wins.
inline double barAbove(double score) { return score + 1e-11 * std::abs(score); }

/// How many items make a chunk of parallel work, when each costs about `cost` operations.
inline size_t treeGrain(size_t cost) { return grainFor(cost, size_t{1} << 15); }

/// Refuses data on which `total`, a sum of squares, has overflowed or soon would.
void requireNoOverflow(double total);

}  // namespace coppice::trees
