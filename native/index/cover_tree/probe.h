// One query against the stored rows, in doubles and by the definition.
#pragma once

#include <bit>

#include "index/cover_tree/collector.h"
#include "index/cover_tree/forest.h"

namespace coppice {

/// A part of a forest, ready to be measured with the kernels that are chosen now.
struct Target {
  explicit Target(const CoverForest::Part& part)
      : tree(*part.tree),
        removed(part.removed ? part.removed->data() : nullptr),
        points(tree.points.panels, tree.cols, tree.keys.fold()),
        routers(tree.routers.panels, tree.cols, tree.keys.fold()) {}

  const CoverTree& tree;
  const uint8_t* removed;
  PanelReader points, routers;
};

class Probe {
 public:
  /// The most panels that `keys` takes at once.
  static constexpr size_t kPanels = 8;

  Probe(const CoverForest& forest, const NeighborRequest& request)
      : point(forest.cols()), collector(forest.keys(), request), keys_(forest.keys()), filter_(request.filter) {}

  /// Positions are those of this tree from now on. The hits so far are kept.
  void turnTo(const Target& target) {
    target_ = &target;
    rows_ = target.tree.shape.order.data();
    masked_ = target.removed || filter_.active();
  }

  void aim(const Rows& queries, size_t row) {
    queries.read(row, point.data());
    collector.reset();
    if (keys_.metric != Metric::cosine) return;
    squares = conditionForCosine(point.data(), point.size());
    if (squares == 0) failOnZeroVector(row, "the queries");
  }

  void pointKeys(size_t first, size_t count, double* out) const {
    target_->tree.verifyPanels(first, count);
    read(target_->points, target_->tree.points, first, count, out);
  }
  void routerKeys(size_t first, size_t count, double* out) const {
    read(target_->routers, target_->tree.routers, first, count, out);
  }

  /// Whether the row at a position may be a hit. The scan asks this too, before it trusts a bound on the row.
  bool admits(size_t position) const {
    if (!masked_) return true;
    return !(target_->removed && CoverForest::isSet(target_->removed, position)) && filter_.allows(rows_[position]);
  }

  /// Returns false if the row is too far to be taken.
  bool offer(double key, size_t position) {
    if (!(key <= collector.keyLimit)) return false;
    return !admits(position) || collector.offer({keys_.distance(key), rows_[position]});
  }

  /// Offers the rows at the positions from `begin` up to `end`.
  void scan(size_t begin, size_t end) {
    double found[kPanels * kPanelRows];
    for (size_t first = begin / kPanelRows * kPanelRows; first < end; first += kPanels * kPanelRows) {
      const size_t count = std::min(kPanels * kPanelRows, end - first);
      pointKeys(first / kPanelRows, panelCount(count), found);
      uint64_t near = kernels_.atMost(found, panelCount(count), collector.keyLimit) & (UINT64_MAX >> (64 - count));
      if (first < begin) near &= UINT64_MAX << (begin - first);
      if (collector.keepsOrder() && std::popcount(near) > 4) {
        // Offered nearest first, a row is seldom taken only to be pushed out by the next.
        uint8_t lanes[kPanels * kPanelRows];
        for (const uint8_t lane : std::span(lanes, branchKernels_.sortChosen(found, near, lanes))) {
          if (found[lane] > collector.keyLimit) break;
          offer(found[lane], first + lane);
        }
        continue;
      }
      for (; near; near &= near - 1) offer(found[std::countr_zero(near)], first + std::countr_zero(near));
    }
  }

  std::vector<double> point;
  double squares = 0;  // Of the point, for the cosine.
  KeyCollector collector;

 private:
  void read(const PanelReader& reader, const PanelSet& set, size_t first, size_t count, double* out) const {
    reader(first, count, point.data(), out);
    if (set.squares.empty()) return;
    const double* others = &set.squares[first * kPanelRows];
    for (size_t i = 0; i < count * kPanelRows; ++i) out[i] = KeyScale::cosineKey(out[i], others[i], squares);
  }

  const KeyScale& keys_;
  const RowFilter filter_;
  const PanelKernels& kernels_ = panelKernels();
  const BranchKernels& branchKernels_ = branchKernels();
  const Target* target_ = nullptr;
  const uint32_t* rows_ = nullptr;
  bool masked_ = false;
};

}  // namespace coppice
