#include "cluster/kmeans/sums.h"

#include <bit>

namespace coppice {
namespace {

// These two keep the number of parts bounded. A weight this far below the largest counts as 0.
constexpr double kLeastWeight = 0x1p-200;
constexpr size_t kMostParts = 32;

/// The least e with `size` below 2^e.
int exponentOf(double size) {
  int exponent = 0;
  std::frexp(size, &exponent);
  return exponent;
}

/// How many bits the column's common values lie below its largest, so that outliers do not cost them their digits.
int bitsBelowLargest(const Rows& rows, size_t column, double largest) {
  std::vector<double> sample;
  const size_t count = std::min<size_t>(rows.count, 63);
  for (size_t i = 0; i < count; ++i) {
    const double size = std::abs(rows(i * rows.count / count, column));
    if (size > 0) sample.push_back(size);
  }
  if (sample.empty()) return 0;
  std::nth_element(sample.begin(), sample.begin() + sample.size() / 4, sample.end());
  return exponentOf(largest) - exponentOf(sample[sample.size() / 4]);
}

}  // namespace

Weights::Weights(std::span<const double> given) : scaled_(given.size()) {
  if (given.empty()) return;
  if (!std::all_of(given.begin(), given.end(), [](double weight) { return weight >= 0 && std::isfinite(weight); })) {
    fail(code::invalidOption, "Expected finite weights of at least 0");
  }
  const double largest = *std::max_element(given.begin(), given.end());
  if (largest == 0) fail(code::invalidOption, "Expected a weight above 0 in weights, but all are 0");
  exponent_ = exponentOf(largest);
  // In two steps, since the whole factor need not fit a double.
  const double half = std::ldexp(1, -exponent_ / 2), rest = std::ldexp(1, exponent_ / 2 - exponent_);
  for (size_t i = 0; i < given.size(); ++i) {
    const double weight = given[i] * half * rest;
    scaled_[i] = weight < kLeastWeight ? 0 : weight;
    if (scaled_[i] > 0) least_ = std::min(least_, weight);
  }
}

SumFormat::SumFormat(const Rows& rows, const Weights& weights, std::span<const double> columnSizes)
    : rows_(rows), weights_(weights) {
  // A part leaves room in the 53 bits of a double for adding up all rows, twice over.
  const int partBits = 51 - static_cast<int>(std::bit_width(rows.count));
  int depth = 0;
  for (size_t j = 0; j < rows.cols; ++j) depth = std::max(depth, bitsBelowLargest(rows, j, columnSizes[j]));
  const int bits = 53 + depth + 1 - exponentOf(weights.leastPositive());
  parts_ = std::min(kMostParts, chunkCount(bits, partBits));
  for (int part = 1; part <= static_cast<int>(parts_); ++part) {
    for (size_t j = 0; j <= rows.cols; ++j) {
      rounders_.push_back(std::ldexp(1.5, exponentOf(j < rows.cols ? columnSizes[j] : 1) - part * partBits + 52));
    }
  }
}

void SumFormat::transfer(size_t row, double* from, double* to, double* scratch) const {
  const size_t cols = rows_.cols;
  const double weight = weights_[row];
  rows_.with([&](auto view) {
    for (size_t j = 0; j < cols; ++j) scratch[j] = weight * view(row, j);
  });
  scratch[cols] = weight;
  for (size_t at = 0; at < width(); at += cols + 1) {
    for (size_t j = 0; j <= cols; ++j) {
      const double part = (scratch[j] + rounders_[at + j]) - rounders_[at + j];
      scratch[j] -= part;
      if (from) from[at + j] -= part;
      if (to) to[at + j] += part;
    }
  }
}

double SumFormat::total(const double* sum, size_t column) const {
  double value = 0;
  for (size_t part = parts_; part-- > 0;) value += sum[part * (rows_.cols + 1) + column];
  return value;
}

void SumFormat::mean(const double* sum, double* out) const {
  const double mass = weight(sum);
  for (size_t j = 0; j < rows_.cols; ++j) out[j] = total(sum, j) / mass;
}

}  // namespace coppice
