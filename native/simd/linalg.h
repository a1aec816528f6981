// Eigen's matrix product and exponential, compiled for each instruction set. Elsewhere Eigen reaches only the
// baseline's instructions, so it serves there for small factorisations.
#pragma once

#include <cstddef>

#include "simd/dispatch.h"

namespace coppice {

/// A row-major operand of a product, perhaps transposed. `stride` is the distance between its stored rows.
template <class T>
struct Operand {
  const T* data;
  size_t stride;
  bool transposed = false;
};

template <class T>
struct DenseKernels {
  /// c (m × n, row-major) += alpha · a (m × k) · b (k × n), on the calling thread.
  void (*addProduct)(size_t m, size_t n, size_t k, T alpha, Operand<T> a, Operand<T> b, T* c, size_t cStride);
  /// In place.
  void (*exp)(T* values, size_t count);
  void (*log)(T* values, size_t count);
};

struct LinalgKernels {
  DenseKernels<float> f32;
  DenseKernels<double> f64;
};
COPPICE_DECLARE_KERNELS(LinalgKernels, linalgKernels)

template <class T>
const DenseKernels<T>& denseKernels() {
  return forScalar<T>(linalgKernels());
}

}  // namespace coppice
