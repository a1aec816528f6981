#include "simd/distance_sums.h"

#include "simd/kernels/vec.h"

namespace coppice::COPPICE_ISA {
namespace {

using V = Vec<double>;
constexpr size_t kWide = kSumLanes / V::size, kTall = 8 / kWide;

template <bool kSquares, bool kRoot, size_t kRows>
COPPICE_INLINE void addRows(const double* columns, const double* rows, size_t dimensions, double* totals) {
  V sums[kRows * kWide];
  for (V& each : sums) each = V::zero();
  for (size_t j = 0; j < dimensions; ++j) {
    for (size_t k = 0; k < kRows * kWide; ++k) {
      const V gap = V::load(columns + j * kSumLanes + k % kWide * V::size) - V::all(rows[k / kWide * dimensions + j]);
      sums[k] = kSquares ? fma(gap, gap, sums[k]) : sums[k] + abs(gap);
    }
  }
  for (size_t k = 0; k < kRows * kWide; ++k) {
    double* total = totals + k % kWide * V::size;
    (V::load(total) + (kRoot ? sqrt(sums[k]) : sums[k])).store(total);
  }
}

template <bool kSquares, bool kRoot>
void add(const double* columns, const double* rows, size_t count, size_t dimensions, double* totals) {
  size_t i = 0;
  for (; i + kTall <= count; i += kTall)
    addRows<kSquares, kRoot, kTall>(columns, rows + i * dimensions, dimensions, totals);
  for (; i < count; ++i) addRows<kSquares, kRoot, 1>(columns, rows + i * dimensions, dimensions, totals);
}

}  // namespace

COPPICE_DEFINE_KERNELS(distanceSumKernels, {add<true, true>, add<false, false>, add<true, false>})

}  // namespace coppice::COPPICE_ISA
