// The quality metrics are ratios of distances, so they may work in shifted and scaled coordinates. These round no
// value, however far one row lies from the rest, and leave room for the squares of both the largest and the smallest
// distances.
#pragma once

#include <vector>

#include "space/vectors.h"

namespace coppice::metrics {

class Coordinates {
 public:
  Coordinates(const Vectors& vectors, Context& context);

  /// Writes a row with its columns `stride` apart.
  void read(size_t row, double* out, size_t stride = 1) const {
    vectors_.withRow(row, [&](auto* x, double factor) {
      for (size_t j = 0; j < origin_.size(); ++j) out[j * stride] = (x[j] * factor - origin_[j]) * unit_;
    });
  }

 private:
  const Vectors& vectors_;
  std::vector<double> origin_;
  double unit_ = 1;
};

}  // namespace coppice::metrics
