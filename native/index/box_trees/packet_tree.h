// A k-d tree (Friedman, Bentley and Finkel, 1977) over rounded rows, which a whole packet of queries descends at once.
// In few dimensions the boxes rule out nearly every leaf. In many they rule out none, and the walk becomes a blocked
// scan. Building takes O(n (d + log n)) time, and the tree holds 4 bytes for each value, or 5 if the rows are wide.
#pragma once

#include "space/packet.h"

namespace coppice {

class PacketTree {
 public:
  /// The places [begin, end) of the tree's order. `begin` is a multiple of the packet size.
  struct Node {
    uint32_t begin, end;
    uint32_t left = 0;  // 0 in a leaf. The right child follows the left, and both come after their parent.
    uint32_t column = 0;
    float split = 0;
  };

  PacketTree(const Vectors& vectors, Context& context);

  const Frame& frame() const { return frame_; }
  const std::vector<Node>& nodes() const { return nodes_; }
  /// The row at each place.
  RowList order() const { return order_; }
  size_t bytes() const {
    return (rounded_.size() + boxes_.size() + order_.size()) * 4 + nodes_.size() * sizeof(Node) + codes_.bytes();
  }

  /// Loads the tree's own rows from place `begin` on.
  void load(Packet& packet, size_t begin, double radius) const {
    packet.load(order().subspan(begin, std::min(kPacketLanes, order_.size() - begin)), radius, rounded(begin));
  }

  /// The first place of the leaf in which a rounded row falls.
  uint32_t home(const float* row) const;

  /// Calls `use(place, hit)` for the hits at places [begin, end).
  template <class Use>
  void scan(Packet& packet, size_t begin, size_t end, Use use) const {
    for (; begin < end && packet.open(); begin += Packet::kMostRows) {
      for (const PacketHit& hit :
           packet.scan(rounded(begin), std::min(Packet::kMostRows, end - begin), codes_, begin)) {
        use(static_cast<uint32_t>(begin + hit.row), hit);
      }
    }
  }

  /// Scans the leaves that the packet reaches, near ones first, as far as place `end`. A node is passed over unless
  /// `wanted(node)` names a lane that reaches it.
  template <class Wanted, class Use>
  void walk(Packet& packet, size_t end, const Context& context, Wanted wanted, Use use) const {
    uint32_t stack[40] = {0};  // The tree is balanced, so its depth is under 32.
    for (size_t depth = 1; depth > 0 && packet.open();) {
      const uint32_t id = stack[--depth];
      const Node& node = nodes_[id];
      if (node.begin >= end) continue;
      const Lanes lanes = packet.reach(&boxes_[2 * width_ * id]);
      if (!lanes || !(lanes & wanted(id))) continue;
      if (node.left) {
        const bool rightFirst = packet.coordinate(std::countr_zero(lanes), node.column) >= node.split;
        stack[depth++] = node.left + !rightFirst;
        stack[depth++] = node.left + rightFirst;
      } else {
        context.checkpoint();
        scan(packet, node.begin, std::min<size_t>(node.end, end), use);
      }
    }
  }

  /// For each node, the place of one of its eligible rows, or `kNone`.
  std::vector<uint32_t> representatives(Flags eligible) const;

 private:
  const float* rounded(size_t place) const { return rounded_.data() + place * width_; }
  void divide(Node& node, uint32_t middle, uint64_t* entries);
  void measureBoxes(Context& context);

  size_t width_;
  Frame frame_;
  std::vector<uint32_t> order_;
  Buffer<float> rounded_, boxes_;
  QuantizedRows codes_;
  std::vector<Node> nodes_;
};

}  // namespace coppice
