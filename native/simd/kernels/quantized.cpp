#include "simd/quantized.h"

#include <bit>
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

CodeTerms quantize(const float* values, size_t cols, CodeLimits limits, int8_t* codes) {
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
  const bool tiny = largest<0x1p-60f, huge = largest> static_cast<float>(kRoundingEdge / 16);
  const float step = tiny || huge ? 0 : std::max(largest / limits.value, std::sqrt(longestLane) / limits.lane);

  const Floats steps = Floats::all(step), perStep = Floats::all(step > 0 ? 1 / step : 0);
  const Floats rounder = Floats::all(0x1.8p23f);  // Adding this and taking it away rounds to a whole number.
  Floats errors[kCodeVectors];
  for (Floats& each : errors) each = Floats::zero();
  int32_t codeSquares = 0;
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
  });
  if (huge) return {0, 0, std::numeric_limits<float>::infinity()};
  const auto square = static_cast<float>(double{step} * step * codeSquares);
  return {step, square, std::sqrt(sumOfLanes(errors)) * (1 + 0x1p-8f) + std::sqrt(square) * 0x1p-10f + kLeastSlack};
}

/// Calls `use(query, first row, squared distances between the codes, errors of both ends)` for each register of rows.
template <class Dot, size_t kQueries, class Use>
COPPICE_INLINE void meetTile(const QuantizedGroups& groups, size_t group, const QuantizedQuery* queries, size_t first,
                             Use& use) {
  constexpr size_t kVectors = Dot::kVectors, kSums = kQueries * kVectors, kQuadBytes = kGroupRows * kQuad;
  const uint8_t* rows = groups.codes + group * groups.quads * kQuadBytes;
  const int8_t* codes[kQueries];
  typename Dot::Total totals[kSums];
  unrolled<kQueries>([&](size_t q) COPPICE_INLINE_LAMBDA { codes[q] = queries[first + q].runs; });
  unrolled<kSums>([&](size_t s) COPPICE_INLINE_LAMBDA { totals[s] = Dot::zero(); });
  for (size_t quad = 0, at = 0; quad < groups.quads; quad += kRunQuads) {
    typename Dot::Run runs[kSums];
    unrolled<kSums>([&](size_t s) COPPICE_INLINE_LAMBDA { runs[s] = Dot::begin(codes[s / kVectors] + at); });
    at += sizeof(RunHeader);
    for (const size_t end = at + std::min(kRunQuads, groups.quads - quad) * kQuad; at < end; at += kQuad) {
      typename Dot::Bytes loaded[kVectors];
      unrolled<kVectors>([&](size_t v)
                             COPPICE_INLINE_LAMBDA { loaded[v] = Dot::loadRows(rows + v * kQuadBytes / kVectors); });
      unrolled<kSums>([&](size_t s) COPPICE_INLINE_LAMBDA {
        runs[s] = Dot::add(runs[s], loaded[s % kVectors], Dot::loadQuery(codes[s / kVectors] + at));
      });
      rows += kQuadBytes;
    }
    unrolled<kSums>([&](size_t s) COPPICE_INLINE_LAMBDA { totals[s] = Dot::end(totals[s], runs[s]); });
  }
  const GroupTerms& terms = groups.terms[group];
  for (size_t s = 0; s < kSums; ++s) {
    const size_t query = first + s / kVectors, lane = s % kVectors * Floats::size;
    const CodeTerms& own = queries[query].terms;
    const Floats products = Dot::toFloats(totals[s]) * Floats::load(terms.steps + lane) * Floats::all(2 * own.step);
    use(query, group * kGroupRows + lane, (Floats::load(terms.squares + lane) + Floats::all(own.square)) - products,
        Floats::load(terms.errors + lane) + Floats::all(own.error));
  }
}

template <class Dot, class Use>
COPPICE_INLINE void meetWith(const QuantizedGroups& groups, const QuantizedQuery* queries, size_t count, Use& use) {
  for (size_t group = 0; group < groups.count; ++group) {
    size_t q = 0;
    for (; q + Dot::kQueries <= count; q += Dot::kQueries) meetTile<Dot, Dot::kQueries>(groups, group, queries, q, use);
    for (; Dot::kQueries > 2 && q + 2 <= count; q += 2) meetTile<Dot, 2>(groups, group, queries, q, use);
    for (; Dot::kQueries > 1 && q < count; ++q) meetTile<Dot, 1>(groups, group, queries, q, use);
  }
}

template <class Use>
COPPICE_INLINE void meet(const QuantizedGroups& groups, const QuantizedQuery* queries, size_t count, Use use) {
#if defined(COPPICE_ISA_avx512) || defined(COPPICE_ISA_neon)
  if (hasByteDotProducts()) return meetWith<ByteDot<true>>(groups, queries, count, use);
#endif
  meetWith<ByteDot<false>>(groups, queries, count, use);
}

size_t sieveGroups(const QuantizedGroups& groups, const QuantizedQuery* queries, size_t count, QuantizedHit* hits) {
  QuantizedHit* next = hits;
  meet(groups, queries, count, [&](size_t query, size_t row, Floats squares, Floats errors) COPPICE_INLINE_LAMBDA {
    const Floats limits = errors + Floats::all(queries[query].reach);
    uint32_t passed = Floats::bits(lessEqual(squares, limits * abs(limits)));
    if (!passed) return;
    float lower[Floats::size], upper[Floats::size];
    const Floats lengths = sqrt(max(squares, Floats::zero()));
    (lengths - errors).store(lower);
    (lengths + errors).store(upper);
    for (; passed; passed &= passed - 1) {
      const int lane = std::countr_zero(passed);
      *next++ = {static_cast<uint32_t>(query), static_cast<uint32_t>(row + lane), lower[lane], upper[lane]};
    }
  });
  return static_cast<size_t>(next - hits);
}

void lowerBounds(const QuantizedGroups& groups, const QuantizedQuery* queries, size_t count, float* out) {
  const size_t rows = groups.count * kGroupRows;
  meet(groups, queries, count, [&](size_t query, size_t row, Floats squares, Floats errors) COPPICE_INLINE_LAMBDA {
    max(sqrt(max(squares, Floats::zero())) - errors, Floats::zero()).store(out + query * rows + row);
  });
}

}  // namespace

COPPICE_DEFINE_KERNELS(quantizedKernels, {quantize, sieveGroups, lowerBounds})

}  // namespace coppice::COPPICE_ISA
