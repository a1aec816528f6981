// Kernels over panels: rows in groups of eight, each group stored column by column, so that one lane serves one row.
// A lane adds its columns in order and without fusing, which gives the bits of the plain loop on every processor.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.h"

namespace coppice {

inline constexpr size_t kPanelRows = 8;

inline size_t panelCount(size_t rows) { return (rows + kPanelRows - 1) / kPanelRows; }
/// Where a row starts. Its columns follow `kPanelRows` apart.
inline size_t panelOffset(size_t row, size_t cols) { return row / kPanelRows * kPanelRows * cols + row % kPanelRows; }

template <class T>
struct PanelFolds {
  /// Writes one value for each row of `count` panels.
  using Fold = void (*)(const T* panels, size_t count, size_t cols, const double* point, double* out);
  Fold squaredEuclidean, manhattan, dot;
  /// The squared distance of each of `count` pairs of a plain row and a point, with the same bits as a fold gives.
  void (*pairs)(const T* const* rows, const double* const* points, size_t count, size_t cols, double* out);
  /// One panel as floats, `value * factors[row] - shifts[column]`, with each new row's sum of squares or of sizes.
  void (*narrow)(const T* panel, size_t cols, const double* factors, const double* shifts, bool squares, float* out,
                 double* norms);
};

/// A row of a panel and a query that passed a sieve.
struct SievedPair {
  uint32_t lane, query;
};

struct PanelKernels {
  PanelFolds<float> f32;
  PanelFolds<double> f64;
  /// The sum of `weights[i] * min(a[i], b[i])` over `count` panels.
  double (*weightedLeast)(const double* a, const double* b, const double* weights, size_t count);
  /// Lowers each of `least` to its counterpart in `other`, and returns the largest that is left.
  double (*keepLeast)(double* least, const double* other, size_t count);
  /// A bit for each of the values of up to eight panels that is at most `limit`.
  uint64_t (*atMost)(const double* values, size_t count, double limit);

  /// Sieves take queries in tiles of this many, each stored column by column.
  size_t tileQueries;
  /// Lists the pairs of a panel's row and a query whose `biases[row]` plus dot product (or Manhattan distance) is at
  /// most `limits[query]`, and returns their number.
  using Sieve = size_t (*)(const float* panel, const float* biases, size_t cols, const float* tiles, size_t tileCount,
                           const float* limits, SievedPair* out);
  Sieve sieveDot, sieveManhattan;
};
COPPICE_DECLARE_KERNELS(PanelKernels, panelKernels)

}  // namespace coppice
