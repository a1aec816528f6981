#include "metrics/dispersion.h"

#include <algorithm>
#include <numeric>

#include "metrics/coordinates.h"
#include "simd/distance.h"

namespace coppice::metrics {
namespace {

struct Scatter {
  Scatter(const Vectors& rows, RowList labels, size_t clusters, Context& context)
      : width(rows.width()), sizes(clusters), means(clusters * width), meanDistances(clusters), center(width) {
    const Coordinates coordinates(rows, context);
    std::vector<double> row(width);
    for (size_t i = 0; i < rows.size(); ++i) {
      context.checkpoint();
      coordinates.read(i, row.data());
      // A running mean stays exact for a cluster of equal rows, whose scatter must be 0.
      const double share = 1 / ++sizes[labels[i]];
      double* mean = &means[labels[i] * width];
      for (size_t j = 0; j < width; ++j) mean[j] += (row[j] - mean[j]) * share;
    }
    for (size_t c = 0; c < clusters; ++c) {
      for (size_t j = 0; j < width; ++j)
        center[j] += means[c * width + j] * sizes[c] / static_cast<double>(rows.size());
    }
    for (size_t i = 0; i < rows.size(); ++i) {
      context.checkpoint();
      coordinates.read(i, row.data());
      const double square = squareToMean(row.data(), labels[i]);
      within += square;
      meanDistances[labels[i]] += std::sqrt(square) / sizes[labels[i]];
    }
  }

  double squareToMean(const double* point, size_t cluster) const {
    return pairKernels<double>().squaredEuclidean(point, &means[cluster * width], width);
  }

  size_t width;
  std::vector<double> sizes, means, meanDistances, center;
  double within = 0;
};

}  // namespace

double daviesBouldin(const Vectors& rows, RowList labels, size_t clusters, Context& context) {
  const Scatter scatter(rows, labels, clusters, context);
  std::vector<double> worst(clusters);
  context.parallelFor(clusters, rowGrain(clusters * rows.width()), [&](size_t begin, size_t end, size_t) {
    for (size_t a = begin; a < end; ++a) {
      for (size_t b = 0; b < clusters; ++b) {
        const double apart = std::sqrt(scatter.squareToMean(&scatter.means[a * scatter.width], b));
        if (apart > 0) worst[a] = std::max(worst[a], (scatter.meanDistances[a] + scatter.meanDistances[b]) / apart);
      }
    }
  });
  return std::accumulate(worst.begin(), worst.end(), 0.0) / static_cast<double>(clusters);
}

double calinskiHarabasz(const Vectors& rows, RowList labels, size_t clusters, Context& context) {
  const Scatter scatter(rows, labels, clusters, context);
  if (scatter.within == 0) return 1;  // As scikit-learn has it.
  double between = 0;
  for (size_t c = 0; c < clusters; ++c) between += scatter.sizes[c] * scatter.squareToMean(scatter.center.data(), c);
  return between / static_cast<double>(clusters - 1) / (scatter.within / static_cast<double>(rows.size() - clusters));
}

}  // namespace coppice::metrics
