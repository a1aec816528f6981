#include "cluster/kmeans/kmeans.h"

#include "bindings/families/cover_tree.h"
#include "bindings/registry.h"

namespace coppice {
namespace {

constexpr const char* kAlgorithms[] = {"lloyd", "elkan", "hamerly", "exponion", "shallot", "cover", "hybrid"};

std::pair<size_t, size_t> shapeOf(const AnyMatrix& X) {
  return std::visit([](auto view) { return std::pair(view.rows, view.cols); }, X);
}

Metric kmeansMetricOf(const Record& args) {
  return args.has("metric") && args.choice<bool>("metric", {"euclidean", "cosine"}) ? Metric::cosine
                                                                                    : Metric::euclidean;
}

KMeansOptions optionsOf(const Record& args, size_t rows, size_t cols) {
  if (rows > INT32_MAX) fail(code::invalidInput, "kmeans takes at most ", INT32_MAX, " rows");
  KMeansOptions options;
  options.k = args.count("k", 1, rows);
  options.algorithm = args.choice<KMeansAlgorithm>(
      "algorithm", {"lloyd", "elkan", "hamerly", "exponion", "shallot", "cover", "hybrid", "auto"});
  options.metric = kmeansMetricOf(args);
  options.restarts = args.count("restarts", 1, 1000000);
  options.tolerance = args.number("tolerance");
  options.maxIterations = args.count("maxIterations", 1);
  options.seed = args.count("seed");
  options.maxMemory = args.number("maxMemory");
  if (args.has("weights")) options.weights = args.array<double>("weights", rows);
  if (args.has("init")) {
    const MatrixView<double> init = args.matrix64("init");
    if (init.rows != options.restarts * options.k || init.cols != cols) fail(code::invalidInput, "init is misshapen");
    options.starts = {init.data, init.rows * cols};
  } else {
    options.draw = args.choice<KMeansDraw>("draw", {"k-means++", "random"});
  }
  return options;
}

MatrixView<double> centersFor(const AnyMatrix& X, const Record& args) {
  const MatrixView<double> centers = args.matrix64("centers");
  if (centers.rows == 0 || centers.cols != shapeOf(X).second) fail(code::invalidInput, "The centres do not fit X");
  return centers;
}

KMeansResult fitMatrix(const Record& args, Context& context) {
  const AnyMatrix X = args.matrix("X");
  const auto [rows, cols] = shapeOf(X);
  return kmeans(X, optionsOf(args, rows, cols), context);
}

KMeansResult fitTree(const Record& args, Context& context) {
  const auto forest = coverForestOf(args);
  const size_t rows = forest->length(), cols = forest->cols();
  if (rows == 0) fail(code::invalidInput, "The tree has no rows");
  if (forest->liveCount() < rows) {
    fail(code::invalidInput, "Rows were removed from this tree, so the labels would not line up with its row numbers. ",
         "Cluster the rows that remain, which tree.at(row) gives");
  }
  KMeansOptions options = optionsOf(args, rows, cols);
  if (forest->whole()) options.tree = &forest->whole()->shape;
  const Array values = forest->gather(forest->places(0, forest->parts().size(), context), context);
  if (values.holds<float>()) return kmeans(MatrixView<float>{values.as<float>().data(), rows, cols}, options, context);
  return kmeans(MatrixView<double>{values.as<double>().data(), rows, cols}, options, context);
}

}  // namespace

COPPICE_FUNCTION(kmeansFit) {
  KMeansResult fit = args.has("tree") ? fitTree(args, context) : fitMatrix(args, context);
  Record result;
  result.set("centers", std::move(fit.centers)).set("labels", std::move(fit.labels));
  result.set("distances", std::move(fit.distances)).set("runnersUp", std::move(fit.runnersUp));
  result.set("runnerUpDistances", std::move(fit.runnerUpDistances)).set("inertia", fit.inertia);
  result.set("iterations", fit.iterations).set("converged", fit.converged);
  result.set("distanceComputations", fit.distanceComputations);
  result.set("algorithm", kAlgorithms[static_cast<size_t>(fit.algorithm)]);
  return result;
}

COPPICE_FUNCTION(kmeansPredict) {
  const AnyMatrix X = args.matrix("X");
  return Record().set("labels", nearestCenters(X, centersFor(X, args), context, kmeansMetricOf(args)));
}

COPPICE_FUNCTION(kmeansTransform) {
  const AnyMatrix X = args.matrix("X");
  const MatrixView<double> centers = centersFor(X, args);
  const double values = static_cast<double>(shapeOf(X).first) * static_cast<double>(centers.rows);
  requireMemory(values * sizeof(double), args.number("maxMemory"), "The result of transform",
                "Transform fewer rows at a time.");
  return Record().set("data", distancesToCenters(X, centers, context, kmeansMetricOf(args)));
}

}  // namespace coppice
