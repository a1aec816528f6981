#include "simd/quantized.h"

#include <bit>
#include <cstddef>
#include <limits>

#include "simd/kernels/byte_dot.h"
#include "simd/kernels/unrolled.h"
#include "simd/rounding.h"

namespace coppice::COPPICE_ISA {
namespace {

using Floats = Vec<float>;

/// Sums and maxima are kept in this many lanes on every processor, so that all find the same codes.
constexpr size_t kCodeLanes = 16, kCodeVectors = kCodeLanes / Floats::size;

/// Calls `use(first column, values)` for each run. The last is filled up with zeros.
template <class Use>
COPPICE_INLINE void forEachRun(const float* values, size_t cols, Use use) {
  float rest[kRunCols];
  for (size_t first = 0; first < cols; first += kRunCols) {
    const bool whole = first + kRunCols <= cols;
    for (size_t j = 0; !whole && j < kRunCols; ++j) rest[j] = first + j < cols ? values[first + j] : 0;
    use(first, whole ? values + first : rest);
  }
}

COPPICE_INLINE float sumOfLanes(const Floats (&sums)[kCodeVectors]) {
  float lanes[kCodeLanes];
  for (size_t v = 0; v < kCodeVectors; ++v) sums[v].store(lanes + v * Floats::size);
  for (size_t half = kCodeLanes / 2; half > 0; half /= 2) {
    for (size_t i = 0; i < half; ++i) lanes[i] += lanes[i + half];
  }
  return lanes[0];
}

CodeTerms quantize(const float* values, size_t cols, CodeLimits limits, int8_t* codes, float* runSquares) {
  Floats sizes = Floats::zero();
  float longestLane = 0;
  forEachRun(values, cols, [&](size_t, const float* run) COPPICE_INLINE_LAMBDA {
    float squares[kCodeLanes];
    for (size_t at = 0; at < kCodeLanes; at += Floats::size) {
      Floats total = Floats::zero();
      for (size_t j = at; j < kRunCols; j += kCodeLanes) {
        const Floats x = Floats::load(run + j);
        sizes = max(sizes, abs(x));
        total = total + x * x;
      }
      total.store(squares + at);
    }
    float quad[kQuad];
    for (size_t i = 0; i < kQuad; ++i) quad[i] = (squares[i] + squares[i + 8]) + (squares[i + 4] + squares[i + 12]);
    longestLane = std::max(longestLane, std::max(quad[0] + quad[1], quad[2] + quad[3]));
  });
  const float largest = -least(Floats::zero() - sizes);
  // A row whose squares could underflow is all error. One near the edge may have been stopped there, and proves
  // nothing.
  const bool tiny = largest < 0x1p-60f;
  const bool huge = largest > static_cast<float>(kRoundingEdge / 16);
  const float step = tiny || huge ? 0 : std::max(largest / limits.value, std::sqrt(longestLane) / limits.lane);

  const Floats steps = Floats::all(step), perStep = Floats::all(step > 0 ? 1 / step : 0);
  const Floats rounder = Floats::all(0x1.8p23f);  // Adding this and taking it away rounds to a whole number.
  Floats errors[kCodeVectors];
  for (Floats& each : errors) each = Floats::zero();
  int32_t codeSquares = 0;
  float square = 0;
  forEachRun(values, cols, [&](size_t first, const float* run) COPPICE_INLINE_LAMBDA {
    float whole[kRunCols];
    unrolled<kRunCols / Floats::size>([&](size_t v) COPPICE_INLINE_LAMBDA {
      const Floats x = Floats::load(run + v * Floats::size), code = (x * perStep + rounder) - rounder;
      const Floats error = x - code * steps;
      errors[v % kCodeVectors] = errors[v % kCodeVectors] + error * error;
      code.store(whole + v * Floats::size);
    });
    for (size_t j = 0; j < kRunCols; ++j) {
      const auto code = static_cast<int32_t>(whole[j]);
      codeSquares += code * code;
      codes[first + j] = static_cast<int8_t>(code);
    }
    square = runSquares[first / kRunCols] = static_cast<float>(double{step} * step * codeSquares);
  });
  if (huge) return {0, std::numeric_limits<float>::infinity()};
  return {step, std::sqrt(sumOfLanes(errors)) * (1 + 0x1p-8f) + std::sqrt(square) * 0x1p-10f + kLeastSlack};
}

/// The greatest squared distance between codes with these errors that leaves a pair in doubt.
COPPICE_INLINE Floats squaredLimits(Floats errors, const QuantizedQuery& query) {
  const Floats limits = errors + Floats::all(query.reach);
  return limits * abs(limits);
}

/// Calls `use(query, first row, squared distances between the codes, errors of both ends)` for each register of rows.
/// With `kStops` it gives up instead, as soon as the columns so far put every pair out of reach.
template <class Dot, size_t kQueries, bool kStops, class Use>
COPPICE_INLINE void meetTile(const QuantizedGroups& groups, size_t group, const QuantizedQuery* queries, size_t first,
                             Use& use) {
  constexpr size_t kVectors = Dot::kVectors, kSums = kQueries * kVectors, kQuadBytes = kGroupRows * kQuad;
  const uint8_t* rows = groups.codes + group * groups.bytesEach;
  // A lone query waits on memory, and the processor cannot foresee where it goes on after a stop.
  const size_t ahead = group + 1 < groups.count ? groups.bytesEach : 0;
  const GroupTerms& terms = groups.terms[group];
  const int8_t* codes[kQueries];
  typename Dot::Total totals[kSums];
  unrolled<kQueries>([&](size_t q) COPPICE_INLINE_LAMBDA { codes[q] = queries[first + q].runs; });
  unrolled<kSums>([&](size_t s) COPPICE_INLINE_LAMBDA { totals[s] = Dot::zero(); });

  size_t header = 0;
  const float* rowSquares = nullptr;
  const auto squaresOf = [&](size_t s) COPPICE_INLINE_LAMBDA {
    const QuantizedQuery& query = queries[first + s / kVectors];
    const size_t lane = s % kVectors * Floats::size;
    float square;
    std::memcpy(&square, query.runs + header + offsetof(RunHeader, square), sizeof square);
    const Floats steps = Floats::load(terms.steps + lane);
    return (Floats::load(rowSquares + lane) + Floats::all(square)) -
           Dot::toFloats(totals[s]) * steps * Floats::all(2 * query.terms.step);
  };
  const auto errorsOf = [&](size_t s) COPPICE_INLINE_LAMBDA {
    return Floats::load(terms.errors + s % kVectors * Floats::size) +
           Floats::all(queries[first + s / kVectors].terms.error);
  };
  const auto allAreOut = [&]() COPPICE_INLINE_LAMBDA {
    for (size_t q = 0; q < kQueries; ++q) {
      uint32_t open = 0;
      unrolled<kVectors>([&](size_t v) COPPICE_INLINE_LAMBDA {
        const size_t s = q * kVectors + v;
        open |= Floats::bits(lessEqual(squaresOf(s), squaredLimits(errorsOf(s), queries[first + q])));
      });
      if (open) return false;
    }
    return true;
  };

  for (size_t quad = 0;; quad += kRunQuads, header += kRunBytes) {
    typename Dot::Run runs[kSums];
    unrolled<kSums>([&](size_t s) COPPICE_INLINE_LAMBDA { runs[s] = Dot::begin(codes[s / kVectors] + header); });
    size_t at = header + sizeof(RunHeader);
    for (const size_t end = at + std::min(kRunQuads, groups.quads - quad) * kQuad; at < end; at += kQuad) {
      if constexpr (kStops && kQueries == 1) prefetchLine(rows + ahead);
      typename Dot::Bytes loaded[kVectors];
      unrolled<kVectors>([&](size_t v)
                             COPPICE_INLINE_LAMBDA { loaded[v] = Dot::loadRows(rows + v * kQuadBytes / kVectors); });
      unrolled<kSums>([&](size_t s) COPPICE_INLINE_LAMBDA {
        runs[s] = Dot::add(runs[s], loaded[s % kVectors], Dot::loadQuery(codes[s / kVectors] + at));
      });
      rows += kQuadBytes;
    }
    unrolled<kSums>([&](size_t s) COPPICE_INLINE_LAMBDA { totals[s] = Dot::end(totals[s], runs[s]); });
    if constexpr (kStops && kQueries == 1) prefetchLine(rows + ahead);
    rowSquares = reinterpret_cast<const float*>(rows);
    rows += sizeof(RunFooter);
    if (quad + kRunQuads >= groups.quads) break;
    if (kStops && allAreOut()) return;
  }
  for (size_t s = 0; s < kSums; ++s) {
    use(first + s / kVectors, group * kGroupRows + s % kVectors * Floats::size, squaresOf(s), errorsOf(s));
  }
}

template <class Dot, bool kStops, class Use>
COPPICE_INLINE void meetWith(const QuantizedGroups& groups, const QuantizedQuery* queries, size_t count, Use& use) {
  constexpr size_t kMost = Dot::kQueries;
  for (size_t group = 0; group < groups.count; ++group) {
    size_t q = 0;
    for (; q + kMost <= count; q += kMost) meetTile<Dot, kMost, kStops>(groups, group, queries, q, use);
    for (; kMost > 2 && q + 2 <= count; q += 2) meetTile<Dot, 2, kStops>(groups, group, queries, q, use);
    for (; kMost > 1 && q < count; ++q) meetTile<Dot, 1, kStops>(groups, group, queries, q, use);
  }
}

template <bool kStops, class Use>
COPPICE_INLINE void meet(const QuantizedGroups& groups, const QuantizedQuery* queries, size_t count, Use use) {
#if defined(COPPICE_ISA_avx512) || defined(COPPICE_ISA_neon)
  if (hasByteDotProducts()) return meetWith<ByteDot<true>, kStops>(groups, queries, count, use);
#endif
  meetWith<ByteDot<false>, kStops>(groups, queries, count, use);
}

size_t sieveGroups(const QuantizedGroups& groups, const QuantizedQuery* queries, size_t count, QuantizedHit* hits) {
  QuantizedHit* next = hits;
  const auto list = [&](size_t query, size_t row, Floats squares, Floats errors) COPPICE_INLINE_LAMBDA {
    uint32_t passed = Floats::bits(lessEqual(squares, squaredLimits(errors, queries[query])));
    if (!passed) return;
    float lower[Floats::size], upper[Floats::size];
    const Floats lengths = sqrt(max(squares, Floats::zero()));
    (lengths - errors).store(lower);
    (lengths + errors).store(upper);
    for (; passed; passed &= passed - 1) {
      const int lane = std::countr_zero(passed);
      *next++ = {static_cast<uint32_t>(query), static_cast<uint32_t>(row + lane), lower[lane], upper[lane]};
    }
  };
  meet<true>(groups, queries, count, list);
  return static_cast<size_t>(next - hits);
}

void lowerBounds(const QuantizedGroups& groups, const QuantizedQuery* queries, size_t count, float* out) {
  const size_t rows = groups.count * kGroupRows;
  const auto write = [&](size_t query, size_t row, Floats squares, Floats errors) COPPICE_INLINE_LAMBDA {
    max(sqrt(max(squares, Floats::zero())) - errors, Floats::zero()).store(out + query * rows + row);
  };
  meet<false>(groups, queries, count, write);
}

}  // namespace

COPPICE_DEFINE_KERNELS(quantizedKernels, {quantize, sieveGroups, lowerBounds})

}  // namespace coppice::COPPICE_ISA
