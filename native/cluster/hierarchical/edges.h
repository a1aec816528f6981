// What every method here produces: n - 1 edges, each of which joins the clusters that hold its two rows.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "space/collector.h"
#include "space/points.h"

namespace coppice::linkage {

struct Edge {
  double length;
  uint32_t a, b;
  /// The part of the length that is the distance of the rows: below 1 where a core distance is greater. One core
  /// distance is the length of many edges, and this ranks them, nearest rows first.
  float share = 1;

  bool shorterThan(const Edge& other) const {
    return length != other.length ? length < other.length : share < other.share;
  }
};
using Edges = std::vector<Edge>;

/// Shortest first. Equal edges keep their order.
void sortByLength(Edges& edges, Context& context);

/// SciPy's table. Merge t makes node n + t, and its row holds the two nodes joined, the height and the leaves below.
std::vector<double> mergeTable(const Edges& edges, Context& context);

/// The leaves as a dendrogram draws them, where every cluster is a run of positions.
struct LeafOrder {
  /// Throws unless `table` describes a tree.
  LeafOrder(std::span<const double> table, Context& context);

  std::vector<uint32_t> leaves;
  /// The merge that joins position p to p + 1. The merge that joins any two positions is the latest between them.
  std::vector<uint32_t> gaps;
};

}  // namespace coppice::linkage
