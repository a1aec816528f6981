// Distances between two vectors, summed in double precision from differences, so they hold far from the origin.
#pragma once

#include <cstddef>

#include "simd/dispatch.h"

namespace coppice {

template <class T>
struct PairKernels {
  using Pair = double (*)(const T* a, const T* b, size_t dimensions);
  Pair squaredEuclidean, manhattan, dot;
};

struct DistanceKernels {
  PairKernels<float> f32;
  PairKernels<double> f64;
};
COPPICE_DECLARE_KERNELS(DistanceKernels, distanceKernels)

template <class T>
const PairKernels<T>& pairKernels() {
  return forScalar<T>(distanceKernels());
}

}  // namespace coppice
