// The proximal step of the group lasso under LassoNet's hierarchy constraint (Lemhadri, Ruan, Abraham and Tibshirani,
// 2021). For one group, with skip weights θ and first-layer weights w, it finds the nearest θ', w' that minimise
//
//   ½ ‖θ' − θ‖² + ½ ‖w' − w‖² + threshold · ‖θ'‖      subject to ‖w'‖∞ ≤ M ‖θ'‖
//
// θ' keeps the direction of θ, w' is w clipped, and t = ‖θ'‖ solves t = max(0, ‖θ‖ − threshold + M Σ max(0, |w| − M
// t)). That is piecewise linear and convex, so Newton's method finds it exactly in a few passes, without LassoNet's
// sort.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace coppice::gemini {

/// The weights of a group of inputs: `rows` rows of `k` skip weights and then `fanOut − k` of the first layer.
struct GroupWeights {
  double* data;
  size_t rows, k, fanOut;

  double skipNorm() const {
    double squares = 0;
    for (size_t r = 0; r < rows; ++r) {
      for (size_t c = 0; c < k; ++c) squares += data[r * fanOut + c] * data[r * fanOut + c];
    }
    return std::sqrt(squares);
  }
};

/// Returns the new ‖θ‖. If it is 0, so are all the group's weights.
inline double shrink(GroupWeights group, double threshold, double hierarchy) {
  const auto [data, rows, k, fanOut] = group;
  const double norm = group.skipNorm();
  double t = std::max(norm - threshold, 0.0);
  for (double clipped = 0; fanOut > k && norm > 0;) {
    double count = 0, total = 0;
    for (double* row = data; row < data + rows * fanOut; row += fanOut) {
      for (size_t c = k; c < fanOut; ++c) {
        const double size = std::abs(row[c]);
        count += size > hierarchy * t ? 1 : 0;
        total += size > hierarchy * t ? size : 0;
      }
    }
    const double next = (norm - threshold + hierarchy * total) / (1 + count * hierarchy * hierarchy);
    if (count == clipped || !(next > t)) break;
    clipped = count;
    t = next;
  }
  const double scale = t > 0 ? t / norm : 0, bound = hierarchy * t;
  for (double* row = data; row < data + rows * fanOut; row += fanOut) {
    for (size_t c = 0; c < k; ++c) row[c] *= scale;
    for (size_t c = k; c < fanOut; ++c) row[c] = std::min(std::max(row[c], -bound), bound);
  }
  return t;
}

}  // namespace coppice::gemini
