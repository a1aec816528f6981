#include "simd/linkage.h"

#include <limits>

#include "simd/kernels/vec.h"

namespace coppice::COPPICE_ISA {
namespace {

using linkage::kBlock;
using V = Vec<double>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr size_t kChains = V::size == 8 ? 4 : 8;
constexpr size_t kStride = kChains * V::size;

// Sums `gap(offset in the block, coordinate of the query)` over the coordinates, for each point of a block.
template <bool kSquares, class Gap>
COPPICE_INLINE uint32_t measure(size_t cols, const double* query, double reach, double* out, Gap gap) {
  uint32_t within = 0;
  for (size_t first = 0; first < kBlock; first += kStride) {
    V totals[kChains];
    for (V& total : totals) total = V::zero();
    for (size_t j = 0; j < cols; ++j) {
      const V x = V::all(query[j]);
      for (size_t c = 0; c < kChains; ++c) {
        const V d = gap(j * kBlock + first + c * V::size, x);
        totals[c] = kSquares ? fma(d, d, totals[c]) : totals[c] + abs(d);
      }
    }
    for (size_t c = 0; c < kChains; ++c) {
      totals[c].store(out + first + c * V::size);
      within |= V::bits(lessEqual(totals[c], V::all(reach))) << (first + c * V::size);
    }
  }
  return within;
}

template <bool kSquares, class T>
uint32_t toPoints(const void* block, size_t cols, const double* query, double reach, double* out) {
  const T* values = static_cast<const T*>(block);
  return measure<kSquares>(cols, query, reach, out, [values](size_t at, V x) { return x - V::load(values + at); });
}

template <bool kSquares>
uint32_t toBoxes(const double* low, const double* high, size_t cols, const double* query, double reach, double* out) {
  return measure<kSquares>(cols, query, reach, out, [low, high](size_t at, V x) {
    return x - max(min(x, V::load(high + at)), V::load(low + at));
  });
}

void root(double* row, size_t count) {
  for (size_t i = 0; i < count; i += V::size) sqrt(V::load(row + i)).store(row + i);
}

size_t leastAt(const double* row, const double* penalty, size_t count) {
  double best = kInfinity;
  size_t at = count;
  for (size_t first = 0; first < count; first += kBlock) {
    uint32_t better = 0;
    for (size_t i = first; i < first + kBlock; i += V::size) {
      better |= V::bits(less(V::load(row + i) + V::load(penalty + i), V::all(best)));
    }
    for (size_t i = first; better && i < first + kBlock; ++i) {
      if (row[i] + penalty[i] < best) best = row[at = i];
    }
  }
  return at;
}

void farther(double* a, const double* b, size_t count) {
  for (size_t i = 0; i < count; i += V::size) max(V::load(a + i), V::load(b + i)).store(a + i);
}

void blend(double* a, const double* b, double shareA, double shareB, double offset, size_t count) {
  for (size_t i = 0; i < count; i += V::size) {
    (V::all(shareA) * V::load(a + i) + V::all(shareB) * V::load(b + i) + V::all(offset)).store(a + i);
  }
}

template <bool kSquares>
constexpr linkage::BlockKernels kBlockKernels = {toPoints<kSquares, float>, toPoints<kSquares, double>,
                                                 toBoxes<kSquares>};

}  // namespace

COPPICE_DEFINE_KERNELS(linkageKernels, {kBlockKernels<true>, kBlockKernels<false>, {root, leastAt, farther, blend}})

}  // namespace coppice::COPPICE_ISA
