// Kernels over blocks of 512 fingerprints. A block has one of two layouts:
//
//   sliced        One 512-bit column for each fingerprint bit, set in the rows that LACK that bit, and then one
//                 column of zeros, which pads a query's columns to a multiple of eight.
//   interleaved   Groups of eight rows. Each line holds the same 64-bit word of a group's rows.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.h"

namespace coppice {

inline constexpr size_t kBlockRows = 512;

/// One cache line: a column of a sliced block, or a mask with one bit for each row of a block.
struct alignas(64) Line {
  uint64_t words[8];

  bool test(size_t i) const { return (words[i >> 6] >> (i & 63)) & 1; }
  void set(size_t i) { words[i >> 6] |= uint64_t{1} << (i & 63); }
  void clear(size_t i) { words[i >> 6] &= ~(uint64_t{1} << (i & 63)); }

  /// The rows from `begin` up to `end`.
  static Line range(size_t begin, size_t end) {
    const auto below = [](size_t bound, size_t base) {
      return bound <= base ? 0 : bound - base >= 64 ? ~uint64_t{0} : (uint64_t{1} << (bound - base)) - 1;
    };
    Line line;
    for (size_t w = 0; w < 8; ++w) line.words[w] = below(end, 64 * w) & ~below(begin, 64 * w);
    return line;
  }
  Line& operator&=(const Line& other) {
    for (size_t w = 0; w < 8; ++w) words[w] &= other.words[w];
    return *this;
  }
};

/// A row of a block that shares `common` on-bits with the query.
struct Survivor {
  uint16_t lane, common;
};

struct SliceKernels {
  /// Finds the rows in `live` that share at least `least` (≤ `count`) of the query's `count` on-bits. `columns` holds
  /// the byte offset of each one's column, padded. The same columns of `ahead`, if given, are prefetched.
  size_t (*match)(const Line* block, const uint32_t* columns, size_t count, size_t least, const Line& live,
                  const Line* ahead, Survivor* out);
  /// Between 512 rows of `(bits + 63) / 64` words and a sliced block.
  void (*slice)(const uint64_t* rows, size_t bits, Line* block);
  void (*unslice)(const Line* block, size_t bits, uint64_t* rows);
  void (*prefetch)(const Line* lines, size_t count);
};
COPPICE_DECLARE_KERNELS(SliceKernels, sliceKernels)

struct PopcountKernels {
  /// As `match`, for an interleaved block of `rows` rows. `live` is clear past them.
  size_t (*scan)(const Line* block, size_t rows, const uint64_t* query, size_t words, size_t least, const Line& live,
                 Survivor* out);
  /// The number of on-bits that two packed rows share. They need no alignment.
  uint32_t (*common)(const void* a, const void* b, size_t bytes);
};
COPPICE_DECLARE_KERNELS(PopcountKernels, popcountKernels)

}  // namespace coppice
