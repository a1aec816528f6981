// Screening in single precision. Rows are centred, scaled and rounded to floats, where SIMD compares many at once. A
// bound on the rounding then settles nearly every comparison, and the few that are left go to the definition, in
// doubles.
//
// The proof. Let u = 2^-24, let x and y be two rows after centring and scaling, and let d be their distance.
//  1. Rounding moves a coordinate by at most u of itself. So x moves by u |x|, and y by u |y| ≤ u (|x| + d).
//  2. A sum of n products or differences in floats, in any order, fused or not, is off by at most 2 (n + 3) u of the
//     sum of their sizes, for any n at which that share is below 1. `sumError` adds 26 u, for the u d of step 1 and
//     for a few steps of arithmetic on the limits.
//  3. Summed from differences, no term is negative, so the sum is off by that share of itself, and its root by half of
//     it. The length is thus within `lengthError` d + 2 u |x| of d. `slackOf` is twice the second term, plus what
//     squares lose when they underflow.
//  4. Summed as x · y, the sizes add up to at most (|x|² + |y|²) / 2. So |x|² + |y|² − 2 x · y is within
//     `sumError` (|x|² + |y|²) of d², which is why the centre should lie among the rows.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "simd/rounding.h"
#include "space/metric.h"
#include "space/rows.h"

namespace coppice {

inline float sumError(size_t cols) { return static_cast<float>(cols + 16) * 0x1p-23f; }
inline float lengthError(size_t cols, Metric metric) { return sumError(cols) / (metric == Metric::manhattan ? 1 : 2); }
/// `norm` is at least that of the rounded row at either end.
inline float slackOf(float norm) { return norm * kSlackPerNorm + kLeastSlack; }

/// The power of two that brings a length to between 1/2 and 1. Scaling by it rounds nothing.
double unitFor(double length);

/// The centre and scale of rounded rows. A row is read times its factor, if there are `factors`.
class Frame {
 public:
  /// Coordinates stop here, so that no square overflows. That brings rows only nearer to each other.
  static constexpr double kEdge = kRoundingEdge;

  /// Centre and scale come from the medians of a sample, so that outliers cost the rest no digits.
  explicit Frame(const Rows& rows, std::span<const double> factors = {});
  /// With another scale: a power of two, or 0 to shrink all rows to a point.
  Frame(const Rows& rows, double unit);
  Frame(std::vector<double> center, double unit) : center_(std::move(center)), unit_(unit) {}
  /// From a sample of `count` rows, which `read(row, out)` gives in doubles.
  static Frame sampling(size_t count, size_t cols, const std::function<void(size_t, double*)>& read);

  size_t cols() const { return center_.size(); }
  const std::vector<double>& center() const { return center_; }
  double unit() const { return unit_; }
  Rounding rounding() const { return {center_.data(), center_.size(), unit_}; }

  template <class T>
  void round(const T* row, double factor, float* out, size_t stride = 1) const {
    for (size_t j = 0; j < center_.size(); ++j) {
      out[j] = static_cast<float>(std::min(kEdge, std::max(-kEdge, (row[j * stride] * factor - center_[j]) * unit_)));
    }
  }
  /// The same without the stop at the edge, for a scale that keeps the row inside it.
  template <class T>
  void roundInside(const T* row, float* out) const {
    for (size_t j = 0; j < center_.size(); ++j) out[j] = static_cast<float>((row[j] - center_[j]) * unit_);
  }

 private:
  std::vector<double> center_;
  double unit_;
};

}  // namespace coppice
