// The searches of a space of vectors: packets walk a box tree, and the exact distance settles the close calls.
#pragma once

#include "index/box_trees/packet_tree.h"
#include "index/neighbors/neighbor_index.h"

namespace coppice {

class VectorIndex final : public NeighborIndex {
 public:
  VectorIndex(const Vectors& vectors, Context& context) : vectors_(vectors), tree_(vectors, context) {}

  size_t bytes() const override { return tree_.bytes(); }
  std::vector<uint8_t> crowded(double radius, size_t least, Flags asked, Context&) const override;
  Links links(double radius, Flags eligible, uint8_t spare, Context&) const override;
  void within(const MetricSpace& queries, RowList which, double radius, const Visit& visit, Context&) const override;
  std::vector<uint32_t> nearest(const MetricSpace& queries, RowList which, Flags eligible, Context&) const override;

 private:
  /// Calls `search(packet, ks)` on packets of queries that lie near each other. Lane i holds `which[ks[i]]`.
  using Search = std::function<void(Packet& packet, RowList ks)>;
  void forEachPacket(const MetricSpace& queries, RowList which, double radius, Context&, const Search& search) const;

  const Vectors& vectors_;
  PacketTree tree_;
};

}  // namespace coppice
