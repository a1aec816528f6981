#include "simd/reflections.h"

#include <bit>

#include "simd/kernels/unrolled.h"
#include "simd/kernels/vec.h"

namespace coppice::COPPICE_ISA {
namespace {

using Doubles = Vec<double>;
constexpr size_t kReflectionVectors = kReflectionLanes / Doubles::size;

/// Adds the upper half of the lanes to the lower, until one is left.
COPPICE_INLINE double sumByHalves(Doubles (&sums)[kReflectionVectors]) {
  unrolled<kReflectionVectors - 1>([&](size_t step) COPPICE_INLINE_LAMBDA {
    const size_t upper = kReflectionVectors - 1 - step, lower = upper - std::bit_floor(upper);
    sums[lower] = sums[lower] + sums[upper];
  });
  double lanes[Doubles::size];
  sums[0].store(lanes);
  unrolled<Doubles::size - 1>([&](size_t step) COPPICE_INLINE_LAMBDA {
    const size_t upper = Doubles::size - 1 - step;
    lanes[upper - std::bit_floor(upper)] += lanes[upper];
  });
  return lanes[0];
}

void reflectRow(const float* normals, const double* factors, size_t count, size_t padded, double* row) {
  for (size_t i = 0; i < count; ++i, normals += padded) {
    Doubles sums[kReflectionVectors];
    for (Doubles& each : sums) each = Doubles::zero();
    for (size_t j = 0; j < padded; j += kReflectionLanes) {
      unrolled<kReflectionVectors>([&](size_t v) COPPICE_INLINE_LAMBDA {
        const size_t at = j + v * Doubles::size;
        sums[v] = sums[v] + Doubles::load(normals + at) * Doubles::load(row + at);
      });
    }
    const Doubles along = Doubles::all(factors[i] * sumByHalves(sums));
    for (size_t j = 0; j < padded; j += kReflectionLanes) {
      unrolled<kReflectionVectors>([&](size_t v) COPPICE_INLINE_LAMBDA {
        const size_t at = j + v * Doubles::size;
        (Doubles::load(row + at) - along * Doubles::load(normals + at)).store(row + at);
      });
    }
  }
}

}  // namespace

COPPICE_DEFINE_KERNELS(reflectionKernels, {reflectRow})

}  // namespace coppice::COPPICE_ISA
