// The inner loops of the threshold trees. tree/stocks.h explains the stocks, and tree/kauri_moves.h the prices.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.h"

namespace coppice {

/// The most doubles in a vector. Padded rows are a multiple of it long.
inline constexpr size_t kTreeLanes = 8;
inline size_t wholeLanes(size_t width) { return (width + kTreeLanes - 1) / kTreeLanes * kTreeLanes; }

/// Cuts are priced this many at a time, one in each lane.
inline constexpr size_t kCutsPerBlock = 64;
/// Rows meet the centres this many at a time, one in each lane.
inline constexpr size_t kRowsPerBlock = 32;

/// A stretch of a sweep: before `rows[i]` is added, the sums so far are written to the cut `slots[i]`.
struct CutRun {
  const uint32_t *rows, *slots;
  size_t count;
};

/// Equal steps along one feature. A bin is a padded row: sums of rows less the origin, of their lengths, and of 1.
struct Binning {
  uint32_t feature;
  double low, scale, last;  // A value's bin is (value − low) · scale, rounded down into [0, last].
  double* bins;
};

template <class T>
struct PrefixKernels {
  /// Adds the first `width` values of each row, less `origin`, to `running`. All but `data` have padded rows, and
  /// `origin` has two, which add up to it: the second holds what the first lost to rounding.
  void (*prefixSums)(const T* data, size_t stride, size_t width, CutRun run, const double* origin, double* running,
                     double* sums);
  /// Adds up to kRowsPerBlock rows to their bin in each binning. `scratch` holds a bin for each row, and starts as 0.
  void (*addToBins)(const T* data, size_t width, const uint32_t* rows, size_t count, const double* origin,
                    const Binning* binnings, size_t binningCount, double* scratch);
};

/// What `priceMoves` reads. Arrays over clusters and cuts hold kCutsPerBlock values for each cluster.
struct MoveTerms {
  size_t cuts, clusters, own;
  double leafSize;
  const double *leftSize, *square, *cross, *gaps, *clusterSizes;
};

/// For the left side, the right side and both: what leaving saves, and the least that joining costs.
struct MovePrices {
  double leave[3][kCutsPerBlock], join[3][kCutsPerBlock];
};

struct TreeKernels {
  PrefixKernels<float> f32;
  PrefixKernels<double> f64;

  /// The squared length of each of `cuts` padded rows.
  void (*squaredNorms)(const double* sums, size_t width, size_t cuts, double* out);
  /// cross[c][cut] = sums[cut] · directions[c]. `scratch` holds width × kCutsPerBlock values.
  void (*project)(const double* sums, size_t width, size_t cuts, const double* directions, size_t clusters,
                  double* scratch, double* cross);
  /// `joins` receives the cost of each cluster for the left side, and after those for the right side.
  void (*priceMoves)(const MoveTerms& terms, MovePrices& prices, double* joins);

  /// below[i][f] += sign · Σ κ(i, j) over the `cols` j whose rank in f is under i's. Both tables have padded rows.
  void (*addBelow)(const double* tile, const uint32_t* rows, size_t height, const uint32_t* cols, size_t length,
                   const double* ranks, size_t width, double sign, double* below);

  /// out[c][i] = the squared Euclidean, or else the Manhattan, distance from column i of `block` to centre c.
  void (*centerDistances)(const double* block, size_t width, const double* centers, size_t count, bool manhattan,
                          double* out);
  /// For each row of such a block, the least distance and the first centre at it.
  void (*nearestCenters)(const double* distances, size_t count, double* least, uint32_t* center);
  /// For one feature of a block of rows, with the centres in `order` and at `positions` along it. Adds to the lanes of
  /// base[j] the distances to the nearest centre on the row's side of a cut just after centre j. `shift` is the change
  /// when the cut, on its way to the next centre, passes the row. `scratch` is as large as `distances`.
  void (*cutCosts)(const double* values, const double* distances, const uint32_t* order, const double* positions,
                   size_t count, double* scratch, double* base, double* shift);
};
COPPICE_DECLARE_KERNELS(TreeKernels, treeKernels)

}  // namespace coppice
