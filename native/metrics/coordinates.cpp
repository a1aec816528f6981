#include "metrics/coordinates.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace coppice::metrics {

Coordinates::Coordinates(const Vectors& vectors, Context& context) : vectors_(vectors), origin_(vectors.width()) {
  const size_t width = vectors.width();
  constexpr double infinity = std::numeric_limits<double>::infinity();
  std::vector<double> row(width), least(width, infinity), most(width, -infinity);
  for (size_t i = 0; i < vectors.size(); ++i) {
    context.checkpoint();
    read(i, row.data());
    for (size_t j = 0; j < width; ++j) {
      least[j] = std::min(least[j], row[j]);
      most[j] = std::max(most[j], row[j]);
    }
  }
  double reach = 0;
  for (size_t j = 0; j < width; ++j) {
    // The difference of two numbers within a factor of two is exact (Sterbenz's lemma).
    if (least[j] >= most[j] / 2 || most[j] <= least[j] / 2) origin_[j] = least[j];
    reach = std::max({reach, std::abs(least[j] - origin_[j]), std::abs(most[j] - origin_[j])});
  }
  // Squares of 2^450 can be summed over any table without overflow.
  if (reach > 0) unit_ = std::ldexp(1.0, std::min(450 - std::ilogb(reach), 1000));
}

}  // namespace coppice::metrics
