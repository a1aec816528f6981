// Vectors in double precision, as the searches of hierarchical clustering read and store them.
#pragma once

#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "simd/linkage.h"
#include "space/metric.h"
#include "space/rows.h"

namespace coppice::linkage {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
/// A reach that takes in every real point, and leaves out the padding at infinity.
inline constexpr double kAnyDistance = std::numeric_limits<double>::max();

/// For serial loops of cheap steps.
inline void checkpointAt(size_t step, const Context& context) {
  if (step % 4096 == 0) context.checkpoint();
}

/// Rows under a metric, perhaps moved and scaled in ways that round nothing. Under the cosine, their unit vectors.
class Points {
 public:
  /// The rows as they are, under the Euclidean or the Manhattan distance.
  Points(const Rows& rows, Metric metric) : rows_(rows), metric_(metric), shift_(rows.cols) {}

  /// Moves columns that lie far from the origin towards it, so that means keep their digits, and scales by a power of
  /// two, so that squares neither overflow nor vanish. `extent` is a length that must fit too.
  static Points conditioned(const Rows& rows, Metric metric, Context& context, double extent = 0);

  /// Other rows of the same width, moved and scaled as these are.
  Points alike(const Rows& rows, Context& context) const;

  size_t rows() const { return rows_.count; }
  size_t cols() const { return rows_.cols; }
  Metric metric() const { return metric_; }
  /// Whether a float holds each coordinate.
  bool isFloat() const { return rows_.isFloat() && factors_.empty(); }
  double scale() const { return scale_; }
  const BlockKernels& kernels() const {
    return metric_ == Metric::manhattan ? linkageKernels().absolutes : linkageKernels().squares;
  }

  double at(size_t i, size_t j) const { return (rows_(i, j) - shift_[j]) * (factors_.empty() ? scale_ : factors_[i]); }
  void read(size_t i, double* out) const {
    for (size_t j = 0; j < cols(); ++j) out[j] = at(i, j);
  }
  /// The matrix as it came, row after row.
  std::span<const uint8_t> bytes() const { return rows_.bytes(); }

  /// A sum that the kernels gave between scaled points, as a distance in the units of the input.
  double length(double sum) const {
    if (metric_ == Metric::cosine) return std::min(sum / 2, 2.0);
    return (metric_ == Metric::euclidean ? std::sqrt(sum) : sum) / scale_;
  }

 private:
  Rows rows_;
  Metric metric_;
  std::vector<double> shift_, factors_;
  double scale_ = 1;
};

/// Chosen rows in the kernels' layout. The last block is padded with points at infinity.
class PointBlocks {
 public:
  PointBlocks() = default;
  PointBlocks(const Points& points, std::span<const uint32_t> rows, Context& context);

  size_t blocks() const { return blocks_; }

  double get(size_t position, size_t j) const {
    return floats_.empty() ? doubles_[offset(position, j)] : floats_[offset(position, j)];
  }
  void set(size_t position, size_t j, double value) {
    if (floats_.empty()) {
      doubles_[offset(position, j)] = value;
    } else {
      floats_[offset(position, j)] = static_cast<float>(value);
    }
  }

  /// See `BlockKernels::ToPoints`.
  uint32_t measure(size_t block, const double* query, double reach, double* out) const {
    const size_t first = block * cols_ * kBlock;
    const void* values = floats_.empty() ? static_cast<const void*>(&doubles_[first]) : &floats_[first];
    return kernel_(values, cols_, query, reach, out);
  }

 private:
  size_t offset(size_t position, size_t j) const {
    return (position / kBlock * cols_ + j) * kBlock + position % kBlock;
  }

  size_t blocks_ = 0, cols_ = 0;
  Buffer<float> floats_;
  Buffer<double> doubles_;
  BlockKernels::ToPoints kernel_ = nullptr;
};

}  // namespace coppice::linkage
