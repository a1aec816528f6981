#include "tree/spacing.h"

#include "cluster/hierarchical/spanning_tree.h"
#include "core/union_find.h"

namespace coppice::trees {
namespace {

struct Gap {
  double spacing = -1;
  Cut cut = {};
};

// Edges come shortest first, so each cut takes the length of the first edge that spans it.
Gap widestAlong(const SortedColumns& columns, Range range, uint32_t feature, const linkage::Edges& edges,
                Buffer<uint32_t>& positions, const Context& context) {
  const RowList entries = columns.entries(feature, range);
  // open[p] leads to the first cut from p on that is allowed and has no length yet. Cut p has p rows on its left.
  std::vector<uint32_t> open(entries.size() + 1);
  for (uint32_t p = 0; p < entries.size(); ++p) {
    positions[SortedColumns::rowOf(entries[p])] = p;
    open[p] = p + !SortedColumns::startsRun(entries[p]);
  }
  open.back() = static_cast<uint32_t>(entries.size());
  const auto firstOpen = [&](uint32_t p) {
    while (open[p] != p) p = open[p] = open[open[p]];
    return p;
  };
  Gap widest;
  for (const linkage::Edge& edge : edges) {
    context.checkpoint();
    const uint32_t from = std::min(positions[edge.a], positions[edge.b]),
                   to = std::max(positions[edge.a], positions[edge.b]);
    for (uint32_t p = firstOpen(from + 1); p <= to; p = firstOpen(p)) {
      if (edge.length > widest.spacing) widest = {edge.length, {feature, p}};
      open[p] = p + 1;
    }
  }
  return widest;
}

Gap widestGap(const SortedColumns& columns, Range range, const linkage::Edges& edges, Context& context) {
  std::vector<Gap> gaps(columns.data().cols);
  std::vector<Buffer<uint32_t>> positions(context.threads());
  context.parallelFor(gaps.size(), treeGrain(8 * range.size()), [&](size_t begin, size_t end, size_t worker) {
    if (positions[worker].empty()) positions[worker] = Buffer<uint32_t>(columns.data().count);
    for (auto f = static_cast<uint32_t>(begin); f < end; ++f) {
      gaps[f] = widestAlong(columns, range, f, edges, positions[worker], context);
    }
  });
  return *std::max_element(gaps.begin(), gaps.end(), [](const Gap& a, const Gap& b) { return a.spacing < b.spacing; });
}

}  // namespace

SpacingFit spacingTree(SortedColumns& columns, size_t k, Context& context) {
  const auto points = linkage::Points::conditioned(columns.data(), Metric::euclidean, context);
  SpacingFit fit{ThresholdTree(points.rows())};
  ThresholdTree& tree = fit.tree;
  const linkage::Edges whole = linkage::spanningTree(points, columns.rows(tree.nodes[0].range), context);

  UnionFind reference(points.rows());
  for (size_t i = 0; i < whole.size(); ++i) {
    context.checkpoint();
    if (i + k < points.rows() || whole[i].length == 0) {
      reference.join(whole[i].a, whole[i].b);
    } else if (fit.referenceSpacing == 0) {
      fit.referenceSpacing = whole[i].length;
    }
  }
  const auto bestCut = [&](Range range) {
    const RowList rows = columns.rows(range);
    const auto withFirst = [&](uint32_t row) { return reference.find(row) == reference.find(rows[0]); };
    if (std::all_of(rows.begin(), rows.end(), withFirst)) return Gap{};
    if (rows.size() == points.rows()) return widestGap(columns, range, whole, context);
    return widestGap(columns, range, linkage::spanningTree(points, rows, context), context);
  };

  std::vector<Gap> gaps;  // Beside the nodes.
  while (tree.leafCount() < k) {
    while (gaps.size() < tree.nodes.size()) gaps.push_back(bestCut(tree.nodes[gaps.size()].range));
    const auto widest =
        std::max_element(gaps.begin(), gaps.end(), [](const Gap& a, const Gap& b) { return a.spacing < b.spacing; });
    const auto node = static_cast<uint32_t>(widest - gaps.begin());
    const Gap gap = std::exchange(*widest, {});
    if (gap.spacing < 0) break;
    fit.spacing = node == 0 ? gap.spacing : std::min(fit.spacing, gap.spacing);
    const Range range = tree.nodes[node].range;
    const uint32_t left = tree.split(node, gap.cut, columns.threshold(range, gap.cut));
    tree.nodes[left + 1].cluster = static_cast<int32_t>(tree.leafCount() - 1);
    columns.split(range, gap.cut);
  }
  return fit;
}

}  // namespace coppice::trees
