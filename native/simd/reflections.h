// Householder reflections of one row, in doubles. The bits are the same on every processor.
#pragma once

#include <cstddef>

#include "simd/dispatch.h"

namespace coppice {

/// Rows and normals are filled up with zeros to a multiple of this.
inline constexpr size_t kReflectionLanes = 32;

struct ReflectionKernels {
  /// For each of `count` normals v in turn, takes `factor` (v · row) v off the row.
  void (*reflect)(const float* normals, const double* factors, size_t count, size_t padded, double* row);
};
COPPICE_DECLARE_KERNELS(ReflectionKernels, reflectionKernels)

}  // namespace coppice
