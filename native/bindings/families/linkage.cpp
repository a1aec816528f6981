// Hierarchical and separated clustering. The input is `X` with its `norm`, or `fingerprints`.
#include <optional>

#include "bindings/metric_arg.h"
#include "bindings/registry.h"
#include "cluster/hierarchical/center_clusters.h"
#include "cluster/hierarchical/cophenetic.h"
#include "cluster/hierarchical/spanning_tree.h"
#include "cluster/hierarchical/table_clusters.h"
#include "cluster/kmeans/kmeans.h"
#include "cluster/separated/separated.h"

namespace coppice {
namespace {

using namespace linkage;

constexpr size_t kMostRows = size_t{1} << 30;

class Input {
 public:
  Input(const Record& args, Context& context) {
    if (args.has("fingerprints")) {
      fingerprints_ = args.fingerprints("fingerprints");
      rows = fingerprints_.rows;
    } else {
      const Rows X(args.matrix("X"));
      rows = X.cols ? X.count : 0;
      if (args.has("weights")) masses = {args.array<double>("weights", rows), args.array<double>("radii", rows)};
      double extent = 0;
      for (const double radius : masses.radii) extent = std::max(extent, radius);
      points_ = Points::conditioned(X, readVectorMetric(args, "norm"), context, extent);
    }
    if (rows == 0 || rows > kMostRows) fail(code::invalidInput, "Expected 1 to ", kMostRows, " rows but found ", rows);
  }

  const Points& points() const {
    if (!points_ || points_->metric() == Metric::cosine) fail(code::invalidInput, "This metric has no centres");
    return *points_;
  }
  Edges tree(std::span<const uint32_t> among, Context& context) const {
    return points_ ? spanningTree(*points_, among, context) : spanningTree(fingerprints_, among, context);
  }
  std::unique_ptr<PairDistances> distances(std::span<const double> radii, Context& context) const {
    return points_ ? pairDistances(*points_, radii) : pairDistances(fingerprints_, context);
  }
  /// A bound on the working memory of the methods that keep no table: copies of the input, and lists for each row.
  double linearBytes() const {
    const size_t copies = points_ ? 3 * sizeof(double) * points_->cols() : 4 * fingerprints_.rowBytes();
    return static_cast<double>(rows) * static_cast<double>(copies + 320);
  }

  size_t rows = 0;
  Masses masses;

 private:
  std::optional<Points> points_;
  FingerprintView fingerprints_;
};

Record linksRecord(const Edges& links) {
  std::vector<uint32_t> rows;
  std::vector<double> lengths;
  for (const Edge& link : links) {
    rows.insert(rows.end(), {std::min(link.a, link.b), std::max(link.a, link.b)});
    lengths.push_back(link.length);
  }
  return Record().set("linkRows", std::move(rows)).set("linkLengths", std::move(lengths));
}

}  // namespace

COPPICE_FUNCTION(hierarchicalFit) {
  enum class Store { tree, centers, table };
  const Store store = args.choice<Store>("store", {"tree", "centers", "table"});
  const Input input(args, context);
  requireMemory(input.linearBytes() + (store == Store::table ? tableBytes(input.rows) : 0), args.number("maxMemory"),
                args.text("job"), args.text("advice"));
  if (store == Store::tree)
    return Record().set("merges", mergeTable(input.tree(allRows(input.rows), context), context));

  std::unique_ptr<PairDistances> distances;
  std::unique_ptr<Clusters> clusters;
  if (store == Store::centers) {
    const auto rule = args.choice<CenterRule>("rule", {"centroid", "median", "ward", "D2", "D3", "D4", "radius"});
    clusters = centerClusters(input.points(), input.masses, rule, context);
  } else {
    const auto rule = args.choice<TableRule>("rule", {"complete", "average", "weighted", "centroid", "median", "ward"});
    distances = input.distances(rule == TableRule::complete ? std::span<const double>() : input.masses.radii, context);
    clusters = tableClusters(input.rows, *distances, input.masses.weights, rule, context);
  }
  const auto agglomerate = args.flag("chain") ? nearestNeighborChain : anderberg;
  return Record().set("merges", mergeTable(agglomerate(input.rows, *clusters, context), context));
}

COPPICE_FUNCTION(hierarchicalCorrelation) {
  const auto merges = args.array<double>("merges");
  std::optional<Input> input;
  if (!args.has("otherMerges")) input.emplace(args, context);
  if (input && input->rows != merges.size() / 4 + 1) fail(code::invalidInput, "Expected one row for each leaf");
  const auto distances = input ? input->distances({}, context)
                               : copheneticDistances(args.array<double>("otherMerges", merges.size()), context);
  return Record().set("correlation", copheneticCorrelation(merges, *distances, context));
}

COPPICE_FUNCTION(hierarchicalPredict) {
  const AnyMatrix X = args.matrix("X");
  const MatrixView<double> means = args.matrix64("means");
  const auto labels = args.array<int32_t>("labels", means.rows);
  if (means.rows == 0 || means.cols == 0 || means.cols != Rows(X).cols) {
    fail(code::invalidInput, "Expected means with the columns of X");
  }
  Buffer<int32_t> nearest = nearestCenters(X, means, context);
  for (int32_t& leaf : nearest) leaf = labels[leaf];
  return Record().set("labels", std::move(nearest));
}

COPPICE_FUNCTION(separatedFit) {
  const Input input(args, context);
  const size_t k = args.count("k", 1, input.rows), minSize = args.count("minSize", 1, input.rows / k);
  const auto objective = args.choice<Separation>("objective", {"minSpacing", "mstCost", "mstCostFast"});
  const Edges tree = input.tree(allRows(input.rows), context);
  std::vector<double> merges = mergeTable(tree, context);
  std::vector<int32_t> labels = separate(tree, LeafOrder(merges, context), k, minSize, objective, context);
  Record result = linksRecord(clusterLinks(tree, labels, k, context));
  return result.set("labels", std::move(labels)).set("merges", std::move(merges));
}

// Rows with a negative label are left out.
COPPICE_FUNCTION(separatedLinks) {
  const Input input(args, context);
  const auto labels = args.array<int32_t>("labels", input.rows);
  std::vector<uint32_t> rows;
  for (uint32_t row = 0; row < input.rows; ++row) {
    if (labels[row] >= static_cast<int32_t>(input.rows))
      fail(code::invalidInput, "The label of row ", row, " is too high");
    if (labels[row] >= 0) rows.push_back(row);
  }
  return linksRecord(clusterLinks(input.tree(rows, context), labels, input.rows, context));
}

}  // namespace coppice
