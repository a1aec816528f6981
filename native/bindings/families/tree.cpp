#include "bindings/kernel_args.h"
#include "bindings/registry.h"
#include "tree/explainable_tree.h"
#include "tree/kauri.h"

namespace coppice::trees {
namespace {

// The arrays of lib/tree/nodes.ts, and each row's leaf and label. `rows` lists the rows as the tree's ranges count
// them.
Record treeRecord(const ThresholdTree& tree, RowList rows, const Context& context) {
  std::vector<int32_t> columns, clusters;
  std::vector<uint32_t> lefts, sizes;
  std::vector<double> thresholds;
  Buffer<int32_t> labels(rows.size());
  Buffer<uint32_t> leaves(rows.size());
  for (const ThresholdTree::Node& node : tree.nodes) {
    context.checkpoint();
    for (size_t i = node.range.begin; !node.left && i < node.range.end; ++i) {
      labels[rows[i]] = node.cluster;
      leaves[rows[i]] = static_cast<uint32_t>(columns.size());
    }
    columns.push_back(node.feature);
    clusters.push_back(node.cluster);
    lefts.push_back(node.left);
    sizes.push_back(static_cast<uint32_t>(node.range.size()));
    thresholds.push_back(node.threshold);
  }
  Record nodes, result;
  nodes.set("column", std::move(columns)).set("threshold", std::move(thresholds)).set("left", std::move(lefts));
  nodes.set("cluster", std::move(clusters)).set("size", std::move(sizes));
  result.set("nodes", std::move(nodes)).set("labels", std::move(labels)).set("leaves", std::move(leaves));
  return result;
}

Record kauriRecord(const KauriFit& fit, const Context& context) {
  std::vector<double> gains;
  std::vector<uint8_t> moves;
  for (const Move& move : fit.moves) {
    gains.push_back(move.gain);
    moves.push_back(static_cast<uint8_t>(move.kind));
  }
  Record result = treeRecord(fit.tree, fit.rows, context);
  result.set("objective", fit.score.objective).set("cost", fit.score.cost);
  return std::move(result.set("gains", std::move(gains)).set("moves", std::move(moves)));
}

// Each objective and method sends only the fields that it needs.
ExplainableOptions readExplainable(const Record& args, size_t cols) {
  ExplainableOptions options{args.choice<TreeObjective>("objective", {"kmeans", "kmedians", "kcenters", "spacing"})};
  if (args.has("method")) {
    options.method =
        args.choice<TreeMethod>("method", {"shallow", "greedy", "bisection", "imm", "exkmc", "random", "dynamic"});
  }
  if (args.has("centers")) {
    options.centers = args.matrix64("centers");
    if (options.centers->rows == 0 || options.centers->cols != cols)
      fail(code::invalidInput, "The centers do not fit X");
  }
  if (args.has("k")) options.k = args.count("k", 1);
  if (args.has("seed")) options.seed = args.count("seed");
  if (args.has("lambda")) options.lambda = args.number("lambda");
  if (args.has("maxLeaves")) options.maxLeaves = args.count("maxLeaves", 1);
  if (args.has("maxMemory")) options.maxMemory = args.number("maxMemory");
  options.settleMedians = args.has("settleMedians") && args.flag("settleMedians");
  options.fromImm = args.has("base") && args.text("base") == "imm";
  return options;
}

template <class ValueAt>
Record predictRows(const Record& nodes, size_t rows, size_t width, Context& context, ValueAt valueAt) {
  const auto left = nodes.array<uint32_t>("left");
  const auto column = nodes.array<int32_t>("column", left.size()),
             cluster = nodes.array<int32_t>("cluster", left.size());
  const auto threshold = nodes.array<double>("threshold", left.size());
  bool sound = !left.empty();
  for (size_t i = 0; i < left.size(); ++i) {
    sound &= !left[i] || (left[i] > i && left[i] < left.size() - 1 && static_cast<size_t>(column[i]) < width);
  }
  if (!sound) fail(code::invalidInput, "The nodes do not form a tree");
  Buffer<int32_t> labels(rows);
  context.beginPhase("predicting", rows);
  context.parallelFor(rows, 2048, [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) {
      uint32_t node = 0;
      while (left[node]) node = left[node] + (valueAt(i, static_cast<size_t>(column[node])) > threshold[node]);
      labels[i] = cluster[node];
    }
    context.advance(end - begin);
  });
  return std::move(Record().set("labels", std::move(labels)));
}

}  // namespace

COPPICE_FUNCTION(kauriFit) {
  const KauriLimits limits{args.count("maxClusters", 1, UINT32_MAX),
                           args.count("maxLeaves", 1),
                           args.count("maxDepth"),
                           args.count("minSamplesLeaf", 1),
                           args.count("minSamplesSplit"),
                           args.count("maxFeatures", 1),
                           args.count("seed")};
  const MercerKernel kernel = readKernel(args);
  const double maxMemory = args.number("maxMemory");
  const bool onBits = args.record("X").has("bits");
  return kauriRecord(onBits ? kauri(args.fingerprints("X"), kernel, limits, maxMemory, context)
                            : kauri(Rows(args.matrix("X")), kernel, limits, maxMemory, context),
                     context);
}

COPPICE_FUNCTION(explainableTreeFit) {
  const Rows rows(args.matrix("X"));
  const ExplainableOptions options = readExplainable(args, rows.cols);
  SortedColumns columns(rows, context);
  ExplainableFit fit = explainableTree(columns, options, context);
  Record result = treeRecord(fit.tree, columns.rows({0, rows.count}), context);
  result.set("centers", std::move(fit.representatives.centers)).set("cost", fit.representatives.cost);
  result.set("referenceCost", fit.referenceCost);
  if (fit.distinctCenters) result.set("distinctCenters", *fit.distinctCenters);
  return result;
}

COPPICE_FUNCTION(treePredict) {
  const Record& nodes = args.record("nodes");
  if (args.record("X").has("bits")) {
    const FingerprintView fingerprints = args.fingerprints("X");
    return predictRows(nodes, fingerprints.rows, fingerprints.bits, context,
                       [&](size_t i, size_t j) { return fingerprints.bit(i, j) ? 1.0 : 0.0; });
  }
  const Rows data(args.matrix("X"));
  return predictRows(nodes, data.count, data.cols, context, data);
}

}  // namespace coppice::trees
