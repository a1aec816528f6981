// A k-d tree (Bentley, 1975) flattened to 32 children a node, so that one kernel call measures all of a node's boxes
// or all of a leaf's points. Queries descend in packets: where boxes prune little, as in many dimensions, the search
// becomes a blocked scan that reads each leaf once for the whole packet.
//
// Unlike `PacketTree` it holds the rows in full, so its distances are final, and its points can move.
#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <vector>

#include "space/collector.h"
#include "space/points.h"

namespace coppice::linkage {

/// Calls `body` with the number of each set bit, lowest first.
template <class Body>
COPPICE_INLINE void forEachBit(uint32_t bits, Body body) {
  for (; bits; bits &= bits - 1) body(static_cast<uint32_t>(std::countr_zero(bits)));
}

class BlockTree {
 public:
  static constexpr size_t kPacket = 32;

  BlockTree() = default;
  BlockTree(const Points& points, std::vector<uint32_t> rows, Context& context);

  /// The row at each position. Near positions hold near points.
  const std::vector<uint32_t>& rows() const { return rows_; }
  size_t cols() const { return cols_; }
  /// Level 0 is the leaves. Node i of a level has the children 32 i to 32 i + 31 on the level below.
  size_t rootLevel() const { return levels_.size(); }
  size_t nodesOn(size_t level) const {
    return level ? levels_[level - 1].low.size() / (kBlock * cols_) : leaves_.blocks();
  }

  void read(size_t position, double* out) const {
    for (size_t j = 0; j < cols_; ++j) out[j] = leaves_.get(position, j);
  }
  /// Puts another point at a position, and widens the boxes above it.
  void move(size_t position, const double* point);
  void remove(size_t position) { leaves_.set(position, 0, kInfinity); }

  /// Offers the leaves below a node to the queries named by the bits of `active`. Each should first `scan` its own
  /// leaf, which gives it a short reach, and which is all there is when the root is a leaf. The packet has:
  ///   point(q), reach(q)                  query q, and the distance beyond which it wants nothing
  ///   wants(q, level, node, distance)     whether to enter a node whose box is within reach
  ///   offer(q, position, distance)        called for each point that was within reach when its leaf was measured
  ///   screen(active, leaf), if it likes    those of the queries that must measure a leaf
  template <class Packet>
  void search(Packet& packet, uint32_t active, size_t level, size_t node, const Context& context) const {
    if (level == 0) return;
    context.checkpoint();
    const Level& boxes = levels_[level - 1];
    const size_t first = node * cols_ * kBlock;
    double distances[kPacket][kBlock], closest[kBlock];
    uint32_t children = 0;
    std::fill_n(closest, kBlock, kInfinity);
    forEachBit(active, [&](uint32_t q) {
      children |=
          toBoxes_(&boxes.low[first], &boxes.high[first], cols_, packet.point(q), packet.reach(q), distances[q]);
      for (size_t c = 0; c < kBlock; ++c) closest[c] = std::min(closest[c], distances[q][c]);
    });
    const auto visit = [&](uint32_t child) {
      uint32_t near = 0;
      forEachBit(active, [&](uint32_t q) {
        const double distance = distances[q][child];
        near |= uint32_t{distance <= packet.reach(q) && packet.wants(q, level - 1, node * kBlock + child, distance)}
                << q;
      });
      if (level == 1) {
        if constexpr (requires { packet.screen(near, node); }) near = packet.screen(near, node * kBlock + child);
        scan(packet, near, node * kBlock + child);
      } else if (near) {
        search(packet, near, level - 1, node * kBlock + child, context);
      }
    };
    // The nearest children shrink the reach most. After them the order matters too little to pay for finding it.
    for (size_t visited = 0; children && visited < kVisitedInOrder; ++visited) {
      double reach = 0;
      forEachBit(active, [&](uint32_t q) { reach = std::max(reach, packet.reach(q)); });
      Neighbor nearest{kInfinity, kNone};
      forEachBit(children, [&](uint32_t child) {
        children ^= uint32_t{closest[child] > reach} << child;
        if (closest[child] < nearest.distance) nearest = {closest[child], child};
      });
      if (!children) return;
      children ^= 1u << nearest.row;
      visit(nearest.row);
    }
    forEachBit(children, visit);
  }

  template <class Packet>
  void scan(Packet& packet, uint32_t active, size_t leaf) const {
    double distances[kBlock];
    forEachBit(active, [&](uint32_t q) {
      forEachBit(leaves_.measure(leaf, packet.point(q), packet.reach(q), distances),
                 [&](uint32_t lane) { packet.offer(q, static_cast<uint32_t>(leaf * kBlock + lane), distances[lane]); });
    });
  }

 private:
  static constexpr size_t kVisitedInOrder = 4;

  /// The boxes of a level's nodes, in blocks of siblings.
  struct Level {
    Buffer<double> low, high;
  };
  void widen(size_t leaf, size_t j, double low, double high);

  std::vector<uint32_t> rows_;
  size_t cols_ = 0;
  PointBlocks leaves_;
  std::vector<Level> levels_;
  decltype(BlockKernels::toBoxes) toBoxes_ = nullptr;
};

}  // namespace coppice::linkage
