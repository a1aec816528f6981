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

constexpr size_t kQuadBytes = kGroupRows * kQuad, kRowRunBytes = kRunQuads * kQuadBytes + sizeof(RunFooter);

struct Meeting {
  QuantizedGroups groups;
  const QuantizedQuery* queries;
  size_t lastRun;

  COPPICE_INLINE size_t quadsOf(size_t run) const { return std::min(kRunQuads, groups.quads - run * kRunQuads); }
  COPPICE_INLINE const uint8_t* rowsOf(size_t group, size_t run) const {
    return groups.codes + group * groups.bytesEach + run * kRowRunBytes;
  }
  COPPICE_INLINE const float* squaresOf(size_t group, size_t run) const {
    // cppcheck-suppress invalidPointerCast ; floats follow the codes of each run
    return reinterpret_cast<const float*>(rowsOf(group, run) + quadsOf(run) * kQuadBytes);
  }
};

/// The dot products of some queries with some groups, over the runs that were added so far.
template <class Dot, size_t kQueries, size_t kGroups>
class Tile {
 public:
  COPPICE_INLINE Tile(size_t query, size_t group) : query_(query), group_(group) {
    unrolled<kQueries>([&](size_t q) COPPICE_INLINE_LAMBDA { offsets_[q] = 0; });
    unrolled<kSums>([&](size_t s) COPPICE_INLINE_LAMBDA { totals_[s] = Dot::zero(); });
  }

  COPPICE_INLINE void add(const Meeting& meeting, size_t run) {
    const uint8_t* rows = meeting.rowsOf(group_, run);
    const int8_t* codes[kQueries];
    unrolled<kQueries>([&](size_t q) COPPICE_INLINE_LAMBDA { codes[q] = meeting.queries[query_ + q].runs; });
    const size_t header = run * kRunBytes, apart = meeting.groups.bytesEach;
    unrolled<kQueries>([&](size_t q) COPPICE_INLINE_LAMBDA { offsets_[q] += Dot::offset(codes[q] + header); });
    // Few sums start each run from zero, so that the processor can begin it before the last has ended.
    constexpr bool kAfresh = kSums < 8;
    typename Dot::Run sums[kSums];
    unrolled<kSums>([&](size_t s) COPPICE_INLINE_LAMBDA {
      sums[s] = Dot::begin(kAfresh ? Dot::zero() : totals_[s], codes[s / kWidth] + header);
    });
    // A lone query waits on memory, and the processor cannot foresee where it goes on after a stop.
    constexpr bool kAlone = kQueries * kGroups == 1;
    const size_t ahead = std::min<size_t>(2, meeting.groups.count - 1 - group_) * apart;
    if constexpr (kAlone) prefetchLine(rows + ahead);
    size_t at = header + sizeof(RunHeader);
    for (const size_t end = at + meeting.quadsOf(run) * kQuad; at < end; at += kQuad, rows += kQuadBytes) {
      if constexpr (kAlone) prefetchLine(rows + ahead + kQuadBytes);
      typename Dot::Bytes loaded[kWidth];
      unrolled<kWidth>([&](size_t v) COPPICE_INLINE_LAMBDA {
        loaded[v] = Dot::loadRows(rows + v / Dot::kVectors * apart + v % Dot::kVectors * kQuadBytes / Dot::kVectors);
      });
      unrolled<kSums>([&](size_t s) COPPICE_INLINE_LAMBDA {
        sums[s] = Dot::add(sums[s], loaded[s % kWidth], Dot::loadQuery(codes[s / kWidth] + at));
      });
    }
    unrolled<kSums>([&](size_t s) COPPICE_INLINE_LAMBDA {
      totals_[s] = kAfresh ? Dot::plus(totals_[s], Dot::end(Dot::zero(), sums[s])) : Dot::end(totals_[s], sums[s]);
    });
  }

  /// Whether the columns up to the end of this run, the last that was added, leave any pair within reach.
  COPPICE_INLINE bool isOpen(const Meeting& meeting, size_t run) const {
    uint32_t open = 0;
    unrolled<kQueries>([&](size_t q) COPPICE_INLINE_LAMBDA {
      if (open) return;
      report(meeting, run, q, [&](size_t query, size_t, Floats squares, Floats errors) COPPICE_INLINE_LAMBDA {
        open |= Floats::bits(lessEqual(squares, squaredLimits(errors, meeting.queries[query])));
      });
    });
    return open != 0;
  }

  /// After the last run, calls `use(query, first row, squared distances between the codes, errors of both ends)` for
  /// each register of rows.
  template <class Use>
  COPPICE_INLINE void finish(const Meeting& meeting, Use& use) const {
    unrolled<kQueries>([&](size_t q) COPPICE_INLINE_LAMBDA { report(meeting, meeting.lastRun, q, use); });
  }

 private:
  static constexpr size_t kWidth = kGroups * Dot::kVectors, kSums = kQueries * kWidth;

  template <class Use>
  COPPICE_INLINE void report(const Meeting& meeting, size_t run, size_t q, Use&& use) const {
    const QuantizedQuery& query = meeting.queries[query_ + q];
    const int8_t* header = query.runs + run * kRunBytes;
    float square;
    std::memcpy(&square, header + offsetof(RunHeader, square), sizeof square);
    unrolled<kWidth>([&](size_t v) COPPICE_INLINE_LAMBDA {
      const size_t group = group_ + v / Dot::kVectors, lane = v % Dot::kVectors * Floats::size;
      const GroupTerms& terms = meeting.groups.terms[group];
      const Floats products = Dot::toFloats(totals_[q * kWidth + v], offsets_[q]) * Floats::load(terms.steps + lane) *
                              Floats::all(2 * query.terms.step);
      use(query_ + q, group * kGroupRows + lane,
          (Floats::load(meeting.squaresOf(group, run) + lane) + Floats::all(square)) - products,
          Floats::load(terms.errors + lane) + Floats::all(query.terms.error));
    });
  }

  size_t query_, group_;
  int32_t offsets_[kQueries];
  typename Dot::Total totals_[kSums];
};

/// Takes the queries from `query` on in tiles of `kQueries`, and the rest in smaller ones. With `kStops` a tile is
/// given up as soon as the columns so far put every pair out of reach.
template <class Dot, size_t kQueries, size_t kGroups, bool kStops, class Use>
COPPICE_INLINE void meetTiles(const Meeting& meeting, size_t group, size_t query, size_t count, Use& use) {
  for (; query + kQueries <= count; query += kQueries) {
    Tile<Dot, kQueries, kGroups> tile(query, group);
    for (size_t run = 0;; ++run) {
      tile.add(meeting, run);
      if (run == meeting.lastRun) {
        tile.finish(meeting, use);
        break;
      }
      if (kStops && !tile.isOpen(meeting, run)) break;
    }
  }
  if constexpr (kQueries > 1)
    meetTiles<Dot, std::bit_floor(kQueries - 1), kGroups, kStops>(meeting, group, query, count, use);
}

template <class Dot, bool kStops, class Use>
COPPICE_INLINE void meetWith(const QuantizedGroups& groups, const QuantizedQuery* queries, size_t count, Use& use) {
  const Meeting meeting{groups, queries, (groups.quads - 1) / kRunQuads};
  size_t group = 0;
  for (; Dot::kGroups > 1 && count > 1 && group + Dot::kGroups <= groups.count; group += Dot::kGroups) {
    meetTiles<Dot, Dot::kQueries, Dot::kGroups, kStops>(meeting, group, 0, count, use);
  }
  for (; group < groups.count; ++group) meetTiles<Dot, Dot::kQueries, 1, kStops>(meeting, group, 0, count, use);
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
