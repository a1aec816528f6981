// Rows with a distance: vectors or fingerprints.
#pragma once

#include <memory>

#include "space/metric.h"
#include "space/rows.h"

namespace coppice {

class MetricSpace {
 public:
  virtual ~MetricSpace() = default;
  virtual Metric metric() const = 0;
  virtual size_t size() const = 0;
  /// Columns, or bits.
  virtual size_t width() const = 0;
  /// The rows as they came.
  virtual const Array& data() const = 0;

  /// The distance that decides, to a row of a space of the same metric and width. It is the same on every processor.
  virtual double distance(size_t i, const MetricSpace& other, size_t j) const = 0;
  double distance(size_t i, size_t j) const { return distance(i, *this, j); }
  /// The distances from the rows `first`, `first + 1`, ... to their `partners` in a subset of this space.
  virtual void distances(size_t first, const MetricSpace& other, RowList partners, double* out) const = 0;
  /// A space that owns a copy of these rows.
  virtual std::unique_ptr<MetricSpace> subset(RowList rows, Context&) const = 0;
};

}  // namespace coppice
