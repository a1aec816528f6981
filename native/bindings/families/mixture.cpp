#include <optional>

#include "bindings/families/features.h"
#include "bindings/registry.h"
#include "cluster/cf_starts/cf_starts.h"
#include "cluster/kmeans/kmeans.h"
#include "cluster/mixture/em.h"
#include "cluster/mixture/predict.h"

namespace coppice {
namespace {

constexpr size_t kMostDimensions = 1 << 20;

std::vector<double> toVector(std::span<const double> values) { return {values.begin(), values.end()}; }

MatrixView<double> readMeans(const Record& fields, size_t dimensions) {
  const MatrixView<double> means = fields.matrix64("means");
  if (means.rows == 0 || means.cols != dimensions || dimensions > kMostDimensions) {
    fail(code::invalidInput, "The means do not fit X");
  }
  return means;
}

Gaussians readGaussians(const Record& fields, CovarianceShape shape, size_t dimensions) {
  const MatrixView<double> means = readMeans(fields, dimensions);
  Gaussians gaussians;
  gaussians.shape = shape;
  gaussians.dimensions = dimensions;
  gaussians.weights = toVector(fields.array<double>("weights", means.rows));
  gaussians.means = toVector({means.data, means.rows * dimensions});
  gaussians.covariances =
      toVector(fields.array<double>("covariances", means.rows * covarianceWidth(shape, dimensions)));
  return gaussians;
}

void requireSymmetric(const Gaussians& given, Context& context) {
  if (given.shape != CovarianceShape::full) return;
  const size_t d = given.dimensions;
  for (size_t c = 0; c < given.weights.size(); ++c) {
    const auto at = [&](size_t i, size_t j) { return given.covariance(c)[i * d + j]; };
    for (size_t i = 0; i < d; ++i) {
      context.checkpoint();
      for (size_t j = 0; j < i; ++j) {
        if (!(std::abs(at(i, j) - at(j, i)) > 1e-6 * std::sqrt(at(i, i) * at(j, j)))) continue;
        fail(code::invalidOption, "The covariance of component ", c, " in init is not symmetric");
      }
    }
  }
}

Gaussians readStart(const Record& args, const Observations& data, const CFOutline* tree, const EMOptions& options,
                    size_t restart, Context& context) {
  const size_t dimensions = columnCount(data.rows);
  if (args.has("start")) {
    const Record& start = args.record("start");
    const MatrixView<double> means = readMeans(start, dimensions);
    requireModerate(means, {}, "init", context);
    if (start.has("covariances")) {
      Gaussians given = readGaussians(start, options.shape, dimensions);
      requireSymmetric(given, context);
      if (given.factorize(context)) fail(code::invalidOption, "A covariance in init is not positive definite");
      return given;
    }
    const Buffer<int32_t> labels = nearestCenters(data.rows, means, context);
    return startFromCenters(data, {means.data, means.rows * dimensions}, labels, options, context);
  }
  Random random(args.count("seed"), restart);
  KMeansOptions rough;
  rough.k = args.count("k", 1, rowCount(data.rows));
  rough.weights = data.weights;
  rough.tolerance = 1e-4;
  rough.seed = random.next();
  rough.maxMemory = args.number("maxMemory");
  const auto drawn = tree ? drawCenters(*tree, rough.k, CFStart::variance, random, context) : std::vector<double>();
  rough.starts = drawn;
  const KMeansResult clusters = kmeans(data.rows, rough, context);
  return startFromCenters(data, clusters.centers, clusters.labels, options, context);
}

Record fit(const Record& args, const Observations& data, const CFOutline* tree, Context& context) {
  if (rowCount(data.rows) == 0 || rowCount(data.rows) > INT32_MAX || columnCount(data.rows) > kMostDimensions) {
    fail(code::invalidInput, "gaussianMixture takes from 1 to 2^31 - 1 rows, of at most 2^20 columns");
  }
  const EMOptions options{readCovarianceShape(args, "covariance"), args.choice<EStep>("eStep", {"point", "gaussian"}),
                          args.number("regularization"), args.number("tolerance"), args.count("maxIterations", 1)};
  std::optional<MixtureFit> best;
  for (size_t restart = 0, restarts = args.count("restarts", 1); restart < restarts; ++restart) {
    MixtureFit next = fitMixture(data, readStart(args, data, tree, options, restart, context), options, context);
    if (!best || next.logLikelihood > best->logLikelihood) best = std::move(next);
  }
  Gaussians& gaussians = best->gaussians;
  Memberships rows = memberships(data.rows, gaussians.densities(), context);
  Record result;
  result.set("weights", std::move(gaussians.weights)).set("means", std::move(gaussians.means));
  result.set("covariances", std::move(gaussians.covariances)).set("whiteners", std::move(gaussians.whiteners));
  result.set("logPeaks", std::move(gaussians.logPeaks)).set("logLikelihood", best->logLikelihood);
  result.set("weight", best->weight).set("iterations", best->iterations).set("converged", best->converged);
  result.set("widened", best->widened)
      .set("labels", std::move(rows.labels))
      .set("distances", std::move(rows.distances));
  result.set("probabilities", std::move(rows.probabilities)).set("runnersUp", std::move(rows.runnersUp));
  result.set("runnerUpProbabilities", std::move(rows.runnerUpProbabilities));
  return result;
}

}  // namespace

COPPICE_FUNCTION(mixtureFitRows) {
  Observations data{args.matrix("X"), {}};
  if (args.has("weights")) data.weights = args.array<double>("weights", rowCount(data.rows));
  std::visit([&](auto rows) { requireModerate(rows, data.weights, "X", context); }, data.rows);
  if (!data.weights.empty() && *std::max_element(data.weights.begin(), data.weights.end()) == 0) {
    fail(code::invalidOption, "Expected at least one weight above 0 in weights");
  }
  return fit(args, data, nullptr, context);
}

COPPICE_FUNCTION(mixtureFitTree) {
  const CFOutline tree = readOutline(args.record("outline"));
  const Features& leaves = tree.leaves;
  const MatrixView<double> means{leaves.means, leaves.count, leaves.dimensions};
  return fit(args, {means, {leaves.weights, leaves.count}, &leaves}, &tree, context);
}

COPPICE_FUNCTION(mixtureFactorize) {
  Gaussians gaussians = readGaussians(args, readCovarianceShape(args, "covariance"), args.count("dimensions"));
  gaussians.factorize(context);
  return Record().set("whiteners", std::move(gaussians.whiteners)).set("logPeaks", std::move(gaussians.logPeaks));
}

COPPICE_FUNCTION(mixtureScore) {
  enum class Output { labels, probabilities, logDensities };
  const AnyMatrix X = args.matrix("X");
  const CovarianceShape shape = readCovarianceShape(args, "covariance");
  const MatrixView<double> means = readMeans(args, columnCount(X));
  const Densities densities{shape,
                            means.cols,
                            {means.data, means.rows * means.cols},
                            args.array<double>("whiteners", means.rows * whitenerWidth(shape, means.cols)),
                            args.array<double>("logPeaks", means.rows)};
  const auto output = args.choice<Output>("output", {"labels", "probabilities", "logDensities"});
  if (output == Output::labels) return Record().set("values", likeliestComponents(X, densities, context));
  if (output == Output::logDensities) return Record().set("values", logDensities(X, densities, context));
  return Record().set("values", responsibilities(X, densities, context));
}

}  // namespace coppice
