// The sums inside the Mercer kernels, for a few rows against a panel of other rows. A panel is stored transposed, so
// each lane adds up one pair in column order: a value is symmetric, and does not depend on its place in a tile.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.h"

namespace coppice {

inline constexpr size_t kPanelWidth = 16;
inline constexpr size_t kPanelRowStep = 4;

struct MercerSums {
  /// out[i · stride + j] = Σ_f term(rows[i · depth + f], panel[f · kPanelWidth + j]), for j below kPanelWidth.
  /// `count` is a multiple of kPanelRowStep.
  template <class T>
  using Sum = void (*)(const T* rows, size_t count, const T* panel, size_t depth, double* out, size_t stride);
  Sum<double> dot, squaredEuclidean, manhattan, chiSquared;
  Sum<uint64_t> commonBits;
};
COPPICE_DECLARE_KERNELS(MercerSums, mercerSums)

}  // namespace coppice
