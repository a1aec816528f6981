// Vectors as hierarchical clustering reads and stores them.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "cluster/hierarchical/edges.h"
#include "core/buffer.h"
#include "core/matrix.h"
#include "simd/linkage.h"

namespace coppice::linkage {

/// A matrix under a norm, perhaps moved and scaled in ways that round nothing.
class Points {
 public:
  Points(AnyMatrix matrix, Norm norm);

  /// Moves columns that lie far from the origin towards it, so that means keep their digits, and scales by a power of
  /// two, so that squares neither overflow nor vanish. `extent` is a length that must fit too.
  static Points conditioned(AnyMatrix matrix, Norm norm, Context& context, double extent = 0);

  size_t rows() const { return rows_; }
  size_t cols() const { return shift_.size(); }
  Norm norm() const { return norm_; }
  bool isFloat() const { return floats_ != nullptr; }
  double scale() const { return scale_; }

  double at(size_t i, size_t j) const { return (raw(i, j) - shift_[j]) * scale_; }
  void read(size_t i, double* out) const {
    for (size_t j = 0; j < cols(); ++j) out[j] = at(i, j);
  }
  /// The matrix as it came, row after row.
  std::span<const uint8_t> bytes() const;

  /// What the norm gave between scaled points, as a distance in the units of the input.
  double length(double measure) const { return (norm_ == Norm::squared ? std::sqrt(measure) : measure) / scale_; }

 private:
  double raw(size_t i, size_t j) const { return floats_ ? floats_[i * cols() + j] : doubles_[i * cols() + j]; }

  const float* floats_ = nullptr;
  const double* doubles_ = nullptr;
  size_t rows_ = 0;
  Norm norm_;
  std::vector<double> shift_;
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

  /// See `NormKernels::ToPoints`.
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
  NormKernels::ToPoints kernel_ = nullptr;
};

/// 0, 1, ..., count - 1.
std::vector<uint32_t> allRows(size_t count);

}  // namespace coppice::linkage
