#include "space/screen.h"

#include <cmath>

namespace coppice {
namespace {

constexpr size_t kFrameSample = 31;

double middle(std::vector<double>& values) {
  const auto at = values.begin() + static_cast<ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), at, values.end());
  return values.empty() ? 0 : *at;
}

}  // namespace

double unitFor(double length) {
  return length == 0 ? 1 : std::ldexp(0.5, -std::clamp(std::ilogb(length), -1020, 1020));
}

Frame::Frame(const Rows& rows, std::span<const double> factors) : center_(rows.cols) {
  const size_t count = std::min<size_t>(rows.count, kFrameSample);
  std::vector<double> column(count), deviations(count);
  for (size_t j = 0; j < rows.cols; ++j) {
    const auto sampled = [&](size_t k) {
      const size_t row = k * rows.count / count;
      return rows(row, j) * (factors.empty() ? 1 : factors[row]);
    };
    for (size_t k = 0; k < count; ++k) column[k] = sampled(k);
    center_[j] = middle(column);
    for (size_t k = 0; k < count; ++k) deviations[k] = std::max(deviations[k], std::abs(sampled(k) - center_[j]));
  }
  std::erase(deviations, 0.0);
  unit_ = unitFor(middle(deviations));
}

Frame::Frame(const Rows& rows, double unit) : Frame(rows) {
  unit_ = unit;
  if (unit == 0) center_.assign(rows.cols, 0);  // Or a difference could overflow, and give NaN.
}

Frame Frame::sampling(size_t count, size_t cols, const std::function<void(size_t, double*)>& read) {
  const size_t size = std::min(count, kFrameSample);
  std::vector<double> sample(size * cols);
  for (size_t k = 0; k < size; ++k) read(k * count / size, &sample[k * cols]);
  return Frame(Rows(MatrixView<double>{sample.data(), size, cols}));
}

}  // namespace coppice
