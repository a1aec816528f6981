// The vector side of row_graph.h.
#include "cluster/hierarchical/row_graph.h"
#include "index/box_trees/block_screen.h"

namespace coppice::linkage {
namespace {

/// For each node of each level of a block tree, what `combine` makes of the values of its points.
template <class T, class Combine>
void summarize(std::span<const T> below, std::vector<std::vector<T>>& levels, Combine combine) {
  for (std::vector<T>& level : levels) {
    level.resize(chunkCount(below.size(), kBlock));
    for (size_t i = 0; i < below.size(); ++i) {
      level[i / kBlock] = i % kBlock == 0 ? below[i] : combine(level[i / kBlock], below[i]);
    }
    below = level;
  }
}

// Rows are the tree's positions here, so that the queries of a batch lie close together.
class VectorGraph final : public RowGraph {
 public:
  VectorGraph(const Points& points, RowList rows, Context& context)
      : points_(points),
        tree_(points, setAsideCopies(points.bytes().data(), points.bytes().size() / points.rows(), rows, context),
              context),
        codes_(BlockCodes::of(tree_, points.metric(), context)),
        owners_(tree_.rootLevel()),
        leastCores_(tree_.rootLevel()) {}

  RowList rows() const override { return tree_.rows(); }
  double length(double measured) const override { return points_.length(measured); }
  Tuning tuning() const override { return {4, codes_ ? 30u : 16u, 1}; }

  void regroup(std::span<const uint32_t> components, std::span<const double> cores, Context&) override {
    components_ = components;
    summarize(components, owners_, [](uint32_t a, uint32_t b) { return a == b ? a : kNone; });
    cores_ = cores;
    summarize(cores, leastCores_, [](double a, double b) { return std::min(a, b); });
  }

  void search(std::span<ForeignQuery> queries, Context& context) const override {
    OwnPacket packet{{*this, queries}};
    for (size_t q = 0; q < queries.size(); ++q) {
      tree_.read(queries[q].row, &packet.points[q * tree_.cols()]);
      tree_.scan(packet, 1u << q, queries[q].row / kBlock);
    }
    descend(packet, context);
  }

  void searchFor(const NewRows& rows, std::span<ForeignQuery> queries, Context& context) const override {
    // New rows come in no order, so they share a descent only in many dimensions, where each meets most leaves.
    const size_t together = codes_ ? queries.size() : 1;
    for (size_t first = 0; first < queries.size(); first += together) {
      NewPacket packet{{*this, queries.subspan(first, together)}};
      for (size_t q = 0; q < together; ++q) {
        std::get<Points>(rows).read(packet.queries[q].row, &packet.points[q * tree_.cols()]);
        if (tree_.rootLevel() == 0) tree_.scan(packet, 1u << q, 0);
      }
      descend(packet, context);
    }
  }

 private:
  struct Queries {
    const VectorGraph& graph;
    std::span<ForeignQuery> queries;
    std::vector<double> points = std::vector<double>(queries.size() * graph.tree_.cols());
    std::optional<BlockScreen> leaves = {};

    const double* point(uint32_t q) const { return &points[q * graph.tree_.cols()]; }
    double reach(uint32_t q) const { return queries[q].reach; }

    template <class Takes>
    uint32_t mayFind(uint32_t active, size_t leaf, Takes takes) {
      return leaves && active ? leaves->mayFind(active, leaf, [&](uint32_t q) { return reach(q); }, takes) : active;
    }
  };

  struct OwnPacket : Queries {
    bool wants(uint32_t q, size_t level, size_t node, double) const {
      return graph.owners_[level][node] != queries[q].component && (level > 0 || queries[q].row / kBlock != node) &&
             (graph.cores_.empty() || graph.leastCores_[level][node] <= reach(q));
    }
    bool isForeign(uint32_t q, uint32_t position) const { return graph.components_[position] != queries[q].component; }
    uint32_t screen(uint32_t active, size_t leaf) {
      return mayFind(active, leaf, [&](uint32_t q, uint32_t position) { return isForeign(q, position); });
    }
    void offer(uint32_t q, uint32_t position, double distance) const {
      if (!isForeign(q, position)) return;
      const double core = graph.cores_.empty() ? 0 : std::max(graph.cores_[queries[q].row], graph.cores_[position]);
      if (core <= reach(q)) queries[q].offer(Link::of(distance, core, position));
    }
  };

  struct NewPacket : Queries {
    static bool wants(uint32_t, size_t, size_t, double) { return true; }
    uint32_t screen(uint32_t active, size_t leaf) {
      return mayFind(active, leaf, [](uint32_t, uint32_t) { return true; });
    }
    void offer(uint32_t q, uint32_t position, double distance) const {
      queries[q].offer({distance, 1, graph.tree_.rows()[position]});
    }
  };

  template <class AnyPacket>
  void descend(AnyPacket& packet, Context& context) const {
    if (codes_) packet.leaves.emplace(*codes_, packet.points);
    tree_.search(packet, UINT32_MAX >> (32 - packet.queries.size()), tree_.rootLevel(), 0, context);
  }

  const Points points_;
  const BlockTree tree_;
  const std::optional<BlockCodes> codes_;
  std::span<const uint32_t> components_;
  std::span<const double> cores_;
  /// For each node of each level: the component that holds all its points, or `kNone`, and their least core distance.
  std::vector<std::vector<uint32_t>> owners_;
  std::vector<std::vector<double>> leastCores_;
};

}  // namespace

std::unique_ptr<RowGraph> graphOf(const Points& points, RowList rows, Context& context) {
  return std::make_unique<VectorGraph>(points, rows, context);
}

}  // namespace coppice::linkage
