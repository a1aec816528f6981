// Distances between rows of small integers, from their dot products. space/quantized.h says what they prove.
//
// Columns come in quads, and quads in runs. Stored rows are bytes less 128, in groups that hold one quad of each row
// after another, and after each run a `RunFooter`. A query is one row of signed bytes, with a header before each run.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.h"

namespace coppice {

inline constexpr size_t kGroupRows = 16, kQuad = 4, kRunQuads = 16, kRunCols = kRunQuads * kQuad;

/// Without an instruction for byte dot products, a run is summed in two lanes of 16 bits: one for the first two columns
/// of each quad, one for the last two. `lane` limits the length of a lane's codes before rounding adds up to √32 / 2.
/// By Cauchy-Schwarz a lane's sum is then below 2^15, and `value` keeps each pair of products below that too.
struct CodeLimits {
  float value, lane;
};
inline constexpr CodeLimits kRowCodes{127, 252}, kQueryCodes{63, 125};

/// A `square` is the squared length of what a row's codes stand for, from its first column to the end of the run.
struct RunHeader {
  /// Minus the sum of the run's codes in each lane, to make up for the 128 in the bytes of the rows.
  int16_t lanes[2];
  float square;
};
struct RunFooter {
  float squares[kGroupRows];
};
inline constexpr size_t kRunBytes = sizeof(RunHeader) + kRunCols;

/// Codes stand for `step` times themselves. `error` bounds the distance of that from the row.
struct CodeTerms {
  float step, error;
};

struct GroupTerms {
  float steps[kGroupRows], errors[kGroupRows];
};

struct QuantizedGroups {
  const uint8_t* codes;
  const GroupTerms* terms;
  size_t quads, bytesEach, count;
};

struct QuantizedQuery {
  const int8_t* runs;
  CodeTerms terms;
  /// Rows that are surely farther than this are sieved out. Minus infinity sieves out all.
  float reach;
};

/// A pair that passed the sieve, with bounds on its distance.
struct QuantizedHit {
  uint32_t query, row;
  float lower, upper;
};

struct QuantizedKernels {
  /// Writes the codes of `cols` values, zeros up to a whole run, and the square of each run.
  CodeTerms (*quantize)(const float* values, size_t cols, CodeLimits limits, int8_t* codes, float* squares);
  /// Lists the pairs that may be within their query's reach, and returns their number. Each query's rows ascend.
  size_t (*sieve)(const QuantizedGroups& groups, const QuantizedQuery* queries, size_t count, QuantizedHit* hits);
  /// Writes a bound below every distance: for each query in turn, one for each row of the groups.
  void (*lowerBounds)(const QuantizedGroups& groups, const QuantizedQuery* queries, size_t count, float* out);
};
COPPICE_DECLARE_KERNELS(QuantizedKernels, quantizedKernels)

/// VNNI beside AVX-512, or the dot products beside NEON. The first processors of each kind lack them.
bool hasByteDotProducts();

}  // namespace coppice
