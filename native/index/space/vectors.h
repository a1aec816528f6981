// Vectors under the Euclidean, Manhattan or cosine distance. A row is read times its `factor`, which is 1 except under
// the cosine distance: that is half the squared Euclidean distance between unit vectors.
#pragma once

#include <cmath>
#include <type_traits>
#include <vector>

#include "index/space/space.h"

namespace coppice::space {

enum class Metric { euclidean, manhattan, cosine };

/// Calls `use(width)`, with a compile-time constant for the narrowest rows, whose loops cost more than their bodies.
template <class Use>
void withWidth(size_t width, Use use) {
  if (width == 2) return use(std::integral_constant<size_t, 2>());
  if (width == 3) return use(std::integral_constant<size_t, 3>());
  if (width == 4) return use(std::integral_constant<size_t, 4>());
  use(width);
}

class Vectors final : public Space {
 public:
  /// `data` holds finite floats or doubles. Under the cosine distance a row of zeros is an error.
  Vectors(Array data, size_t width, Metric metric, Context& context);

  size_t size() const override { return size_; }
  size_t width() const override { return width_; }
  const Array& data() const override { return data_; }
  double distance(size_t i, size_t j) const override { return distance(i, *this, j); }
  void distances(size_t first, const Space& other, Rows partners, double* out) const override;
  std::unique_ptr<Space> subset(Rows rows, Context& context) const override;
  std::unique_ptr<Index> index(Context& context) const override;

  Metric metric() const { return metric_; }

  /// The distance that decides. Its terms are added in order, so that every processor gives the same answer.
  double distance(size_t i, const Vectors& other, size_t j) const;

  /// The length of the difference between two rows at this distance.
  double chord(double distance) const { return metric_ == Metric::cosine ? std::sqrt(2 * distance) : distance; }

  double factor(size_t i) const { return factors_.empty() ? 1 : factors_[i]; }

  /// Calls `use(values, factor)` with a pointer to the row's floats or doubles.
  template <class Use>
  auto withRow(size_t i, Use use) const {
    if (data_.holds<float>()) return use(static_cast<const float*>(data_.data) + i * width_, factor(i));
    return use(static_cast<const double*>(data_.data) + i * width_, factor(i));
  }

  /// Calls `use(values, width)` with a pointer to row 0, and the width as `withWidth` gives it.
  template <class Use>
  void withRows(Use use) const {
    withRow(0, [&](auto* values, double) { withWidth(width_, [&](auto width) { use(values, width); }); });
  }

 private:
  Array data_;
  size_t size_, width_;
  Metric metric_;
  std::vector<double> factors_;
};

/// The power of two that brings a length to between 1/2 and 1. Scaling by it rounds nothing.
double unitFor(double length);

/// What each column spans, and where its mean lies. Offsets from row 0 keep their digits far from the origin.
struct Extent {
  std::vector<double> first, least, meanFromFirst;
  /// Scales every difference within a column to at most 1, so that no square overflows.
  double unit;

  /// Writes (row - first) * unit, with the columns `stride` apart.
  void read(const Vectors& vectors, size_t row, double* out, size_t stride = 1) const {
    vectors.withRow(row, [&](auto* x, double factor) {
      for (size_t j = 0; j < first.size(); ++j) out[j * stride] = (x[j] * factor - first[j]) * unit;
    });
  }
};
Extent measureExtent(const Vectors& vectors, Context& context);

}  // namespace coppice::space
