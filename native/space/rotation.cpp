// The axes come from subspace iteration, with Householder's QR as its orthogonalisation (Golub and Van Loan, Matrix
// Computations). They need not be exact, so two rounds on a sample are enough.
#include "space/rotation.h"

#include <cmath>

#include "simd/reflections.h"

namespace coppice {
namespace {

// In fewer rows, turning a query costs about as much as it spares.
constexpr size_t kTurnedAxes = 128, kLeastTurnedCols = 2 * kTurnedAxes, kLeastTurnedRows = 32768;
constexpr size_t kFittedRows = 1024, kTriedRows = 128, kTurnRounds = 2;

double squaredLength(std::span<const float> values) {
  double total = 0;
  for (const double value : values) total += value * value;
  return total;
}

/// Rows from all over, at unit length so that outliers count no more than others. The tried ones come last.
std::vector<float> sampleDirections(size_t count, size_t cols, const std::function<void(size_t, float*)>& round) {
  std::vector<float> sample((kFittedRows + kTriedRows) * cols);
  for (size_t i = 0; i < kFittedRows + kTriedRows; ++i) {
    const std::span row(&sample[i * cols], cols);
    round(i < kFittedRows ? i * count / kFittedRows : (i - kFittedRows) * count / kTriedRows + count / kFittedRows / 2,
          row.data());
    const double length = std::sqrt(squaredLength(row));
    for (float& value : row) value = length > 0 ? static_cast<float>(value / length) : 0;
  }
  return sample;
}

/// Whether the first columns gain a good share of the rows' squares, while their largest values, which set the steps
/// of the codes, stay moderate.
bool helps(const Rotation& rotation, std::span<const float> rows, size_t cols) {
  double gained = 0, largestBefore = 0, largestAfter = 0;
  const auto largest = [](const std::vector<float>& row) {
    return std::abs(std::ranges::max(row, {}, [](float value) { return std::abs(value); }));
  };
  for (size_t at = 0; at < rows.size(); at += cols) {
    std::vector<float> row(rows.begin() + at, rows.begin() + at + cols);
    gained -= squaredLength({row.data(), kTurnedAxes});
    largestBefore += largest(row);
    rotation.apply(row.data());
    gained += squaredLength({row.data(), kTurnedAxes});
    largestAfter += largest(row);
  }
  return gained >= 0.2 * kTriedRows && largestAfter <= 3 * largestBefore;
}

}  // namespace

Rotation::Rotation(size_t cols) : cols_(cols), padded_(chunkCount(cols, kReflectionLanes) * kReflectionLanes) {}

Rotation Rotation::fit(size_t count, size_t cols, const std::function<void(size_t, float*)>& round, Context& context) {
  if (count < kLeastTurnedRows || cols < kLeastTurnedCols) return {};
  const std::vector<float> sample = sampleDirections(count, cols, round);
  std::vector<float> directions(kTurnedAxes * cols), weights(kFittedRows * kTurnedAxes);
  for (size_t axis = 0; axis < kTurnedAxes; ++axis) {
    std::copy_n(&sample[axis * (kFittedRows / kTurnedAxes) * cols], cols, &directions[axis * cols]);
  }
  Rotation rotation = towards(directions, cols);
  for (size_t pass = 0; pass < kTurnRounds; ++pass) {
    // Each axis times the sample's covariance: the sum of the rows, weighted by where they lie along that axis.
    context.parallelFor(kFittedRows, 16, [&](size_t begin, size_t end, size_t) {
      for (size_t i = begin; i < end; ++i) {
        const Buffer<double> turned = rotation.reflected(&sample[i * cols]);
        for (size_t axis = 0; axis < kTurnedAxes; ++axis)
          weights[i * kTurnedAxes + axis] = static_cast<float>(turned[axis]);
      }
    });
    context.parallelFor(kTurnedAxes, 8, [&](size_t begin, size_t end, size_t) {
      std::fill(directions.begin() + begin * cols, directions.begin() + end * cols, 0.f);
      for (size_t i = 0; i < kFittedRows; ++i) {
        for (size_t axis = begin; axis < end; ++axis) {
          const float weight = weights[i * kTurnedAxes + axis];
          for (size_t j = 0; j < cols; ++j) directions[axis * cols + j] += weight * sample[i * cols + j];
        }
      }
    });
    rotation = towards(directions, cols);
  }
  return helps(rotation, std::span(sample).subspan(kFittedRows * cols), cols) ? rotation : Rotation();
}

Rotation Rotation::towards(std::span<const float> directions, size_t cols) {
  Rotation rotation(cols);
  for (size_t axis = 0; axis * cols < directions.size(); ++axis) {
    const Buffer<double> turned = rotation.reflected(&directions[axis * cols]);
    std::vector<float> normal(rotation.padded_);
    for (size_t j = axis; j < cols; ++j) normal[j] = static_cast<float>(turned[j]);
    normal[axis] += std::copysign(static_cast<float>(std::sqrt(squaredLength(normal))), normal[axis]);
    rotation.append(normal);
  }
  return rotation;
}

std::optional<Rotation> Rotation::restore(std::span<const float> normals, size_t cols) {
  Rotation rotation(cols);
  const size_t padded = rotation.padded_;
  if (normals.size() % padded != 0 || normals.size() / padded > cols) return {};
  for (size_t at = 0; at < normals.size(); at += padded) {
    const std::span<const float> normal = normals.subspan(at, padded);
    if (!std::isfinite(squaredLength(normal)) || squaredLength(normal.subspan(cols)) > 0) return {};
    rotation.append(normal);
  }
  return rotation;
}

void Rotation::append(std::span<const float> normal) {
  normals_.insert(normals_.end(), normal.begin(), normal.end());
  const double squared = squaredLength(normal);
  factors_.push_back(squared > 0 ? 2 / squared : 0);
}

Buffer<double> Rotation::reflected(const float* row) const {
  Buffer<double> values(padded_, 0);
  std::copy_n(row, cols_, values.begin());
  reflectionKernels().reflect(normals_.data(), factors_.data(), factors_.size(), padded_, values.data());
  return values;
}

void Rotation::apply(float* row) const {
  // A row that was stopped at the frame's edge stays there, so that its codes claim nothing.
  const auto atEdge = [](float value) { return std::abs(value) >= static_cast<float>(Frame::kEdge); };
  if (empty() || std::any_of(row, row + cols_, atEdge)) return;
  const Buffer<double> values = reflected(row);
  for (size_t j = 0; j < cols_; ++j) row[j] = static_cast<float>(values[j]);
}

}  // namespace coppice
