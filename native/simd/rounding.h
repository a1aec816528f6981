// What the kernels must know of the screen in single precision. space/screen.h has the proof.
#pragma once

#include <cstddef>

namespace coppice {

/// A value x of column j is rounded as (x * factor - center[j]) * unit, and stops at `kRoundingEdge` either side of 0.
struct Rounding {
  const double* center;
  size_t dimensions;
  double unit;
};
inline constexpr double kRoundingEdge = 1e15;

/// A computed distance may be off by a share of itself, plus a slack that grows with the row's norm, for the rounding
/// of the coordinates. The floor covers underflow.
inline constexpr float kSlackPerNorm = 0x1p-22f, kLeastSlack = 0x1p-50f;

/// These factors make up for the rounding of a step or two of arithmetic on a bound.
inline constexpr float kRoundUp = 1 + 0x1p-21f, kRoundDown = 1 - 0x1p-21f;

}  // namespace coppice
