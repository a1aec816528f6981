// The screen's copy of the rows and centres (see space/screen.h), in which all bounds live. A call too close for them
// is settled in doubles, by the definition.
#pragma once

#include <limits>
#include <span>
#include <vector>

#include "simd/centers.h"
#include "space/quantized.h"

namespace coppice {

inline constexpr float kNoBound = std::numeric_limits<float>::infinity();
/// Past this size, sums of squares could overflow.
inline constexpr double kLargestCoordinate = 1e140;

inline float roundUp(float bound) { return bound * kRoundUp; }
inline float roundDown(float bound) { return bound * kRoundDown; }

/// The largest size in each column.
std::vector<double> columnSizes(const Rows& rows, Context& context);

class RoundedRows {
 public:
  /// `largest` is at least the size of any value in a row or a centre.
  RoundedRows(const Rows& source, double largest, size_t k, Context& context);

  /// Writes the copy of a point, and returns its slack.
  template <class T>
  float project(const T* point, float* out) const;
  const Frame& frame() const { return frame_; }
  const float* point(size_t row) const { return &points[row * rows.cols]; }

  /// Bounds on a true distance, from a computed one and the slack of either end.
  float upper(float distance, float slack) const { return distance * (1 + relativeError) + slack; }
  float lower(float distance, float slack) const { return distance * (1 - relativeError) - slack; }
  /// A computed distance above this means a true distance above `bound`.
  float computedLimit(float bound, float slack) const { return roundUp(bound + slack) * widening_; }
  /// The same bounds from a distance between original points.
  float upper(double distance) const { return roundUp(static_cast<float>(distance * frame_.unit())) + kLeastSlack; }
  float lower(double distance) const { return roundDown(static_cast<float>(distance * frame_.unit())) - kLeastSlack; }

  const Rows& rows;
  const CenterKernels& kernels = centerKernels();
  const float relativeError;
  Buffer<float> points, slacks;
  /// Empty unless the rows are wide, and the centres enough to repay them.
  QuantizedQueries codes;

 private:
  const float widening_;
  const Frame frame_;
};

/// The centres of one iteration.
class Centers {
 public:
  Centers(const RoundedRows& rounded, std::span<const double> values, Context& context);

  const double* center(size_t c) const { return &exact[c * rounded.rows.cols]; }
  /// Moves a centre, and returns the squared length of the move. Threads may move different centres at once.
  double place(size_t c, const double* position);
  /// Computed distances from centre `c` to all, of which the padding's are huge.
  void distancesFrom(uint32_t c, float* out) const {
    rounded.kernels.toAll(points.data(), &c, 1, packed.data(), padded, rounded.rows.cols, out);
  }

  const RoundedRows& rounded;
  const size_t count, padded;
  std::vector<double> exact;
  Buffer<float> points, packed;
  /// Empty if those of the rows are.
  QuantizedRows codes;
  std::vector<float> slacks;
  /// Bounds above how far each centre went in the last update.
  std::vector<float> moves;
  /// 0, 1, 2, …: the list of candidates that leaves none out.
  std::vector<uint32_t> all;
};

}  // namespace coppice
