#include "space/mercer.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/buffer.h"
#include "simd/linalg.h"
#include "simd/mercer.h"

namespace coppice {
namespace {

template <class T>
void requireNonNegative(MatrixView<T> data) {
  const T* end = data.row(data.rows);
  const T* found = std::find_if(data.data, end, [](T value) { return value < 0; });
  if (found == end) return;
  const auto at = static_cast<size_t>(found - data.data);
  fail(code::invalidInput, "A chi-squared kernel needs values of at least 0, but X has ", *found, " at row ",
       at / data.cols, ", column ", at % data.cols);
}

template <class T>
void requireSymmetric(MatrixView<T> kernel) {
  const size_t n = kernel.rows;
  if (kernel.cols != n) fail(code::invalidInput, "Expected a square kernelMatrix but found ", n, " × ", kernel.cols);
  // Loose enough for a kernel that was rounded to float32, or summed in another order across the diagonal.
  constexpr double kTolerance = 1e-5;
  constexpr size_t kBlock = 32;
  for (size_t first = 0; first < n; first += kBlock) {
    for (size_t j = 0; j < std::min(n, first + kBlock); ++j) {
      const double diagonal = std::abs(kernel(j, j));
      for (size_t i = std::max(first, j + 1); i < std::min(n, first + kBlock); ++i) {
        const double lower = kernel(i, j), upper = kernel(j, i);
        if (std::abs(lower - upper) <= kTolerance * (std::abs(lower) + diagonal + std::abs(kernel(i, i)))) continue;
        fail(code::invalidInput, "Expected a symmetric kernelMatrix but found ", lower, " at row ", i, ", column ", j,
             " and ", upper, " at row ", j, ", column ", i);
      }
    }
  }
}

// Runs `sum` on every pair. `copy(row, to)` writes the `depth` elements of a row.
template <class T, class Copy>
void sumPanels(MercerSums::Sum<T> sum, size_t depth, RowList rows, RowList cols, double* out, size_t stride,
               Copy copy) {
  const size_t height = (rows.size() + kPanelRowStep - 1) / kPanelRowStep * kPanelRowStep;
  const size_t whole = rows.size() / kPanelRowStep * kPanelRowStep;
  Buffer<T> packed(height * depth, 0), panel(kPanelWidth * depth, 0), one(depth);
  Buffer<double> edge(height * kPanelWidth);
  for (size_t i = 0; i < rows.size(); ++i) copy(rows[i], &packed[i * depth]);
  for (size_t first = 0; first < cols.size(); first += kPanelWidth) {
    const size_t width = std::min(kPanelWidth, cols.size() - first);
    for (size_t j = 0; j < width; ++j) {
      copy(cols[first + j], one.data());
      for (size_t f = 0; f < depth; ++f) panel[f * kPanelWidth + j] = one[f];
    }
    const size_t direct = width == kPanelWidth ? whole : 0;
    sum(packed.data(), direct, panel.data(), depth, out + first, stride);
    sum(packed.data() + direct * depth, height - direct, panel.data(), depth, edge.data(), kPanelWidth);
    for (size_t i = direct; i < rows.size(); ++i) {
      std::copy_n(&edge[(i - direct) * kPanelWidth], width, out + i * stride + first);
    }
  }
}

void raise(double* values, size_t count, unsigned degree) {
  constexpr size_t kBlock = 64;
  for (size_t first = 0; first < count; first += kBlock) {
    const size_t size = std::min(kBlock, count - first);
    double base[kBlock];
    double* power = values + first;
    std::copy_n(power, size, base);
    for (int bit = static_cast<int>(std::bit_width(degree)) - 2; bit >= 0; --bit) {
      const bool odd = (degree >> bit) & 1;
      for (size_t j = 0; j < size; ++j) power[j] *= odd ? power[j] * base[j] : power[j];
    }
  }
}

}  // namespace

MercerKernel::MercerKernel(AnyMatrix data, KernelSettings settings) : settings_(settings), data_(data) {
  const KernelKind kind = settings.kind;
  if (kind == KernelKind::tanimoto) fail(code::invalidOption, "The tanimoto kernel needs fingerprints");
  std::visit(
      [&](auto matrix) {
        size_ = matrix.rows;
        depth_ = kind == KernelKind::precomputed ? 1 : matrix.cols;
        if (kind == KernelKind::precomputed) requireSymmetric(matrix);
        if (kind == KernelKind::chi2 || kind == KernelKind::additiveChi2) requireNonNegative(matrix);
      },
      data);
}

MercerKernel::MercerKernel(FingerprintView fingerprints)
    : settings_{KernelKind::tanimoto},
      fingerprints_(fingerprints),
      size_(fingerprints.rows),
      depth_(fingerprints.rowWords()) {}

void MercerKernel::tile(RowList rows, RowList cols, double* out, size_t stride) const {
  if (settings_.kind == KernelKind::tanimoto) return tanimotoTile(rows, cols, out, stride);
  if (settings_.kind != KernelKind::precomputed) return vectorTile(rows, cols, out, stride);
  std::visit(
      [&](auto kernel) {
        for (size_t i = 0; i < rows.size(); ++i) {
          for (size_t j = 0; j < cols.size(); ++j) out[i * stride + j] = kernel(rows[i], cols[j]);
        }
      },
      data_);
}

void MercerKernel::vectorTile(RowList rows, RowList cols, double* out, size_t stride) const {
  const MercerSums& sums = mercerSums();
  const KernelKind kind = settings_.kind;
  MercerSums::Sum<double> sum = sums.dot;
  if (kind == KernelKind::rbf) sum = sums.squaredEuclidean;
  if (kind == KernelKind::laplacian) sum = sums.manhattan;
  if (kind == KernelKind::chi2 || kind == KernelKind::additiveChi2) sum = sums.chiSquared;
  sumPanels<double>(sum, depth_, rows, cols, out, stride, [&](size_t row, double* to) {
    std::visit([&](auto matrix) { std::copy_n(matrix.row(row), depth_, to); }, data_);
  });
  for (size_t i = 0; i < rows.size(); ++i) finish(out + i * stride, cols.size());
}

void MercerKernel::finish(double* sums, size_t count) const {
  const KernelKind kind = settings_.kind;
  const double gamma = settings_.gamma, coef0 = settings_.coef0;
  if (kind == KernelKind::rbf || kind == KernelKind::laplacian || kind == KernelKind::chi2) {
    // Below this the result nears the subnormal numbers, which slow down every sum that they enter.
    constexpr double kLeastExponent = -600;
    for (size_t j = 0; j < count; ++j) {
      const double exponent = -gamma * sums[j];
      sums[j] = exponent > kLeastExponent ? exponent : kLeastExponent;
    }
    return denseKernels<double>().exp(sums, count);
  }
  if (kind == KernelKind::additiveChi2) {
    for (size_t j = 0; j < count; ++j) sums[j] = -sums[j];
  }
  if (kind == KernelKind::polynomial) {
    for (size_t j = 0; j < count; ++j) sums[j] = gamma * sums[j] + coef0;
    raise(sums, count, settings_.degree);
  }
  if (std::all_of(sums, sums + count, [](double value) { return std::isfinite(value); })) return;
  fail(code::invalidInput, "The kernel overflows on the values in X. Scale them down.");
}

void MercerKernel::tanimotoTile(RowList rows, RowList cols, double* out, size_t stride) const {
  std::vector<double> onBits;  // Of the rows and then of the columns, the order in which they are copied.
  onBits.reserve(rows.size() + cols.size());
  sumPanels<uint64_t>(mercerSums().commonBits, depth_, rows, cols, out, stride, [&](size_t row, uint64_t* to) {
    fingerprints_.copyRow(row, to);
    int count = 0;
    for (size_t w = 0; w < depth_; ++w) count += std::popcount(to[w]);
    onBits.push_back(count);
  });
  const double* colBits = onBits.data() + rows.size();
  for (size_t i = 0; i < rows.size(); ++i) {
    double* common = out + i * stride;
    // An empty row shares no bits, so any divisor gives its 0.
    const double rowBits = std::max(onBits[i], 1.0);
    for (size_t j = 0; j < cols.size(); ++j) common[j] /= rowBits + colBits[j] - common[j];
  }
}

}  // namespace coppice
