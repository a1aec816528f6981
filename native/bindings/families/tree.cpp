#include "bindings/kernel_args.h"
#include "bindings/registry.h"
#include "tree/center_trees.h"
#include "tree/kauri.h"
#include "tree/linear_stocks.h"
#include "tree/spacing.h"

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

Record kauriRecord(Stocks& stocks, size_t rows, bool definite, const KauriLimits& limits, Context& context) {
  const KauriFit fit = growKauri(stocks, rows, definite, limits, context);
  std::vector<double> gains;
  std::vector<uint8_t> moves;
  for (const Move& move : fit.moves) {
    gains.push_back(move.gain);
    moves.push_back(static_cast<uint8_t>(move.kind));
  }
  Record result = treeRecord(fit.tree, stocks.rows({0, rows}), context);
  result.set("objective", fit.score.objective).set("cost", fit.score.cost);
  return std::move(result.set("gains", std::move(gains)).set("moves", std::move(moves)));
}

Reference readReference(const Record& args, const SortedColumns& columns, TreeObjective objective, Context& context) {
  const Table& data = columns.data();
  Reference reference({}, data.cols, objective);
  if (args.has("centers")) {
    const MatrixView<double> given = args.matrix64("centers");
    if (given.rows == 0 || given.cols != data.cols) fail(code::invalidInput, "The centers do not fit X");
    reference.values.assign(given.data, given.row(given.rows));
  } else {
    reference.values = farthestFirst(data, args.count("k", 1), args.count("seed"), context);
  }
  requireModestExtent(reference, columns);
  reference.assign(columns, context);
  if (args.flag("settleMedians")) settleMedians(reference, columns, context);
  return reference;
}

enum class Method { shallow, greedy, bisection, imm, exkmc, random, dynamic };

ThresholdTree growByMethod(const Record& args, const TreeJob& job) {
  const auto method =
      args.choice<Method>("method", {"shallow", "greedy", "bisection", "imm", "exkmc", "random", "dynamic"});
  const size_t rows = job.columns.data().rows;
  if (method == Method::shallow) return shallowTree(job, args.number("lambda"));
  if (method == Method::greedy) return shallowTree(job, 0);
  if (method == Method::imm) return immTree(job);
  if (method == Method::random) return randomTree(job, args.count("seed"));
  if (method == Method::dynamic) return dynamicTree(job, args.number("maxMemory"));
  if (job.reference.objective != TreeObjective::kmeans) fail(code::invalidOption, "This method is for k-means only");
  if (method == Method::bisection) {
    LinearStocks stocks(job.columns, job.context);
    const size_t k = args.count("k", 1);
    return growKauri(stocks, rows, true, {k, k}, job.context).tree;
  }
  ThresholdTree tree = args.text("base") == "imm" ? immTree(job) : ThresholdTree(rows);
  expandTree(tree, job, args.count("maxLeaves", 1));
  return tree;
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
  const bool definite = isDefinite(kernel.settings());
  const double maxMemory = args.number("maxMemory");
  // A definite kernel meets the clusters only after the last one is made.
  const size_t measured = definite && limits.maxLeaves <= limits.maxClusters ? 0 : limits.maxClusters;
  if (args.record("X").has("bits")) {
    const auto stocks = bitStocks(args.fingerprints("X"), kernel, measured, maxMemory, context);
    return kauriRecord(*stocks, kernel.size(), definite, limits, context);
  }
  SortedColumns columns(Table(args.matrix("X")), context);
  const std::unique_ptr<Stocks> stocks = kernel.settings().kind == KernelKind::linear
                                             ? std::make_unique<LinearStocks>(columns, context)
                                             : columnStocks(columns, kernel, measured, maxMemory, context);
  return kauriRecord(*stocks, kernel.size(), definite, limits, context);
}

COPPICE_FUNCTION(explainableTreeFit) {
  const auto objective = args.choice<TreeObjective>("objective", {"kmeans", "kmedians", "kcenters", "spacing"});
  const AnyMatrix matrix = args.matrix("X");
  SortedColumns columns(Table(matrix), context);
  const RowList rows = columns.rows({0, columns.data().rows});
  if (objective == TreeObjective::spacing) {
    const SpacingFit fit = spacingTree(matrix, columns, args.count("k", 1), context);
    requireNoOverflow(fit.referenceSpacing);
    Record result = treeRecord(fit.tree, rows, context);
    result.set("centers", meansOfClusters(fit.tree, fit.tree.leafCount(), columns, context).centers);
    return std::move(result.set("cost", fit.spacing).set("referenceCost", fit.referenceSpacing));
  }

  const Reference reference = readReference(args, columns, objective, context);
  const TreeJob job{columns, reference, context};
  Representatives found;
  ThresholdTree tree = objective == TreeObjective::kcenters ? kCentersTree(job, found) : growByMethod(args, job);
  const size_t clusters = tree.renumberClusters();
  if (objective == TreeObjective::kmeans) found = meansOfClusters(tree, clusters, columns, context);
  if (objective == TreeObjective::kmedians) found = mediansOfLeaves(tree, columns, context);
  Record result = treeRecord(tree, rows, context);
  result.set("centers", std::move(found.centers)).set("cost", found.cost).set("referenceCost", reference.cost);
  return std::move(result.set("distinctCenters", reference.distinct().size()));
}

COPPICE_FUNCTION(treePredict) {
  const Record& nodes = args.record("nodes");
  if (args.record("X").has("bits")) {
    const FingerprintView fingerprints = args.fingerprints("X");
    return predictRows(nodes, fingerprints.rows, fingerprints.bits, context,
                       [&](size_t i, size_t j) { return fingerprints.bit(i, j) ? 1.0 : 0.0; });
  }
  const Table data(args.matrix("X"));
  return predictRows(nodes, data.rows, data.cols, context, data);
}

}  // namespace coppice::trees
