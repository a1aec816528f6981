// The inner loops of hierarchical clustering. Points lie in blocks of `kBlock`, one coordinate after another, so that
// each lane sums one point's distance in the same order: d(a, b) and d(b, a) are the same number to the last bit.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.h"

namespace coppice::linkage {

inline constexpr size_t kBlock = 32;

/// For the sum of squared differences, or of absolute ones.
struct BlockKernels {
  /// Writes the distances from `query` to a block's points. Returns a bit for each that is within `reach`.
  using ToPoints = uint32_t (*)(const void* block, size_t cols, const double* query, double reach, double* out);
  ToPoints toFloats, toDoubles;
  /// The same for a block of boxes. No point in a box comes out nearer than the box, even after rounding.
  uint32_t (*toBoxes)(const double* low, const double* high, size_t cols, const double* query, double reach,
                      double* out);
};

/// Rows of a table of distances. Each `count` is a multiple of `kBlock`.
struct RowKernels {
  void (*root)(double* row, size_t count);
  /// The first position of the least `row[i] + penalty[i]`, or `count` if none is finite.
  size_t (*leastAt)(const double* row, const double* penalty, size_t count);
  /// a = max(a, b)
  void (*farther)(double* a, const double* b, size_t count);
  /// a = shareA · a + shareB · b + offset
  void (*blend)(double* a, const double* b, double shareA, double shareB, double offset, size_t count);
};

struct LinkageKernels {
  BlockKernels squares, absolutes;
  RowKernels rows;
};

}  // namespace coppice::linkage

namespace coppice {
COPPICE_DECLARE_KERNELS(linkage::LinkageKernels, linkageKernels)
}
