#include "simd/mixture.h"

#include <bit>

#include "simd/kernels/vec.h"
#include "simd/linalg.h"

namespace coppice::COPPICE_ISA {
namespace {

using V = Vec<double>;
constexpr size_t kRegisters = 4, kStep = kRegisters * V::size;
static_assert(kTileRows % kStep == 0);

// An overflow, even to NaN, counts as very far.
COPPICE_INLINE void storeScores(const V* squares, double logPeak, double* out) {
  const V far = V::all(1e300);
  for (size_t r = 0; r < kRegisters; ++r) {
    fma(select(less(squares[r], far), squares[r], far), V::all(-0.5), V::all(logPeak)).store(out + r * V::size);
  }
}

void scoreFull(const double* columns, size_t rows, const Component& component, double* scratch, double* out) {
  const size_t d = component.dimensions;
  for (size_t first = 0; first < rows; first += kStep) {
    for (size_t j = 0; j < d; ++j) {
      const V mean = V::all(component.mean[j]);
      for (size_t r = 0; r < kStep; r += V::size) {
        (V::load(columns + j * kBlockRows + first + r) - mean).store(scratch + j * kStep + r);
      }
    }
    // Two coordinates at a time share their loads. With an odd number, the first goes alone.
    V squares[kRegisters];
    for (size_t r = 0; r < kRegisters; ++r) {
      const V y = V::load(scratch + r * V::size) * V::all(component.whitener[0]);
      squares[r] = d % 2 ? y * y : V::zero();
    }
    for (size_t i = d % 2; i < d; i += 2) {
      const double* upper = component.whitener + i * d;
      V y[kRegisters], z[kRegisters];
      for (size_t r = 0; r < kRegisters; ++r) y[r] = z[r] = V::zero();
      for (size_t j = 0; j < i + 2; ++j) {
        const V a = V::all(upper[j]), b = V::all(upper[d + j]);
        for (size_t r = 0; r < kRegisters; ++r) {
          const V delta = V::load(scratch + j * kStep + r * V::size);
          y[r] = fma(a, delta, y[r]);
          z[r] = fma(b, delta, z[r]);
        }
      }
      for (size_t r = 0; r < kRegisters; ++r) squares[r] = fma(y[r], y[r], fma(z[r], z[r], squares[r]));
    }
    storeScores(squares, component.logPeak, out + first);
  }
}

void scoreDiagonal(const double* columns, size_t rows, const Component& component, double* out) {
  for (size_t first = 0; first < rows; first += kStep) {
    V squares[kRegisters];
    for (V& square : squares) square = V::zero();
    for (size_t j = 0; j < component.dimensions; ++j) {
      const V mean = V::all(component.mean[j]), factor = V::all(component.whitener[j]);
      for (size_t r = 0; r < kRegisters; ++r) {
        const V y = (V::load(columns + j * kBlockRows + first + r * V::size) - mean) * factor;
        squares[r] = fma(y, y, squares[r]);
      }
    }
    storeScores(squares, component.logPeak, out + first);
  }
}

void normalize(double* scores, size_t k, size_t rows, double* logDensities) {
  // exp(-40) is below the rounding error of a sum of at least 1.
  const V lowest = V::all(-41), negligible = V::all(4.2e-18);
  const DenseKernels<double>& dense = linalgKernelsTable.f64;
  rows = (rows + kTileRows - 1) / kTileRows * kTileRows;
  alignas(64) double peaks[kBlockRows];
  for (size_t i = 0; i < rows; i += V::size) {
    V peak = V::load(scores + i);
    for (size_t c = 1; c < k; ++c) peak = max(peak, V::load(scores + c * kBlockRows + i));
    peak.store(peaks + i);
  }
  for (size_t c = 0; c < k; ++c) {
    double* row = scores + c * kBlockRows;
    for (size_t i = 0; i < rows; i += V::size) max(V::load(row + i) - V::load(peaks + i), lowest).store(row + i);
    dense.exp(row, rows);
  }
  for (size_t i = 0; i < rows; i += V::size) {
    V total = V::zero();
    for (size_t c = 0; c < k; ++c) total = total + V::load(scores + c * kBlockRows + i);
    total.store(logDensities + i);
    const V inverse = V::all(1) / total;
    for (size_t c = 0; c < k; ++c) {
      const V share = V::load(scores + c * kBlockRows + i);
      select(less(share, negligible), V::zero(), share * inverse).store(scores + c * kBlockRows + i);
    }
  }
  dense.log(logDensities, rows);
  for (size_t i = 0; i < rows; i += V::size) (V::load(logDensities + i) + V::load(peaks + i)).store(logDensities + i);
}

size_t listMembers(const double* shares, size_t rows, uint32_t* out) {
  size_t count = 0;
  for (size_t first = 0; first < rows; first += 64) {
    uint64_t set = 0;
    for (size_t i = 0; i < 64; i += V::size)
      set |= uint64_t{V::bits(less(V::zero(), V::load(shares + first + i)))} << i;
    if (rows - first < 64) set &= (uint64_t{1} << (rows - first)) - 1;
    for (; set; set &= set - 1) out[count++] = static_cast<uint32_t>(first) + std::countr_zero(set);
  }
  return count;
}

void addMoments(const double* block, size_t width, const Members& members, const double* pivot, bool full,
                double* scratch, double* first, double* second) {
  double *deltas = scratch, *weighted = scratch + kBlockRows * width;
  for (size_t j = 0; j < width; j += V::size) {
    const V origin = V::load(pivot + j);
    V sums = V::zero(), squares = V::zero();
    for (size_t m = 0; m < members.count; ++m) {
      const V delta = V::load(block + members.rows[m] * width + j) - origin;
      const V scaled = delta * V::all(members.weights[m]);
      sums = sums + scaled;
      squares = fma(scaled, delta, squares);
      if (!full) continue;
      delta.store(deltas + m * width + j);
      scaled.store(weighted + m * width + j);
    }
    (V::load(first + j) + sums).store(first + j);
    if (!full) (V::load(second + j) + squares).store(second + j);
  }

  constexpr size_t kTile = paddedWidth(1);
  for (size_t i = 0; full && i < width; i += kTile) {
    for (size_t j = 0; j < i + kTile; j += V::size) {
      V sums[kTile];
      for (size_t r = 0; r < kTile; ++r) sums[r] = V::load(second + (i + r) * width + j);
      for (size_t m = 0; m < members.count; ++m) {
        const V delta = V::load(deltas + m * width + j);
        for (size_t r = 0; r < kTile; ++r) sums[r] = fma(V::all(weighted[m * width + i + r]), delta, sums[r]);
      }
      for (size_t r = 0; r < kTile; ++r) sums[r].store(second + (i + r) * width + j);
    }
  }
}

}  // namespace

COPPICE_DEFINE_KERNELS(mixtureKernels, {scoreFull, scoreDiagonal, normalize, listMembers, addMoments})

}  // namespace coppice::COPPICE_ISA
