// The loop that all algorithms share: assign each row to its nearest centre, move each centre to its rows' mean, and
// repeat until nothing changes. The algorithms differ only in how few distances the first step takes.
#include "cluster/kmeans/kmeans.h"

#include <optional>

#include "cluster/kmeans/assigners.h"
#include "cluster/kmeans/predict.h"
#include "cluster/kmeans/starts.h"

namespace coppice {
namespace {

using Algorithm = KMeansAlgorithm;

// SIMD makes a distance so cheap that Elkan's bounds pay only on wide rows, and balls only if they leave out many
// centres and their rows fill the lanes. The tree spares the most distances, but its branches cost more than those. It
// comes nearest with thousands of centres on many equal rows: see the benchmark kmeans:duplicates.
Algorithm chooseAlgorithm(const Rows& rows, const KMeansOptions& options) {
  if (options.algorithm != Algorithm::automatic) return options.algorithm;
  const size_t k = options.k;
  if (rows.cols >= 96 && k >= 32 && elkanBytes(rows.count, k) <= options.maxMemory) return Algorithm::elkan;
  if (k <= (rows.cols < 12 ? 64u : 128u) || rows.count < 16 * k) return Algorithm::hamerly;
  return rows.cols <= 3 ? Algorithm::exponion : Algorithm::shallot;
}

void requireModerate(const Rows& rows, const char* name) {
  for (size_t i = 0; i < rows.count; ++i) {
    for (size_t j = 0; j < rows.cols; ++j) {
      if (std::abs(rows(i, j)) <= kLargestCoordinate) continue;
      fail(code::invalidInput, "Expected sizes up to ", kLargestCoordinate, " in ", name,
           ", so that squared distances can be added up, but found ", rows(i, j), " at row ", i, ", column ", j);
    }
  }
}

/// Adds up sums over ranges of rows, in an order that does not depend on the threads.
double sumOverRows(const Rows& rows, Context& context, const std::function<double(size_t, size_t)>& sumOfRange) {
  const size_t grain = grainFor(rows.cols);
  std::vector<double> parts(chunkCount(rows.count, grain));
  context.parallelFor(rows.count, grain,
                      [&](size_t begin, size_t end, size_t) { parts[begin / grain] = sumOfRange(begin, end); });
  double total = 0;
  for (const double part : parts) total += part;
  return total;
}

/// What the restarts of one call share.
class Problem {
 public:
  Problem(const Rows& rows, std::span<const double> sizes, double largest, const KMeansOptions& options,
          Context& context)
      : rows_(rows),
        options_(options),
        context_(context),
        algorithm_(chooseAlgorithm(rows, options)),
        weights_(options.weights),
        format_(rows, weights_, sizes),
        rounded_(rows, largest, options.k, context),
        tree_(options.tree) {
    if (algorithm_ == Algorithm::elkan) {
      requireMemory(elkanBytes(rows.count, options.k), options.maxMemory, "Elkan's algorithm",
                    "The other algorithms give the same result without its rows × k bounds.");
    }
    if (algorithm_ == Algorithm::cover || algorithm_ == Algorithm::hybrid) {
      if (!tree_) tree_ = &ownTree_.emplace(buildCoverShape(rows, rows, false, context));
      nodeSums_ = nodeSums(*tree_, format_, rows.cols, context);
    }
    if (options.tolerance > 0) leastMoves_ = options.tolerance * meanVariance();
  }

  KMeansResult solve() {
    KMeansResult best;
    uint64_t distanceComputations = 0;
    for (size_t restart = 0; restart < options_.restarts; ++restart) {
      KMeansResult result = iterate(start(restart));
      describe(result);
      distanceComputations += result.distanceComputations;
      if (restart == 0 || result.inertia < best.inertia) best = std::move(result);
    }
    best.distanceComputations = distanceComputations;
    best.algorithm = algorithm_;
    best.inertia = weights_.unscale(best.inertia);
    if (!std::isfinite(best.inertia)) fail(code::invalidOption, "The weights are so large that the inertia overflows");
    return best;
  }

 private:
  std::vector<double> start(size_t restart) {
    if (!options_.starts.empty()) {
      const auto given = options_.starts.subspan(restart * options_.k * rows_.cols, options_.k * rows_.cols);
      return {given.begin(), given.end()};
    }
    Random random(options_.seed, restart);
    if (options_.draw == KMeansDraw::random) return randomStart(rows_, weights_, options_.k, random, context_);
    return plusPlusStart(rounded_, weights_, options_.k, random, context_);
  }

  std::unique_ptr<Assigner> makeAssigner(Partition& partition) const {
    switch (algorithm_) {
      case Algorithm::lloyd:
        return makeLloyd(partition);
      case Algorithm::elkan:
        return makeElkan(partition);
      case Algorithm::cover:
      case Algorithm::hybrid:
        return makeCover(partition, *tree_, nodeSums_, algorithm_ == Algorithm::hybrid);
      default:
        return makeHamerly(partition, algorithm_);
    }
  }

  KMeansResult iterate(std::span<const double> from) const {
    Partition partition(rounded_, weights_, format_, from, options_.metric, context_);
    const std::unique_ptr<Assigner> assigner = makeAssigner(partition);
    KMeansResult result;
    bool refilled = false;
    context_.beginPhase("iterating", options_.maxIterations);
    while (!result.converged && result.iterations < options_.maxIterations) {
      assigner->assign();
      const Partition::Update update = partition.update();
      refilled = update.refilled;
      result.converged = !refilled && (!update.reassigned || (leastMoves_ > 0 && update.squaredMoves <= leastMoves_));
      ++result.iterations;
      context_.advance();
    }
    result.distanceComputations = partition.scanners.distanceCount();
    // A cluster that found no row to take shows that there are fewer distinct rows than centres.
    for (size_t c = 0; c < options_.k; ++c) {
      if (!refilled && partition.isEmpty(c)) continue;
      result.centers.insert(result.centers.end(), partition.centers.center(c),
                            partition.centers.center(c) + rows_.cols);
    }
    return result;
  }

  /// Finds the labels, distances and inertia that go with the final centres.
  void describe(KMeansResult& result) const {
    static_cast<NearestCenters&>(result) = rankCenters(rounded_, result.centers, context_);
    result.inertia = sumOverRows(rows_, context_, [&](size_t begin, size_t end) {
      double total = 0;
      for (size_t i = begin; i < end; ++i) total += weights_[i] * result.distances[i];
      for (size_t i = begin; i < end; ++i) result.distances[i] = distanceOf(result.distances[i], options_.metric);
      for (size_t i = begin; i < end; ++i)
        result.runnerUpDistances[i] = std::isinf(result.runnerUpDistances[i])
                                          ? HUGE_VAL
                                          : distanceOf(result.runnerUpDistances[i], options_.metric);
      return options_.metric == Metric::cosine ? total / 2 : total;
    });
  }

  double meanVariance() const {
    std::vector<double> sum(format_.width()), mean(rows_.cols + 1);
    for (size_t i = 0; i < rows_.count; ++i) {
      context_.checkpoint();
      format_.transfer(i, nullptr, sum.data(), mean.data());
    }
    format_.mean(sum.data(), mean.data());
    const double deviation = sumOverRows(rows_, context_, [&](size_t begin, size_t end) {
      double total = 0;
      for (size_t i = begin; i < end; ++i) total += weights_[i] * rows_.squaredDistance(i, mean.data());
      return total;
    });
    return deviation / format_.weight(sum.data()) / static_cast<double>(rows_.cols);
  }

  const Rows& rows_;
  const KMeansOptions& options_;
  Context& context_;
  const Algorithm algorithm_;
  const Weights weights_;
  const SumFormat format_;
  const RoundedRows rounded_;
  const CoverShape* tree_;
  std::optional<CoverShape> ownTree_;
  Buffer<double> nodeSums_;
  double leastMoves_ = 0;
};

}  // namespace

KMeansResult kmeans(const AnyMatrix& X, const KMeansOptions& given, Context& context) {
  const KMeansRows input(Rows(X), given.metric, context);
  const Rows& rows = input.rows;
  KMeansOptions options = given;
  const KMeansRows starts(Rows(MatrixView<double>{given.starts.data(), given.starts.size() / rows.cols, rows.cols}),
                          given.metric, context);
  if (given.metric == Metric::cosine) {
    options.starts = starts.units.as<double>();
    options.tree = nullptr;
  }
  const std::vector<double> sizes = columnSizes(rows, context);
  const double largest = std::max(largestSize(sizes), largestSize(options.starts));
  if (largest > kLargestCoordinate) {
    requireModerate(rows, "X");
    requireModerate(starts.rows, "init");
  }
  return Problem(rows, sizes, largest, options, context).solve();
}

}  // namespace coppice
