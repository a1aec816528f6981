// Sums of distances from several queries, one in each SIMD lane, to many rows, all in double precision.
#pragma once

#include <cstddef>

#include "simd/dispatch.h"

namespace coppice {

inline constexpr size_t kSumLanes = 16;

struct DistanceSumKernels {
  /// `columns` holds `kSumLanes` queries, column by column. Each one's distances to the rows are added to its total.
  using Add = void (*)(const double* columns, const double* rows, size_t count, size_t dimensions, double* totals);
  Add euclidean, manhattan, squaredEuclidean;
};
COPPICE_DECLARE_KERNELS(DistanceSumKernels, distanceSumKernels)

}  // namespace coppice
