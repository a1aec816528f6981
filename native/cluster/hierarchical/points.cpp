#include "cluster/hierarchical/points.h"

#include <algorithm>
#include <numeric>

namespace coppice::linkage {

Points::Points(AnyMatrix matrix, Norm norm) : norm_(norm) {
  std::visit(
      [this](auto view) {
        if constexpr (std::is_same_v<decltype(view), MatrixView<float>>) {
          floats_ = view.data;
        } else {
          doubles_ = view.data;
        }
        rows_ = view.rows;
        shift_.assign(view.cols, 0);
      },
      matrix);
}

Points Points::conditioned(AnyMatrix matrix, Norm norm, Context& context, double extent) {
  Points points(matrix, norm);
  const size_t cols = points.cols();
  std::vector<double> low(cols, kInfinity), high(cols, -kInfinity);
  for (size_t i = 0; i < points.rows(); ++i) {
    context.checkpoint();
    for (size_t j = 0; j < cols; ++j) {
      low[j] = std::min(low[j], points.raw(i, j));
      high[j] = std::max(high[j], points.raw(i, j));
    }
  }
  for (size_t j = 0; j < cols; ++j) {
    // The difference of two numbers within a factor of two is exact (Sterbenz's lemma).
    if (low[j] > 0 && high[j] <= 2 * low[j]) points.shift_[j] = low[j];
    if (high[j] < 0 && low[j] >= 2 * high[j]) points.shift_[j] = high[j];
    extent = std::max({extent, high[j] - points.shift_[j], points.shift_[j] - low[j]});
  }
  // Squares of floats always fit a double. Others get the most room below that leaves some above, for weights.
  constexpr int kTopExponent = 400;
  if (!points.isFloat() && extent > 0) {
    points.scale_ = std::ldexp(1.0, std::min(kTopExponent - std::ilogb(std::min(extent, kAnyDistance)), 1000));
  }
  return points;
}

std::span<const uint8_t> Points::bytes() const {
  if (floats_) return {reinterpret_cast<const uint8_t*>(floats_), rows_ * cols() * sizeof(float)};
  return {reinterpret_cast<const uint8_t*>(doubles_), rows_ * cols() * sizeof(double)};
}

PointBlocks::PointBlocks(const Points& points, std::span<const uint32_t> rows, Context& context)
    : blocks_(chunkCount(rows.size(), kBlock)), cols_(points.cols()) {
  const NormKernels& kernels = linkageKernels().of(points.norm());
  kernel_ = points.isFloat() ? kernels.toFloats : kernels.toDoubles;
  if (points.isFloat()) {
    floats_ = Buffer<float>(blocks_ * kBlock * cols_);
  } else {
    doubles_ = Buffer<double>(blocks_ * kBlock * cols_);
  }
  context.parallelFor(blocks_ * kBlock, kBlock * (1 + 2048 / cols_), [&](size_t begin, size_t end, size_t) {
    for (size_t p = begin; p < end; ++p) {
      for (size_t j = 0; j < cols_; ++j) set(p, j, p < rows.size() ? points.at(rows[p], j) : kInfinity);
    }
  });
}

std::vector<uint32_t> allRows(size_t count) {
  std::vector<uint32_t> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

}  // namespace coppice::linkage
