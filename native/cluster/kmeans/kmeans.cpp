// Lloyd's algorithm from k-means++ starts (Arthur and Vassilvitskii, 2007). An iteration costs rows × k distances.
#include "cluster/kmeans/kmeans.h"

#include <algorithm>

#include "core/random.h"

namespace coppice {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <class T>
double squared(const T* x, const double* c, size_t d) {
  double sum = 0;
  for (size_t j = 0; j < d; ++j) sum += (x[j] - c[j]) * (x[j] - c[j]);
  return sum;
}

template <class T>
NearestCenters assign(MatrixView<T> X, MatrixView<double> C, Context& context) {
  NearestCenters out{Buffer<int32_t>(X.rows, 0), Buffer<int32_t>(X.rows, -1), Buffer<double>(X.rows),
                     Buffer<double>(X.rows)};
  context.parallelFor(X.rows, 1 + 200000 / (C.rows * C.cols), [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) {
      double first = squared(X.row(i), C.row(0), X.cols), second = kInfinity;
      for (size_t c = 1; c < C.rows; ++c) {
        const double value = squared(X.row(i), C.row(c), X.cols);
        if (value < first) {
          second = std::exchange(first, value);
          out.runnersUp[i] = std::exchange(out.labels[i], static_cast<int32_t>(c));
        } else if (value < second) {
          second = value;
          out.runnersUp[i] = static_cast<int32_t>(c);
        }
      }
      out.distances[i] = std::sqrt(first);
      out.runnerUpDistances[i] = std::sqrt(second);
    }
  });
  return out;
}

template <class T>
KMeansResult run(MatrixView<T> X, const KMeansOptions& options, size_t restart, Context& context) {
  const size_t n = X.rows, d = X.cols, k = options.k;
  const auto weight = [&](size_t i) { return options.weights.empty() ? 1 : options.weights[i]; };
  KMeansResult result;
  std::vector<double>& centers = result.centers;
  centers.resize(k * d);
  if (options.starts.empty()) {
    Random random(options.seed, restart);
    std::vector<double> least(n, kInfinity);
    for (size_t c = 0; c < k; ++c) {
      context.checkpoint();
      const auto mass = [&](size_t i) {
        return weight(i) * (c && options.draw == KMeansDraw::plusPlus ? least[i] : least[i] > 0);
      };
      double total = 0;
      for (size_t i = 0; i < n; ++i) total += mass(i);
      size_t row = 0;
      for (double rest = random.uniform() * total; row + 1 < n && (rest -= mass(row)) >= 0;) ++row;
      std::copy_n(X.row(row), d, &centers[c * d]);
      for (size_t i = 0; i < n; ++i) least[i] = std::min(least[i], squared(X.row(i), &centers[c * d], d));
    }
  } else {
    std::copy_n(&options.starts[restart * k * d], k * d, centers.begin());
  }
  context.beginPhase("iterating", options.maxIterations);
  NearestCenters& nearest = result;
  nearest = assign(X, {centers.data(), k, d}, context);
  for (result.iterations = 1; !result.converged && result.iterations <= options.maxIterations; ++result.iterations) {
    std::vector<double> sums(k * d), totals(k);
    for (size_t i = 0; i < n; ++i) {
      totals[result.labels[i]] += weight(i);
      for (size_t j = 0; j < d; ++j) sums[result.labels[i] * d + j] += weight(i) * X(i, j);
    }
    for (size_t at = 0; at < k * d; ++at) {
      if (totals[at / d] > 0) centers[at] = sums[at] / totals[at / d];
    }
    NearestCenters next = assign(X, {centers.data(), k, d}, context);
    result.converged = std::equal(next.labels.begin(), next.labels.end(), result.labels.begin());
    nearest = std::move(next);
    context.advance();
  }
  result.distanceComputations = result.iterations * n * k;
  for (size_t i = 0; i < n; ++i) result.inertia += weight(i) * result.distances[i] * result.distances[i];
  return result;
}

}  // namespace

KMeansResult kmeans(const AnyMatrix& X, const KMeansOptions& options, Context& context) {
  KMeansResult best;
  for (size_t restart = 0; restart < options.restarts; ++restart) {
    KMeansResult result = std::visit([&](auto rows) { return run(rows, options, restart, context); }, X);
    if (restart == 0 || result.inertia < best.inertia) best = std::move(result);
  }
  return best;
}

Buffer<int32_t> nearestCenters(const AnyMatrix& X, MatrixView<double> centers, Context& context) {
  return std::visit([&](auto rows) { return assign(rows, centers, context).labels; }, X);
}

Buffer<double> distancesToCenters(const AnyMatrix& X, MatrixView<double> centers, Context& context) {
  const auto measure = [&](auto rows) {
    Buffer<double> out(rows.rows * centers.rows);
    context.parallelFor(out.size(), 4096, [&](size_t begin, size_t end, size_t) {
      for (size_t at = begin; at < end; ++at) {
        out[at] = std::sqrt(squared(rows.row(at / centers.rows), centers.row(at % centers.rows), rows.cols));
      }
    });
    return out;
  };
  return std::visit(measure, X);
}

}  // namespace coppice
