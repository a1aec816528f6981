// Trees that cut from the top down until each reference centre has a leaf of its own. The methods differ only in the
// cut that they choose. Chapter and algorithm numbers are those of Murtinho's thesis (PUC-Rio, 2024) on explainable
// and separated clustering.
#pragma once

#include <functional>
#include <optional>

#include "tree/reference.h"

namespace coppice::trees {

/// A node, with the reference centres that reach it. It has at least one row and two centres.
struct CenterNode {
  enum Bounds : uint8_t { kAbove = 1, kBelow = 2 };

  uint32_t node;
  Range range;
  std::vector<uint32_t> centers;
  std::vector<uint8_t> bounded;  // For each feature, the sides on which the path already bounds it.
};

/// A cut with centres on both sides: the last on the left is at `low`, and the first on the right at `high`.
struct CenterCut {
  Cut cut;
  double low = 0, high = 0;
};

struct ScoredCut {
  double score = kInfinity;  // The least wins.
  CenterCut cut = {};
};

/// A node's centres along one feature.
struct CenterOrder {
  CenterOrder(MatrixView<double> all, const CenterNode& node, size_t feature);
  std::vector<uint32_t> order;  // Positions in `node.centers`.
  std::vector<double> positions;
};

/// What a method works on.
struct TreeJob {
  SortedColumns& columns;
  const Reference& reference;
  Context& context;

  /// A leaf's cluster is the number of its centre. A cut with no row on one side makes no node: the centres there are
  /// dropped. A node for which `choose` has no cut stays a leaf, and is added to `unresolved`.
  ThresholdTree grow(const std::function<std::optional<CenterCut>(const CenterNode&)>& choose,
                     std::vector<CenterNode>* unresolved = nullptr) const;

  /// The best of `score(feature)` over all features, in parallel, and the first of equals.
  ScoredCut bestOverFeatures(const CenterNode& node, const std::function<ScoredCut(uint32_t)>& score) const;
  /// The cut at a given threshold, which has centres on both sides.
  CenterCut cutAt(const CenterNode& node, uint32_t feature, double threshold) const;

  /// Moves a threshold up one feature. It calls `passRow(row)` and `passCenter(j)` for what goes over to the left, and
  /// `visit(j, leftSize)` at each distinct cut between the centres j and j + 1 of `along`.
  template <class PassRow, class PassCenter, class Visit>
  void walk(Range range, uint32_t feature, const CenterOrder& along, PassRow passRow, PassCenter passCenter,
            Visit visit) const {
    const RowList entries = columns.entries(feature, range);
    size_t at = 0;
    for (size_t j = 0; j + 1 < along.order.size(); ++j) {
      context.checkpoint();
      const double low = along.positions[j], high = along.positions[j + 1];
      for (const size_t end = columns.countUpTo(feature, range, low); at < end; ++at) {
        passRow(SortedColumns::rowOf(entries[at]));
      }
      passCenter(j);
      if (low == high) continue;
      visit(j, at);
      for (const size_t end = columns.countUpTo(feature, range, std::nextafter(high, low)); at < end;) {
        passRow(SortedColumns::rowOf(entries[at]));
        if (++at == end || SortedColumns::startsRun(entries[at])) visit(j, at);
      }
    }
  }
};

/// The cut that parts the fewest rows from their centre, and how many. Rows parted earlier do not count.
ScoredCut fewestMistakes(const TreeJob& job, const CenterNode& node);

/// IMM (Moshkovitz, Dasgupta, Rashtchian and Frost, 2020; algorithm 9): always the cut with the fewest mistakes.
ThresholdTree immTree(const TreeJob& job);
/// RandomThresholds (algorithm 11, with ε = 0), which looks only at the centres.
ThresholdTree randomTree(const TreeJob& job, uint64_t seed);
/// See shallow.cpp.
ThresholdTree shallowTree(const TreeJob& job, double lambda);
/// See dynamic.cpp.
ThresholdTree dynamicTree(const TreeJob& job, double maxMemory);
/// See exkmc.cpp.
void expandTree(ThresholdTree& tree, const TreeJob& job, size_t maxLeaves);
/// See k_centers.cpp. Each leaf is a cluster, and they are numbered from 0.
ThresholdTree kCentersTree(const TreeJob& job, Representatives& representatives);

}  // namespace coppice::trees
