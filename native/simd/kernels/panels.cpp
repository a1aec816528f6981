#include "simd/panels.h"

#include <bit>

#include "simd/kernels/unrolled.h"
#include "simd/kernels/vec.h"

namespace coppice::COPPICE_ISA {
namespace {

using D = Vec<double>;
using F = Vec<float>;
constexpr size_t kParts = kPanelRows / D::size;  // The vectors that make one column of a panel.

enum class Term { square, size, product };

template <Term term, size_t Panels, class T>
COPPICE_INLINE void foldGroup(const T* panels, size_t cols, const double* point, double* out) {
  D totals[Panels * kParts];
  unrolled<Panels * kParts>([&](size_t v) COPPICE_INLINE_LAMBDA { totals[v] = D::zero(); });
  for (size_t j = 0; j < cols; ++j) {
    const D q = D::all(point[j]);
    unrolled<Panels * kParts>([&](size_t v) COPPICE_INLINE_LAMBDA {
      const D x = D::load(panels + (v / kParts * cols + j) * kPanelRows + v % kParts * D::size);
      totals[v] = totals[v] + (term == Term::square ? (x - q) * (x - q) : term == Term::size ? abs(x - q) : x * q);
    });
  }
  unrolled<Panels * kParts>([&](size_t v) COPPICE_INLINE_LAMBDA { totals[v].store(out + v * D::size); });
}

template <Term term, class T>
void fold(const T* panels, size_t count, size_t cols, const double* point, double* out) {
  constexpr size_t kGroup = 4 / kParts;
  size_t p = 0;
  for (; kGroup > 1 && p + kGroup <= count; p += kGroup) {
    foldGroup<term, kGroup>(panels + p * kPanelRows * cols, cols, point, out + p * kPanelRows);
  }
  for (; p < count; ++p) foldGroup<term, 1>(panels + p * kPanelRows * cols, cols, point, out + p * kPanelRows);
}

// The squares are found along each row, and then added in order for eight rows side by side.
template <class T>
void foldPairs(const T* const* rows, const double* const* points, size_t count, size_t cols, double* out) {
  constexpr size_t kTile = 32;
  for (size_t first = 0; first < count; first += kPanelRows) {
    const size_t pairs = std::min(kPanelRows, count - first);
    double totals[kPanelRows] = {}, squares[kPanelRows][kTile] = {};
    for (size_t from = 0; from < cols; from += kTile) {
      const size_t size = std::min(kTile, cols - from);
      for (size_t i = 0; i < pairs; ++i) {
        const T* x = rows[first + i] + from;
        const double* q = points[first + i] + from;
        size_t j = 0;
        for (; j + D::size <= size; j += D::size) {
          const D difference = D::load(x + j) - D::load(q + j);
          (difference * difference).store(&squares[i][j]);
        }
        for (; j < size; ++j) squares[i][j] = (x[j] - q[j]) * (x[j] - q[j]);
      }
      for (size_t j = 0; j < size; ++j) {
        unrolled<kPanelRows>([&](size_t i) COPPICE_INLINE_LAMBDA { totals[i] += squares[i][j]; });
      }
    }
    std::copy_n(totals, pairs, out + first);
  }
}

template <class T>
void narrow(const T* panel, size_t cols, const double* factors, const double* shifts, bool squares, float* out,
            double* norms) {
  for (size_t lane = 0; lane < kPanelRows; lane += D::size) {
    const D factor = D::load(factors + lane);
    D norm = D::zero();
    for (size_t j = 0; j < cols; ++j) {
      const D y = D::load(panel + j * kPanelRows + lane) * factor - D::all(shifts[j]);
      norm = norm + (squares ? y * y : abs(y));
      double wide[D::size];
      y.store(wide);
      for (size_t i = 0; i < D::size; ++i) out[j * kPanelRows + lane + i] = static_cast<float>(wide[i]);
    }
    norm.store(norms + lane);
  }
}

double weightedLeast(const double* a, const double* b, const double* weights, size_t count) {
  double lanes[kPanelRows];
  for (size_t lane = 0; lane < kPanelRows; lane += D::size) {
    D total = D::zero();
    for (size_t i = lane; i < count * kPanelRows; i += kPanelRows) {
      total = total + D::load(weights + i) * min(D::load(a + i), D::load(b + i));
    }
    total.store(lanes + lane);
  }
  return ((lanes[0] + lanes[1]) + (lanes[2] + lanes[3])) + ((lanes[4] + lanes[5]) + (lanes[6] + lanes[7]));
}

double keepLeast(double* kept, const double* other, size_t count) {
  D largest = D::zero();
  for (size_t i = 0; i < count * kPanelRows; i += D::size) {
    const D lower = min(D::load(kept + i), D::load(other + i));
    lower.store(kept + i);
    largest = max(largest, lower);
  }
  return -least(D::zero() - largest);
}

uint64_t atMost(const double* values, size_t count, double limit) {
  uint64_t bits = 0;
  for (size_t i = 0; i < count * kPanelRows; i += D::size) {
    bits |= uint64_t{D::bits(lessEqual(D::load(values + i), D::all(limit)))} << i;
  }
  return bits;
}

// A tile is as large as the registers allow: AVX-512 has 32 of them.
constexpr size_t kTileRows = F::size == 16 ? 8 : 4, kTileVectors = 3, kTileQueries = kTileVectors * F::size;

template <Term term>
size_t sieve(const float* panel, const float* biases, size_t cols, const float* tiles, size_t tileCount,
             const float* limits, SievedPair* out) {
  constexpr size_t kTotals = kTileRows * kTileVectors;
  size_t found = 0;
  for (size_t first = 0; first < tileCount * kTileQueries; first += kTileQueries) {
    for (size_t lane = 0; lane < kPanelRows; lane += kTileRows) {
      F totals[kTotals];
      unrolled<kTotals>([&](size_t v) COPPICE_INLINE_LAMBDA { totals[v] = F::all(biases[lane + v / kTileVectors]); });
      const float *x = panel + lane, *q = tiles + first * cols;
      for (size_t j = 0; j < cols; ++j, x += kPanelRows, q += kTileQueries) {
        unrolled<kTotals>([&](size_t v) COPPICE_INLINE_LAMBDA {
          const F a = F::all(x[v / kTileVectors]), b = F::load(q + v % kTileVectors * F::size);
          totals[v] = term == Term::product ? fma(a, b, totals[v]) : totals[v] + abs(a - b);
        });
      }
      uint64_t passed[kTileRows] = {};
      uint32_t rows = 0;
      unrolled<kTotals>([&](size_t v) COPPICE_INLINE_LAMBDA {
        const size_t at = v % kTileVectors * F::size;
        passed[v / kTileVectors] |= uint64_t{F::bits(lessEqual(totals[v], F::load(limits + first + at)))} << at;
      });
      unrolled<kTileRows>([&](size_t row) COPPICE_INLINE_LAMBDA { rows |= uint32_t{passed[row] != 0} << row; });
      for (; rows; rows &= rows - 1) {
        const int row = std::countr_zero(rows);
        for (uint64_t bits = passed[row]; bits; bits &= bits - 1) {
          out[found++] = {static_cast<uint32_t>(lane + row), static_cast<uint32_t>(first + std::countr_zero(bits))};
        }
      }
    }
  }
  return found;
}

template <class T>
constexpr PanelFolds<T> kFolds = {fold<Term::square, T>, fold<Term::size, T>, fold<Term::product, T>, foldPairs<T>,
                                  narrow<T>};

}  // namespace

COPPICE_DEFINE_KERNELS(panelKernels, {kFolds<float>, kFolds<double>, weightedLeast, keepLeast, atMost, kTileQueries,
                                      sieve<Term::product>, sieve<Term::size>})

}  // namespace coppice::COPPICE_ISA
