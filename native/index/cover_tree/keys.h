// The three distances of a cover tree. A search compares cheap keys, reports distances, and prunes by lengths, which
// obey the triangle inequality:
//
//   metric      key                     distance    length
//   Euclidean   Σ (a − b)²              √key        distance
//   Manhattan   Σ |a − b|               key         distance
//   cosine      1 − a·b / √(a·a b·b)    key         √(2 key), the chord between the unit vectors
#pragma once

#include <cmath>

#include "index/cover_tree/shape.h"
#include "space/metric.h"
#include "space/panels.h"

namespace coppice {

class KeyScale {
 public:
  KeyScale(Metric kind, size_t cols)
      : metric(kind),
        rounding_(static_cast<double>(cols + 8) * 0x1p-51),
        // A chord from a rounded cosine is off by the root of the rounding, and unit vectors may be floats.
        slack_(kind == Metric::cosine ? 4 * std::sqrt(rounding_) + 0x1p-21 : 4 * kLeastTrustedDistance) {}

  PanelReader::Fold fold() const {
    using Fold = PanelReader::Fold;
    if (metric == Metric::cosine) return Fold::dot;
    return metric == Metric::manhattan ? Fold::manhattan : Fold::squaredEuclidean;
  }

  double distance(double key) const { return metric == Metric::euclidean ? std::sqrt(key) : key; }
  /// No key above this gives a distance within `bound`.
  double keyLimit(double bound) const {
    return metric == Metric::euclidean ? bound * bound * (1 + 0x1p-50) + 1e-320 : bound;
  }
  /// A length is the root of this factor times the key, or the key itself if the factor is 0.
  double rootFactor() const { return metric == Metric::manhattan ? 0 : metric == Metric::cosine ? 2 : 1; }
  /// The share by which a computed length may be off.
  double rounding() const { return rounding_; }
  /// No length above this gives a distance within `bound`.
  double lengthLimit(double bound) const { return widened(metric == Metric::cosine ? std::sqrt(2 * bound) : bound); }
  /// The most that a true length can come out as, and the most that a computed one can stand for.
  double widened(double length) const { return length * (1 + rounding_) + slack_; }

  static double cosineKey(double dot, double squaresA, double squaresB) {
    return std::min(2.0, std::max(0.0, 1 - dot / std::sqrt(squaresA * squaresB)));
  }

  Metric metric;

 private:
  double rounding_, slack_;
};

/// Scales a vector by a power of two, which changes no cosine, so that products of its squares neither overflow nor
/// underflow. Returns its sum of squares.
inline double conditionForCosine(double* values, size_t cols) {
  double largest = 0, squares = 0;
  for (size_t j = 0; j < cols; ++j) largest = std::max(largest, std::abs(values[j]));
  if (largest > 1e50 || largest < 1e-50) {
    int exponent = 0;
    std::frexp(largest, &exponent);
    for (size_t j = 0; j < cols; ++j) values[j] = std::ldexp(values[j], -exponent);
  }
  for (size_t j = 0; j < cols; ++j) squares += values[j] * values[j];
  return squares;
}

[[noreturn]] inline void failOnZeroVector(size_t row, const char* name) {
  fail(code::invalidInput, "Row ", row, " of ", name, " is all zeros, so it has no cosine distance");
}

}  // namespace coppice
