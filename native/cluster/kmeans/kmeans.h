// Exact k-means. A row belongs to the centre with the least squared distance, added up column by column in doubles,
// and to the lowest of equals. Every algorithm finds just that centre, so they all give the same result.
//
// Under the cosine distance it is spherical k-means (Dhillon and Modha, 2001): rows and centres are scaled to unit
// length, and the distance is half the squared Euclidean one between them.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "core/buffer.h"
#include "core/context.h"
#include "core/matrix.h"
#include "index/cover_tree/shape.h"
#include "space/metric.h"

namespace coppice {

enum class KMeansAlgorithm { lloyd, elkan, hamerly, exponion, shallot, cover, hybrid, automatic };
enum class KMeansDraw { plusPlus, random };

struct KMeansOptions {
  size_t k = 1;
  Metric metric = Metric::euclidean;  // Or the cosine.
  KMeansAlgorithm algorithm = KMeansAlgorithm::automatic;
  KMeansDraw draw = KMeansDraw::plusPlus;
  std::span<const double> starts;    // restarts × k × cols centres, or empty to draw them.
  std::span<const double> weights;   // One for each row, or empty.
  const CoverShape* tree = nullptr;  // A Euclidean tree over the same rows, to spare building one.
  size_t restarts = 1;
  double tolerance = 0;
  size_t maxIterations = 300;
  uint64_t seed = 0;
  double maxMemory = std::numeric_limits<double>::infinity();
};

/// Each row's two nearest centres. With a single centre the runner-up is -1.
struct NearestCenters {
  Buffer<int32_t> labels, runnersUp;
  Buffer<double> distances, runnerUpDistances;
};

struct KMeansResult : NearestCenters {
  std::vector<double> centers;  // Row-major. Fewer than k if there are fewer distinct rows.
  double inertia = 0;
  size_t iterations = 0;
  bool converged = false;
  uint64_t distanceComputations = 0;
  KMeansAlgorithm algorithm = KMeansAlgorithm::lloyd;
};

/// `X` is finite, and has at least k rows.
KMeansResult kmeans(const AnyMatrix& X, const KMeansOptions& options, Context& context);

/// Each row's nearest centre.
Buffer<int32_t> nearestCenters(const AnyMatrix& X, MatrixView<double> centers, Context& context,
                               Metric metric = Metric::euclidean);

/// The distance from each row to each centre, row-major.
Buffer<double> distancesToCenters(const AnyMatrix& X, MatrixView<double> centers, Context& context,
                                  Metric metric = Metric::euclidean);

}  // namespace coppice
