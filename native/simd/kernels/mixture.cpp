#include "simd/mixture.h"

#include <bit>

#include "simd/kernels/vec.h"
#include "simd/linalg.h"

namespace coppice::COPPICE_ISA {
namespace {

using V = Vec<double>;
constexpr size_t kRegisters = 4, kStep = kRegisters * V::size;
constexpr size_t kCoordinates = 3, kTile = paddedWidth(1);
static_assert(kTileRows % kStep == 0);

// An overflow, even to NaN, counts as very far.
COPPICE_INLINE void storeScores(const V* squares, double logPeak, double* out) {
  const V far = V::all(1e300);
  for (size_t r = 0; r < kRegisters; ++r) {
    fma(select(less(squares[r], far), squares[r], far), V::all(-0.5), V::all(logPeak)).store(out + r * V::size);
  }
}

// Adds the squares of `count` whitened coordinates, from the i-th on. Together they share their loads.
template <size_t count>
COPPICE_INLINE void addSquares(const double* tile, const Component& component, size_t i, V* squares) {
  const double* factors = component.whitener + i * component.dimensions;
  V y[count * kRegisters];
  for (V& value : y) value = V::zero();
  for (size_t j = 0; j < i + count; ++j) {
    for (size_t r = 0; r < kRegisters; ++r) {
      const V delta = V::load(tile + j * kTileRows + r * V::size) - V::all(component.mean[j]);
      for (size_t c = 0; c < count; ++c) {
        y[c * kRegisters + r] = fma(V::all(factors[c * component.dimensions + j]), delta, y[c * kRegisters + r]);
      }
    }
  }
  for (size_t r = 0; r < count * kRegisters; ++r) squares[r % kRegisters] = fma(y[r], y[r], squares[r % kRegisters]);
}

void scoreFull(const double* columns, size_t rows, const Component& component, double* out) {
  const size_t d = component.dimensions;
  for (size_t first = 0; first < rows; first += kStep) {
    const double* tile = columns + tiledOffset(first, d);
    V squares[kRegisters];
    for (V& square : squares) square = V::zero();
    size_t i = 0;
    for (; i < d % kCoordinates; ++i) addSquares<1>(tile, component, i, squares);
    for (; i < d; i += kCoordinates) addSquares<kCoordinates>(tile, component, i, squares);
    storeScores(squares, component.logPeak, out + first);
  }
}

void scoreDiagonal(const double* columns, size_t rows, const Component& component, double* out) {
  for (size_t first = 0; first < rows; first += kStep) {
    const double* tile = columns + tiledOffset(first, component.dimensions);
    V squares[kRegisters];
    for (V& square : squares) square = V::zero();
    for (size_t j = 0; j < component.dimensions; ++j) {
      const V mean = V::all(component.mean[j]), factor = V::all(component.whitener[j]);
      for (size_t r = 0; r < kRegisters; ++r) {
        const V y = (V::load(tile + j * kTileRows + r * V::size) - mean) * factor;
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
  alignas(64) double peaks[kMixtureRows];
  for (size_t i = 0; i < rows; i += V::size) {
    V peak = V::load(scores + i);
    for (size_t c = 1; c < k; ++c) peak = max(peak, V::load(scores + c * kMixtureRows + i));
    peak.store(peaks + i);
  }
  for (size_t c = 0; c < k; ++c) {
    double* row = scores + c * kMixtureRows;
    for (size_t i = 0; i < rows; i += V::size) max(V::load(row + i) - V::load(peaks + i), lowest).store(row + i);
    dense.exp(row, rows);
  }
  for (size_t i = 0; i < rows; i += V::size) {
    V total = V::zero();
    for (size_t c = 0; c < k; ++c) total = total + V::load(scores + c * kMixtureRows + i);
    total.store(logDensities + i);
    const V inverse = V::all(1) / total;
    for (size_t c = 0; c < k; ++c) {
      const V share = V::load(scores + c * kMixtureRows + i);
      select(less(share, negligible), V::zero(), share * inverse).store(scores + c * kMixtureRows + i);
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

// Adds the product of `rows` columns of the panel `left`, transposed, and one register's columns from each of `panels`
// panels.
template <size_t rows, size_t panels>
COPPICE_INLINE void addTile(const double* left, const double* right, size_t count, double* out, size_t width) {
  V sums[rows * panels];
  for (size_t r = 0; r < rows * panels; ++r) sums[r] = V::load(out + r / panels * width + r % panels * kTile);
  for (size_t m = 0; m < count; ++m) {
    for (size_t r = 0; r < rows * panels; ++r) {
      sums[r] = fma(V::all(left[m * kTile + r / panels]), V::load(right + (r % panels * count + m) * kTile), sums[r]);
    }
  }
  for (size_t r = 0; r < rows * panels; ++r) sums[r].store(out + r / panels * width + r % panels * kTile);
}

// The differences are packed in panels of kTile columns, so that a tile of the product reads memory in order.
COPPICE_INLINE size_t panelOffset(size_t column, size_t count) {
  return (column - column % kTile) * count + column % kTile;
}

// Adds `rows` rows of the lower triangle, from the i-th on.
template <size_t rows>
COPPICE_INLINE void addBand(const double* packed, size_t count, size_t i, double* second, size_t width) {
  const double* left = packed + panelOffset(i, count);
  double* out = second + i * width;
  size_t j = 0;
  if constexpr (V::size == kTile) {
    // Only AVX-512 has the registers for two panels at once.
    for (; j < i; j += 2 * kTile) addTile<rows, 2>(left, packed + j * count, count, out + j, width);
  }
  for (; j < i + rows; j += V::size) addTile<rows, 1>(left, packed + panelOffset(j, count), count, out + j, width);
}

void addMoments(const double* block, size_t dimensions, Members members, const double* pivot, bool full,
                double* scratch, double* first, double* second) {
  // Scaled by the root of its weight, one copy of a difference serves on both sides of the product.
  const size_t width = (dimensions + kTile - 1) / kTile * kTile;
  alignas(64) double roots[kMixtureRows];
  for (size_t m = 0; full && m < members.count; m += V::size) {
    const size_t rest = members.count - m;
    sqrt(rest < V::size ? V::loadFirst(members.weights + m, rest) : V::load(members.weights + m)).store(roots + m);
  }
  for (size_t j = 0; j < width; j += V::size) {
    const V origin = V::load(pivot + j);
    double* packed = scratch + panelOffset(j, members.count);
    V sums = V::zero(), squares = V::zero();
    for (size_t m = 0; m < members.count; ++m) {
      const V delta = V::load(block + members.rows[m] * width + j) - origin;
      const V scaled = delta * V::all(members.weights[m]);
      sums = sums + scaled;
      if (full) {
        (delta * V::all(roots[m])).store(packed + m * kTile);
      } else {
        squares = fma(scaled, delta, squares);
      }
    }
    (V::load(first + j) + sums).store(first + j);
    if (!full) (V::load(second + j) + squares).store(second + j);
  }

  if (!full) return;
  size_t i = 0;
  for (; i + kTile / 2 < dimensions; i += kTile) addBand<kTile>(scratch, members.count, i, second, width);
  if (i < dimensions) addBand<kTile / 2>(scratch, members.count, i, second, width);
}

}  // namespace

COPPICE_DEFINE_KERNELS(mixtureKernels, {scoreFull, scoreDiagonal, normalize, listMembers, addMoments})

}  // namespace coppice::COPPICE_ISA
