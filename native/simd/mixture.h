// The inner loops of EM for Gaussian mixtures, on one block of rows. They work on differences from a component's
// mean, never on raw squares, so they hold far from the origin.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.h"

namespace coppice {

/// The rows of a block, and the stride of every array with one value for each of them.
inline constexpr size_t kMixtureRows = 128;
/// The scoring kernels work on a whole number of these.
inline constexpr size_t kTileRows = 32;

/// Stored by columns, a block is one tile after another. This is where a row starts; its values lie `kTileRows` apart.
inline constexpr size_t tiledOffset(size_t row, size_t dimensions) {
  return (row - row % kTileRows) * dimensions + row % kTileRows;
}

/// The stride of row-major arrays, whose padding holds zeros.
inline constexpr size_t paddedWidth(size_t dimensions) { return (dimensions + 7) / 8 * 8; }

struct Component {
  size_t dimensions;
  const double* mean;
  /// What turns a difference from the mean into standard normal coordinates: a row-major lower triangular matrix, or
  /// one factor for each column.
  const double* whitener;
  /// The logarithm of the weight times the density at the mean.
  double logPeak;
};

/// The rows of a block that a component has a share in.
struct Members {
  size_t count;
  const uint32_t* rows;
  const double* weights;
};

struct MixtureKernels {
  /// Writes log(weight × density) for each row of a block that is stored by columns. It is always finite.
  void (*scoreFull)(const double* columns, size_t rows, const Component& component, double* out);
  void (*scoreDiagonal)(const double* columns, size_t rows, const Component& component, double* out);
  /// Turns k rows of scores into responsibilities, and writes each row's log density. Shares that are too small to
  /// change a sum become exactly 0.
  void (*normalize)(double* scores, size_t k, size_t rows, double* logDensities);
  /// Lists the rows whose share is above 0, and returns their number.
  size_t (*listMembers)(const double* shares, size_t rows, uint32_t* out);
  /// With v = row − pivot, adds w v to `first`, and to `second` either w v² or the lower triangle of w v vᵀ. All is
  /// padded, and `scratch` holds `kMixtureRows` rows.
  void (*addMoments)(const double* block, size_t dimensions, Members members, const double* pivot, bool full,
                     double* scratch, double* first, double* second);
};
COPPICE_DECLARE_KERNELS(MixtureKernels, mixtureKernels)

}  // namespace coppice
