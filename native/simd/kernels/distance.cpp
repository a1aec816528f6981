#include "simd/distance.h"

#include "simd/kernels/vec.h"

namespace coppice::COPPICE_ISA {
namespace {

using V = Vec<double>;

// Folds `step(a, b, total)` over two vectors, in four chains to hide the latency of the adder.
template <class T, class Step>
COPPICE_INLINE double fold(const T* a, const T* b, size_t size, Step step) {
  V totals[4] = {V::zero(), V::zero(), V::zero(), V::zero()};
  size_t i = 0;
  for (; i + 4 * V::size <= size; i += 4 * V::size) {
    for (size_t j = 0; j < 4; ++j) {
      totals[j] = step(V::load(a + i + j * V::size), V::load(b + i + j * V::size), totals[j]);
    }
  }
  V total = (totals[0] + totals[1]) + (totals[2] + totals[3]);
  for (; i + V::size <= size; i += V::size) total = step(V::load(a + i), V::load(b + i), total);
  if (i < size) {
    T restA[Vec<T>::size], restB[Vec<T>::size];
    Vec<T>::loadFirst(a + i, size - i).store(restA);
    Vec<T>::loadFirst(b + i, size - i).store(restB);
    total = step(V::load(restA), V::load(restB), total);
  }
  return sum(total);
}

template <class T>
double squaredEuclidean(const T* a, const T* b, size_t size) {
  return fold(a, b, size, [](V x, V y, V total) { return fma(x - y, x - y, total); });
}

template <class T>
double manhattan(const T* a, const T* b, size_t size) {
  return fold(a, b, size, [](V x, V y, V total) { return total + abs(x - y); });
}

template <class T>
double dot(const T* a, const T* b, size_t size) {
  return fold(a, b, size, [](V x, V y, V total) { return fma(x, y, total); });
}

template <class T>
constexpr PairKernels<T> kPair = {squaredEuclidean<T>, manhattan<T>, dot<T>};

}  // namespace

COPPICE_DEFINE_KERNELS(distanceKernels, {kPair<float>, kPair<double>})

}  // namespace coppice::COPPICE_ISA
