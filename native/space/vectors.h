// Vectors under the Euclidean, Manhattan or cosine distance. A row is read times its `factor`, which is 1 except under
// the cosine distance: that is half the squared Euclidean distance between unit vectors.
#pragma once

#include <cmath>
#include <type_traits>
#include <vector>

#include "space/metric_space.h"
#include "space/screen.h"

namespace coppice {

/// Calls `use(width)`, with a compile-time constant for the narrowest rows, whose loops cost more than their bodies.
template <class Use>
void withWidth(size_t width, Use use) {
  if (width == 2) return use(std::integral_constant<size_t, 2>());
  if (width == 3) return use(std::integral_constant<size_t, 3>());
  if (width == 4) return use(std::integral_constant<size_t, 4>());
  use(width);
}

/// One over the length of each row. A row of zeros is an error.
std::vector<double> unitFactors(const Rows& rows, Context& context);

/// The rows times those factors, in their own precision.
Array unitRows(const Rows& rows, Context& context);

class Vectors final : public MetricSpace {
 public:
  /// `data` holds finite floats or doubles. Under the cosine distance a row of zeros is an error.
  Vectors(Array data, size_t width, Metric metric, Context& context);

  Metric metric() const override { return metric_; }
  size_t size() const override { return rows_.count; }
  size_t width() const override { return rows_.cols; }
  const Array& data() const override { return data_; }
  using MetricSpace::distance;
  /// Its terms are added in order, in doubles.
  double distance(size_t i, const MetricSpace& other, size_t j) const override;
  void distances(size_t first, const MetricSpace& other, RowList partners, double* out) const override;
  std::unique_ptr<MetricSpace> subset(RowList rows, Context& context) const override;

  const Rows& rows() const { return rows_; }

  /// The length of the difference between two rows at this distance.
  double chord(double distance) const { return metric_ == Metric::cosine ? std::sqrt(2 * distance) : distance; }

  double factor(size_t i) const { return factors_.empty() ? 1 : factors_[i]; }

  /// Calls `use(values, factor)` with a pointer to the row's floats or doubles.
  template <class Use>
  auto withRow(size_t i, Use use) const {
    return rows_.with([&](auto view) { return use(view.row(i), factor(i)); });
  }

  Frame frame() const { return Frame(rows_, factors_); }
  void round(size_t i, const Frame& frame, float* out) const {
    withRow(i, [&](auto* x, double own) { frame.round(x, own, out); });
  }

  /// Calls `use(values, width)` with a pointer to row 0, and the width as `withWidth` gives it.
  template <class Use>
  void withRows(Use use) const {
    rows_.withValues([&](auto* values) { withWidth(width(), [&](auto width) { use(values, width); }); });
  }

 private:
  Array data_;
  Rows rows_;
  Metric metric_;
  std::vector<double> factors_;
};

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

}  // namespace coppice
