#include "cluster/hierarchical/spanning_tree.h"

#include <cstring>

#include "cluster/hierarchical/boruvka.h"
#include "core/hash.h"
#include "index/box_trees/block_screen.h"

namespace coppice::linkage {
namespace {

// Rows are the tree's positions here, so that the queries of a batch lie close together.
class TreeSearch final : public ForeignSearch {
 public:
  TreeSearch(const BlockTree& tree, Metric metric, Context& context)
      : tree_(tree), codes_(BlockCodes::of(tree, metric, context)), owners_(tree.rootLevel()) {}

  Tuning tuning() const override { return {4, codes_ ? 30u : 16u, 1}; }

  void regroup(std::span<const uint32_t> components, Context&) override {
    components_ = components;
    std::span<const uint32_t> below = components;
    for (std::vector<uint32_t>& owners : owners_) {
      owners.resize(chunkCount(below.size(), kBlock));
      for (size_t i = 0; i < below.size(); ++i) {
        owners[i / kBlock] = i % kBlock == 0 || owners[i / kBlock] == below[i] ? below[i] : kNone;
      }
      below = owners;
    }
  }

  void search(std::span<ForeignQuery> queries, Context& context) const override {
    Packet packet{*this, queries, std::vector<double>(queries.size() * tree_.cols())};
    for (size_t q = 0; q < queries.size(); ++q) {
      tree_.read(queries[q].row, &packet.points[q * tree_.cols()]);
      tree_.scan(packet, 1u << q, queries[q].row / kBlock);
    }
    if (codes_) packet.leaves.emplace(*codes_, packet.points);
    tree_.search(packet, UINT32_MAX >> (32 - queries.size()), tree_.rootLevel(), 0, context);
  }

 private:
  struct Packet {
    const TreeSearch& graph;
    std::span<ForeignQuery> queries;
    std::vector<double> points;
    std::optional<BlockScreen> leaves = {};

    const double* point(uint32_t q) const { return &points[q * graph.tree_.cols()]; }
    double reach(uint32_t q) const { return queries[q].reach; }

    bool wants(uint32_t q, size_t level, size_t node, double) const {
      return graph.owners_[level][node] != queries[q].component && (level > 0 || queries[q].row / kBlock != node);
    }

    uint32_t screen(uint32_t active, size_t leaf) {
      if (!leaves || !active) return active;
      const auto isForeign = [&](uint32_t q, uint32_t position) {
        return graph.components_[position] != queries[q].component;
      };
      return leaves->mayFind(active, leaf, [&](uint32_t q) { return reach(q); }, isForeign);
    }

    void offer(uint32_t q, uint32_t position, double distance) const {
      if (graph.components_[position] != queries[q].component) queries[q].offer({distance, position});
    }
  };

  const BlockTree& tree_;
  const std::optional<BlockCodes> codes_;
  std::span<const uint32_t> components_;
  /// For each node of each level, the component that holds all its points, or `kNone`.
  std::vector<std::vector<uint32_t>> owners_;
};

}  // namespace

std::vector<uint32_t> linkCopies(const uint8_t* data, size_t rowBytes, std::span<const uint32_t> rows, Edges& edges,
                                 Context& context) {
  std::vector<uint32_t> firsts, slots(std::bit_ceil(2 * rows.size()), kNone);
  const size_t mask = slots.size() - 1;
  for (const uint32_t row : rows) {
    context.checkpoint();
    const uint8_t* bytes = data + row * rowBytes;
    size_t at = xxh64(bytes, rowBytes) & mask;
    while (slots[at] != kNone && std::memcmp(data + slots[at] * rowBytes, bytes, rowBytes) != 0) at = (at + 1) & mask;
    if (slots[at] == kNone) {
      firsts.push_back(slots[at] = row);
    } else {
      edges.push_back({0, slots[at], row});
    }
  }
  return firsts;
}

Edges spanningTree(const Points& points, std::span<const uint32_t> rows, Context& context) {
  Edges edges;
  edges.reserve(rows.size());
  const std::span<const uint8_t> bytes = points.bytes();
  const BlockTree tree(points, linkCopies(bytes.data(), bytes.size() / points.rows(), rows, edges, context), context);
  TreeSearch graph(tree, points.metric(), context);
  Edges found = boruvka(tree.rows().size(), graph, context);
  sortByLength(found, context);
  for (const Edge& edge : found)
    edges.push_back({points.length(edge.length), tree.rows()[edge.a], tree.rows()[edge.b]});
  return edges;
}

}  // namespace coppice::linkage
