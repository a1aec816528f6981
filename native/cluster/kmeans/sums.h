// Sums of weighted rows that do not depend on the order of their terms.
//
// Algorithms add and remove rows in different orders, one by one or by whole subtrees, and on any number of threads.
// Their centres must still be equal to the last bit, or ties would fall differently. So each term is split into a few
// parts on fixed grids, coarse enough that sums of parts never round (Demmel and Nguyen, Fast Reproducible
// Floating-Point Summation, 2013).
#pragma once

#include <span>
#include <vector>

#include "space/rows.h"

namespace coppice {

/// Row weights, scaled by a power of two so that their products cannot overflow.
class Weights {
 public:
  explicit Weights(std::span<const double> given);

  /// At most 1.
  double operator[](size_t row) const { return scaled_.empty() ? 1 : scaled_[row]; }
  double unscale(double value) const { return std::ldexp(value, exponent_); }
  double leastPositive() const { return least_; }

 private:
  Buffer<double> scaled_;
  int exponent_ = 0;
  double least_ = 1;
};

/// The layout and arithmetic of a sum, which is an array of `width()` doubles that starts as zeros.
class SumFormat {
 public:
  SumFormat(const Rows& rows, const Weights& weights, std::span<const double> columnSizes);

  size_t width() const { return rounders_.size(); }
  /// Takes a row out of one sum and puts it into another. Either may be null. `scratch` holds `cols + 1` values.
  void transfer(size_t row, double* from, double* to, double* scratch) const;
  void add(double* sum, const double* other, double sign = 1) const {
    for (size_t i = 0; i < width(); ++i) sum[i] += sign * other[i];
  }
  double weight(const double* sum) const { return total(sum, rows_.cols); }
  /// For a sum whose weight is above 0.
  void mean(const double* sum, double* out) const;

 private:
  double total(const double* sum, size_t column) const;

  const Rows& rows_;
  const Weights& weights_;
  size_t parts_;
  /// For each part, and each column and then the weight: adding this number and taking it away rounds to the grid.
  std::vector<double> rounders_;
};

}  // namespace coppice
