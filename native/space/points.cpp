#include "space/points.h"

#include <algorithm>

#include "space/vectors.h"

namespace coppice::linkage {

Points Points::conditioned(const Rows& rows, Metric metric, Context& context, double extent) {
  Points points(rows, metric);
  if (metric == Metric::cosine) {
    points.factors_ = unitFactors(rows, context);
    return points;
  }
  const size_t cols = points.cols();
  std::vector<double> low(cols, kInfinity), high(cols, -kInfinity);
  for (size_t i = 0; i < points.rows(); ++i) {
    context.checkpoint();
    for (size_t j = 0; j < cols; ++j) {
      low[j] = std::min(low[j], rows(i, j));
      high[j] = std::max(high[j], rows(i, j));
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

Points Points::alike(const Rows& rows, Context& context) const {
  Points points(rows, metric_);
  points.shift_ = shift_;
  points.scale_ = scale_;
  if (metric_ == Metric::cosine) points.factors_ = unitFactors(rows, context);
  return points;
}

PointBlocks::PointBlocks(const Points& points, std::span<const uint32_t> rows, Context& context)
    : blocks_(chunkCount(rows.size(), kBlock)), cols_(points.cols()) {
  const BlockKernels& kernels = points.kernels();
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

}  // namespace coppice::linkage
