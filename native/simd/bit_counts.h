// Kernels for counts of bits, and for the centroids that they give.
//
// Counts are kept in planes of `words` words each: bit j of plane p is binary digit p of the count of bit j. Centroids
// are kept 512 to a block, with one line for each bit and then a line of zeros. Centroid e is bit e / 64 of byte e % 64
// of a line, so that masking one bit of every byte reads off 64 centroids in order.
#pragma once

#include "simd/bit_blocks.h"

namespace coppice {

struct BitCountKernels {
  /// Writes the positions of a row's on-bits, and returns how many there are.
  size_t (*onBits)(const uint64_t* row, size_t words, uint16_t* out);
  /// Adds counts to counts that have at least as many planes, and enough for the sum.
  void (*add)(uint64_t* planes, size_t depth, const uint64_t* other, size_t otherDepth, size_t words);
  /// Sets the bits whose count is at least `least`, which is below 2^depth.
  void (*atLeast)(const uint64_t* planes, size_t depth, size_t words, uint32_t least, uint64_t* out);
  /// How many of `count` bits each of a block's first `entries` centroids has. `out` has room for a whole block.
  void (*commons)(const Line* block, size_t bits, size_t entries, const uint16_t* onBits, size_t count, uint16_t* out);
  /// The first entry of the highest Tanimoto similarity to a row of `count` on-bits.
  size_t (*mostSimilar)(const uint16_t* commons, const uint16_t* popcounts, size_t entries, size_t count);
};
COPPICE_DECLARE_KERNELS(BitCountKernels, bitCountKernels)

}  // namespace coppice
