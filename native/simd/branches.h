// Weighs up all children of a branch of a cover tree, or the rows of a leaf, at once.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.h"

namespace coppice {

/// The most children of a branch, a whole number of panels.
inline constexpr size_t kBranchWidth = 32;

/// Among a branch's children, those from `begin` up to `end` have no row within `clearance` of one child's routing
/// row. Balls overlap widely, so this prunes far more than radii alone.
struct Fence {
  uint32_t begin, end;
  double clearance;
};

/// The children of one branch. Each array holds whole panels, in which the spare radii are minus infinity.
struct Family {
  size_t panels;
  const double *radii, *clearances;  // The second is that of each child's widest fence.
  const uint32_t* firstFences;       // Child i has the fences from `firstFences[i]` up to `firstFences[i + 1]`.
  const Fence* fences;
};

struct BranchKernels {
  /// Writes `kBranchWidth` bounds below the lengths from a query to the children's rows, infinite where there is no
  /// child. The length to a routing row is `√(rootFactor × key)`, or its key if the factor is 0, give or take a share
  /// `rounding`.
  void (*weigh)(const Family& family, const double* keys, double rootFactor, double rounding, double* bounds);
  /// The child with the least bound, which then becomes infinite; or `kBranchWidth` if none is within `limit`.
  size_t (*takeLeast)(double* bounds, double limit);
  /// Lists the set bits of `chosen` in the order of their keys, the lower of equals first, and returns their number.
  size_t (*sortChosen)(const double* keys, uint64_t chosen, uint8_t* out);
};
COPPICE_DECLARE_KERNELS(BranchKernels, branchKernels)

}  // namespace coppice
