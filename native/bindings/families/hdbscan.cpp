#include "cluster/hdbscan/hdbscan.h"

#include "bindings/registry.h"
#include "bindings/space_args.h"
#include "cluster/hdbscan/predict.h"
#include "cluster/hierarchical/spanning_tree.h"

namespace coppice {
namespace {

/// The fields `X` and `metric`, indexed. It shares the job's copy of the rows.
struct IndexedRows {
  IndexedRows(const Record& args, Context& context)
      : data(args.record("X").anyArray("data")), count(args.record("X").count("rows", 1, size_t{1} << 30)) {
    if (args.text("metric") == "tanimoto") {
      const FingerprintView view = args.fingerprints("X");
      width = view.bits;
      graph = linkage::graphOf(view, allRows(count), context);
    } else {
      const Rows X(args.matrix("X"));
      width = args.record("X").count("cols", 1);
      points = linkage::Points::conditioned(X, readVectorMetric(args), context);
      graph = linkage::graphOf(*points, allRows(count), context);
    }
    counts = graph->counts(count);
  }

  linkage::NewRows readNew(const Record& args, Context& context) const {
    if (args.record("X").count(points ? "cols" : "bits") != width) {
      fail(code::invalidInput, "Expected rows like those that the model was fitted on");
    }
    if (points) return points->alike(Rows(args.matrix("X")), context);
    return args.fingerprints("X");
  }

  const Array data;
  const size_t count;
  size_t width = 0;
  std::optional<linkage::Points> points;
  std::unique_ptr<linkage::RowGraph> graph;
  std::vector<uint32_t> counts;
};

/// What prediction needs. Models that differ only in their clusters share the rows.
struct HdbscanObject : Object {
  explicit HdbscanObject(std::shared_ptr<const IndexedRows> indexed, hdbscan::Clusters chosen = {})
      : rows(std::move(indexed)), clusters(std::move(chosen)) {}
  size_t bytes() const override { return 2 * rows->data.bytes() + 20 * rows->count; }
  void store(Sections& sections, Context&) const override { sections["native.rows"] = rows->data; }

  const std::shared_ptr<const IndexedRows> rows;
  const hdbscan::Clusters clusters;
};

linkage::Edges readSpanningTree(const Record& args, size_t rows) {
  const RowList ends = readRows(args, "links", rows, 2 * (rows - 1));
  const auto lengths = args.array<double>("lengths", rows - 1);
  linkage::Edges edges(rows - 1);
  for (size_t t = 0; t < edges.size(); ++t) {
    if (!(lengths[t] >= (t ? lengths[t - 1] : 0))) fail(code::invalidInput, "Expected rising lengths of at least 0");
    edges[t] = {lengths[t], ends[2 * t], ends[2 * t + 1]};
  }
  return edges;
}

}  // namespace

COPPICE_FUNCTION(hdbscanTree) {
  const Record& X = args.record("X");
  const size_t count = X.count("rows");
  // The index holds vectors in doubles at most, with boxes and codes, and the tree keeps some lists for each row.
  const size_t indexBytes = X.has("bits") ? X.count("bits") / 2 : 12 * X.count("cols");
  requireMemory(static_cast<double>(count) * static_cast<double>(indexBytes + 320), args.number("maxMemory"),
                concat("HDBSCAN on ", count, " rows"), "Cluster a sample and predict the rest, or raise maxMemory.");
  const auto rows = std::make_shared<const IndexedRows>(args, context);
  linkage::SpanningTree tree =
      linkage::spanningTree(*rows->graph, {args.count("minSamples", 1), rows->counts}, context);
  std::vector<uint32_t> ends;
  std::vector<double> lengths;
  for (const linkage::Edge& edge : tree.edges) {
    ends.insert(ends.end(), {edge.a, edge.b});
    lengths.push_back(edge.length);
  }
  Record result;
  result.set("handle", std::make_shared<HdbscanObject>(rows)).set("coreDistances", std::move(tree.cores));
  result.set("links", std::move(ends)).set("lengths", std::move(lengths)).set("tied", hdbscan::tiesOf(tree.edges));
  return result;
}

COPPICE_FUNCTION(hdbscanRestoreRows) {
  Record X, space;
  X.set("data", args.object<ArchiveObject>("archive")->archive->section("native.rows")).set("rows", args.count("rows"));
  X.set(args.text("metric") == "tanimoto" ? "bits" : "cols", args.count("width", 1));
  space.set("X", std::move(X)).set("metric", args.text("metric"));
  return Record().set("handle", std::make_shared<HdbscanObject>(std::make_shared<const IndexedRows>(space, context)));
}

COPPICE_FUNCTION(hdbscanSelect) {
  const auto rows = args.object<HdbscanObject>("handle")->rows;
  const hdbscan::Selection selection{
      args.count("minClusterSize", 2), args.has("maxClusterSize") ? args.count("maxClusterSize") : rows->count,
      args.text("selection") == "leaf", args.flag("allowSingleCluster"), args.number("epsilon")};
  context.beginPhase("selecting", 1);
  hdbscan::Clusters clusters = hdbscan::selectClusters(
      readSpanningTree(args, rows->count), args.array<uint8_t>("tied", rows->count - 1), selection, context);
  Buffer<double> strengths(rows->count);
  for (size_t i = 0; i < rows->count; ++i) strengths[i] = clusters.strength(clusters.labels[i], clusters.levels[i]);
  context.advance();
  Record result;
  result.set("labels", clusters.labels).set("clusterCount", clusters.limits.size()).set("levels", clusters.levels);
  result.set("strengths", std::move(strengths)).set("limits", clusters.limits).set("stabilities", clusters.stabilities);
  result.set("handle", std::make_shared<HdbscanObject>(rows, std::move(clusters)));
  return result;
}

COPPICE_FUNCTION(hdbscanPredict) {
  const auto model = args.object<HdbscanObject>("handle");
  const IndexedRows& rows = *model->rows;
  if (model->clusters.labels.empty()) fail(code::invalidInput, "Expected the handle of a model with its clusters");
  auto [labels, strengths] = hdbscan::predict(*rows.graph, {args.count("minSamples", 1), rows.counts}, model->clusters,
                                              rows.readNew(args, context), args.record("X").count("rows"), context);
  return Record().set("labels", std::move(labels)).set("strengths", std::move(strengths));
}

}  // namespace coppice
