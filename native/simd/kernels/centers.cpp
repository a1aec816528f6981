// Distances come from differences, not from dot products, so that their error is small beside the distance itself.
#include "simd/centers.h"

#include <bit>
#include <limits>

#include "simd/kernels/unrolled.h"
#include "simd/kernels/vec.h"

namespace coppice::COPPICE_ISA {
namespace {

using V = Vec<float>;
constexpr float kInfinity = std::numeric_limits<float>::infinity();

// The least squared distances so far, one row to a lane. Centres' numbers are held as floats.
template <bool Two>
struct Podium {
  V least = V::all(kInfinity), next = least, third = least, first = V::zero(), second = first;

  COPPICE_INLINE void offer(V value, V center) {
    const auto wins = less(value, least);
    if constexpr (Two) {
      second = select(wins, first, select(less(value, next), center, second));
      third = min(third, max(next, value));
    }
    first = select(wins, center, first);
    next = min(next, max(least, value));
    least = min(least, value);
  }
};

template <bool Two, size_t Vectors, size_t Centers>
COPPICE_INLINE void offerCenters(const CenterScan& scan, const float* tile, const uint32_t* listed,
                                 Podium<Two>* podiums) {
  const float* centers[Centers];
  V totals[Centers * Vectors];
  unrolled<Centers>([&](size_t c) COPPICE_INLINE_LAMBDA { centers[c] = scan.centers + listed[c] * scan.cols; });
  unrolled<Centers * Vectors>([&](size_t v) COPPICE_INLINE_LAMBDA {
    const V difference = V::load(tile + v % Vectors * V::size) - V::all(centers[v / Vectors][0]);
    totals[v] = difference * difference;
  });
  for (size_t j = 1; j < scan.cols; ++j) {
    unrolled<Centers * Vectors>([&](size_t v) COPPICE_INLINE_LAMBDA {
      const V difference = V::load(tile + j * kScanTile + v % Vectors * V::size) - V::all(centers[v / Vectors][j]);
      totals[v] = fma(difference, difference, totals[v]);
    });
  }
  unrolled<Centers * Vectors>([&](size_t v) COPPICE_INLINE_LAMBDA {
    podiums[v % Vectors].offer(totals[v], V::all(static_cast<float>(static_cast<int32_t>(listed[v / Vectors]))));
  });
}

COPPICE_INLINE void storeNumbers(V numbers, int32_t* out) {
  float lanes[V::size];
  numbers.store(lanes);
  for (size_t i = 0; i < V::size; ++i) out[i] = static_cast<int32_t>(lanes[i]);
}

template <bool Two, size_t Vectors>
void scanVectors(const CenterScan& scan, const float* tile, ScanResult& result, size_t at) {
  Podium<Two> podiums[Vectors];
  size_t c = 0;
  for (; c + 4 <= scan.candidateCount; c += 4) offerCenters<Two, Vectors, 4>(scan, tile, scan.candidates + c, podiums);
  for (; c < scan.candidateCount; ++c) offerCenters<Two, Vectors, 1>(scan, tile, scan.candidates + c, podiums);

  const V up = V::all(1 + scan.relativeError), down = V::all(1 - scan.relativeError);
  unrolled<Vectors>([&](size_t v) COPPICE_INLINE_LAMBDA {
    V norm = V::zero();
    for (size_t j = 0; j < scan.cols; ++j) {
      const V x = V::load(tile + j * kScanTile + v * V::size);
      norm = fma(x, x, norm);
    }
    const V slack = fma(sqrt(norm), V::all(kSlackPerNorm), V::all(kLeastSlack));
    const size_t place = at + v * V::size;
    storeNumbers(podiums[v].first, result.first + place);
    (sqrt(podiums[v].least) * up + slack).store(result.upper + place);
    const V next = sqrt(podiums[v].next);
    (next * down - slack).store(result.lower + place);
    if constexpr (Two) {
      storeNumbers(podiums[v].second, result.second + place);
      (next * up + slack).store(result.secondUpper + place);
      (sqrt(podiums[v].third) * down - slack).store(result.thirdLower + place);
    }
  });
}

template <bool Two>
void nearest(const CenterScan& scan, ScanResult& result) {
  const size_t cols = scan.cols;
  for (size_t begin = 0; begin < scan.rowCount; begin += kScanTile) {
    const size_t count = std::min(kScanTile, scan.rowCount - begin);
    const size_t filled = (count + V::size - 1) / V::size * V::size;
    for (size_t i = 0; i < filled; i += 4) {
      const float* rows[4];
      unrolled<4>([&](size_t r) COPPICE_INLINE_LAMBDA {
        rows[r] = scan.points + scan.rows[begin + std::min(i + r, count - 1)] * cols;
      });
      for (size_t j = 0; j < cols; ++j) {
        const float column[4] = {rows[0][j], rows[1][j], rows[2][j], rows[3][j]};
        std::copy_n(column, 4, scan.scratch + j * kScanTile + i);
      }
    }
    size_t i = 0;
    for (; i + 2 * V::size <= filled; i += 2 * V::size) scanVectors<Two, 2>(scan, scan.scratch + i, result, begin + i);
    if (i < filled) scanVectors<Two, 1>(scan, scan.scratch + i, result, begin + i);
  }
}

template <size_t Rows, size_t Vectors>
COPPICE_INLINE void toVectors(const float* const* points, const float* packed, size_t first, size_t padded, size_t cols,
                              float* out) {
  const float* centers[Vectors];
  unrolled<Vectors>([&](size_t v) COPPICE_INLINE_LAMBDA {
    const size_t center = first + v * V::size;
    centers[v] = packed + center / kCenterGroup * kCenterGroup * cols + center % kCenterGroup;
  });
  V totals[Rows * Vectors];
  unrolled<Rows * Vectors>([&](size_t v) COPPICE_INLINE_LAMBDA { totals[v] = V::zero(); });
  for (size_t j = 0; j < cols; ++j) {
    unrolled<Rows * Vectors>([&](size_t v) COPPICE_INLINE_LAMBDA {
      const V difference = V::all(points[v / Vectors][j]) - V::load(centers[v % Vectors] + j * kCenterGroup);
      totals[v] = fma(difference, difference, totals[v]);
    });
  }
  unrolled<Rows * Vectors>([&](size_t v) COPPICE_INLINE_LAMBDA {
    sqrt(totals[v]).store(out + v / Vectors * padded + first + v % Vectors * V::size);
  });
}

template <size_t Rows>
void rowsToAll(const float* points, const uint32_t* rows, const float* packed, size_t padded, size_t cols, float* out) {
  const float* starts[Rows];
  for (size_t r = 0; r < Rows; ++r) starts[r] = points + rows[r] * cols;
  size_t c = 0;
  for (; c + 4 * V::size <= padded; c += 4 * V::size) toVectors<Rows, 4>(starts, packed, c, padded, cols, out);
  for (; c < padded; c += V::size) toVectors<Rows, 1>(starts, packed, c, padded, cols, out);
}

void toAll(const float* points, const uint32_t* rows, size_t rowCount, const float* packed, size_t padded, size_t cols,
           float* out) {
  constexpr size_t kRows = V::size == 16 ? 4 : 2;
  size_t i = 0;
  for (; i + kRows <= rowCount; i += kRows) rowsToAll<kRows>(points, rows + i, packed, padded, cols, out + i * padded);
  for (; i < rowCount; ++i) rowsToAll<1>(points, rows + i, packed, padded, cols, out + i * padded);
}

COPPICE_INLINE float distance(const float* a, const float* b, size_t cols) {
  const auto add = [](V x, V y, V total) COPPICE_INLINE_LAMBDA { return fma(x - y, x - y, total); };
  if (cols <= 3) {
    float total = 0;
    for (size_t j = 0; j < cols; ++j) total += (a[j] - b[j]) * (a[j] - b[j]);
    return std::sqrt(total);
  }
  V even = V::zero(), odd = even;
  size_t j = 0;
  for (; j + 2 * V::size <= cols; j += 2 * V::size) {
    even = add(V::load(a + j), V::load(b + j), even);
    odd = add(V::load(a + j + V::size), V::load(b + j + V::size), odd);
  }
  if (j + V::size <= cols) {
    even = add(V::load(a + j), V::load(b + j), even);
    j += V::size;
  }
  if (j < cols) odd = add(V::loadFirst(a + j, cols - j), V::loadFirst(b + j, cols - j), odd);
  return std::sqrt(sum(even + odd));
}

void toSome(const float* point, const float* centers, const uint32_t* listed, size_t count, size_t cols, float* out) {
  for (size_t i = 0; i < count; ++i) out[i] = distance(point, centers + listed[i] * cols, cols);
}

void toOwn(const float* points, const uint32_t* rows, size_t count, const int32_t* labels, const float* centers,
           size_t cols, float* out) {
  for (size_t i = 0; i < count; ++i) {
    out[i] = distance(points + rows[i] * cols, centers + static_cast<size_t>(labels[rows[i]]) * cols, cols);
  }
}

float leastOf(const float* values, size_t padded) {
  V lowest = V::all(kInfinity);
  for (size_t i = 0; i < padded; i += V::size) lowest = min(lowest, V::load(values + i));
  return least(lowest);
}

// Gathers 64 outcomes before it lists them, which spares most of the mispredicted branches.
template <class Value>
COPPICE_INLINE size_t listAtMost(size_t padded, float limit, uint32_t* out, size_t offset, Value value) {
  size_t count = 0;
  for (size_t begin = 0; begin < padded; begin += 64) {
    uint64_t bits = 0;
    for (size_t i = begin; i < std::min(padded, begin + 64); i += V::size) {
      bits |= uint64_t{V::bits(lessEqual(value(i), V::all(limit)))} << (i - begin);
    }
    for (; bits; bits &= bits - 1) out[count++] = static_cast<uint32_t>(offset + begin + std::countr_zero(bits));
  }
  return count;
}

size_t within(const float* values, size_t padded, float limit, uint32_t* out) {
  return listAtMost(padded, limit, out, 0, [&](size_t i) { return V::load(values + i); });
}

size_t unsettled(const float* marks, const float* travel, const float* gaps, size_t padded, float upper,
                 uint32_t* out) {
  return listAtMost(padded, upper, out, 0, [&](size_t i) {
    return max(V::load(marks + i) - V::load(travel + i), V::load(gaps + i) - V::all(upper));
  });
}

size_t loosen(const Neighborhood* neighborhoods, const int32_t* labels, float* upper, float* lower, size_t begin,
              size_t end, uint32_t* out) {
  constexpr size_t kStep = 64;
  size_t count = 0;
  for (size_t first = begin; first < end; first += kStep) {
    const size_t size = std::min(kStep, end - first);
    // Copied side by side, so that the loop below vectorises without gathers.
    Neighborhood around[kStep];
    float margins[kStep];
    for (size_t i = 0; i < size; ++i) around[i] = neighborhoods[labels[first + i]];
    for (size_t i = 0; i < size; ++i) {
      const float above = (upper[first + i] + around[i].move) * kRoundUp;
      const float byMoves = std::min(lower[first + i] - around[i].drop, around[i].reach - above);
      const float below = std::max(byMoves, around[i].gap - above) * kRoundDown;
      upper[first + i] = above;
      lower[first + i] = below;
      margins[i] = below - above;
    }
    std::fill(margins + size, margins + kStep, kInfinity);
    count += listAtMost(kStep, 0, out + count, first, [&](size_t i) { return V::load(margins + i); });
  }
  return count;
}

}  // namespace

COPPICE_DEFINE_KERNELS(centerKernels,
                       {nearest<false>, nearest<true>, toAll, toSome, toOwn, leastOf, within, unsettled, loosen})

}  // namespace coppice::COPPICE_ISA
