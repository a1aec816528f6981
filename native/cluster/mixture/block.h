// One thread's working set: a block of rows that fits the cache, and each component's score for each of them.
#pragma once

#include <memory>

#include "cluster/mixture/gaussians.h"
#include "core/buffer.h"
#include "core/matrix.h"

namespace coppice {

inline size_t rowCount(const AnyMatrix& X) {
  return std::visit([](auto view) { return view.rows; }, X);
}
inline size_t columnCount(const AnyMatrix& X) {
  return std::visit([](auto view) { return view.cols; }, X);
}

struct Block {
  Block(size_t columnCount, size_t k)
      : dimensions(columnCount),
        width(paddedWidth(columnCount)),
        rows(kMixtureRows * width, 0),
        columns(kMixtureRows * dimensions, 0),
        scratch(kMixtureRows * width),
        scores(kMixtureRows * k, 0),
        logDensities(kMixtureRows) {}

  /// Takes the rows from `begin`, as many as fit before `end`.
  void load(const AnyMatrix& X, size_t begin, size_t end) {
    first = begin;
    count = std::min(kMixtureRows, end - begin);
    const auto copy = [this](auto view) {
      for (size_t i = 0; i < count; ++i) std::copy_n(view.row(first + i), dimensions, &rows[i * width]);
    };
    std::visit(copy, X);
    // A cache line of each column at a time. Past `count` this moves stale rows, whose scores nobody reads.
    constexpr size_t kLine = 8;
    for (size_t i = 0; i < count; i += kLine) {
      double* tile = &columns[tiledOffset(i, dimensions)];
      for (size_t j = 0; j < dimensions; ++j) {
        for (size_t r = 0; r < kLine; ++r) tile[j * kTileRows + r] = rows[(i + r) * width + j];
      }
    }
  }

  /// Sets `scores` to log(weight × density).
  void score(const Densities& densities, Context& context) {
    const size_t tiled = chunkCount(count, kTileRows) * kTileRows;
    for (size_t c = 0; c < densities.size(); ++c) {
      context.checkpoint();
      if (densities.shape == CovarianceShape::full) {
        kernels.scoreFull(columns.data(), tiled, densities[c], scoresOf(c));
      } else {
        kernels.scoreDiagonal(columns.data(), tiled, densities[c], scoresOf(c));
      }
    }
  }

  /// Turns the scores of k components into responsibilities, and sets `logDensities`.
  void normalize(size_t k) { kernels.normalize(scores.data(), k, count, logDensities.data()); }

  double* scoresOf(size_t c) { return scores.data() + c * kMixtureRows; }

  const MixtureKernels& kernels = mixtureKernels();
  const size_t dimensions, width;
  size_t first = 0, count = 0;
  Buffer<double> rows, columns, scratch, scores, logDensities;
};

/// Runs `body(block, chunk)` on every block of `X`. The blocks of a chunk of `grain` rows come in order, on one thread.
inline void forEachBlock(const AnyMatrix& X, size_t k, size_t grain, Context& context,
                         const std::function<void(Block&, size_t chunk)>& body) {
  std::vector<std::unique_ptr<Block>> blocks(context.threads());
  context.parallelFor(rowCount(X), grain, [&](size_t begin, size_t end, size_t worker) {
    if (!blocks[worker]) blocks[worker] = std::make_unique<Block>(columnCount(X), k);
    for (size_t first = begin; first < end; first += kMixtureRows) {
      context.checkpoint();
      blocks[worker]->load(X, first, end);
      body(*blocks[worker], begin / grain);
    }
  });
}

}  // namespace coppice
