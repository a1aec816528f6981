#include "index/space/screen.h"

#include <limits>

namespace coppice::space {
namespace {

constexpr float kEpsilon = std::numeric_limits<float>::epsilon();
constexpr float kInfinity = std::numeric_limits<float>::infinity();
/// Lengths from here on may involve a coordinate that stopped at the frame's edge.
constexpr auto kNearEdge = static_cast<float>(Frame::kEdge / 16);

// Rounding moves a coordinate by at most half an epsilon of itself. So a query moves by half an epsilon of its norm, a
// row near it by as much again, and whatever grows with their distance is part of the relative error. This is twice
// that, plus what squares lose when they underflow.
float absoluteError(float norm) { return 2 * kEpsilon * norm + 1e-15f; }

double middle(std::vector<double>& values) {
  const auto at = values.begin() + static_cast<ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), at, values.end());
  return values.empty() ? 0 : *at;
}

}  // namespace

Frame::Frame(const Vectors& vectors) : center_(vectors.width()) {
  const size_t count = std::min<size_t>(vectors.size(), 31);
  std::vector<double> column(count), deviations(count);
  for (size_t j = 0; j < center_.size(); ++j) {
    const auto sampled = [&](size_t k) {
      return vectors.withRow(k * vectors.size() / count, [j](auto* x, double factor) { return x[j] * factor; });
    };
    for (size_t k = 0; k < count; ++k) column[k] = sampled(k);
    center_[j] = middle(column);
    for (size_t k = 0; k < count; ++k) deviations[k] = std::max(deviations[k], std::abs(sampled(k) - center_[j]));
  }
  std::erase(deviations, 0.0);
  unit_ = unitFor(middle(deviations));
}

void Frame::gather(const Vectors& vectors, Rows rows, float* columns) const {
  vectors.withRow(0, [&]<class T>(const T* first, double) {
    const T* pointers[kPacketLanes];
    double factors[kPacketLanes];
    for (size_t lane = 0; lane < kPacketLanes; ++lane) {
      const size_t row = rows[std::min(lane, rows.size() - 1)];
      pointers[lane] = first + row * center_.size();
      factors[lane] = vectors.factor(row);
    }
    forScalar<T>(packetKernels())(pointers, factors, {center_.data(), center_.size(), unit_}, columns);
  });
}

// cppcheck-suppress uninitMemberVar ; each scan writes the hits that it returns
Packet::Packet(const Vectors& queries, const Frame& frame)
    : queries_(queries),
      frame_(frame),
      squares_(queries.metric() != Metric::manhattan),
      kernels_(squares_ ? packetKernels().squares : packetKernels().absolutes),
      relativeError_(static_cast<float>(queries.width() + 16) * kEpsilon),
      columns_(queries.width() * kPacketLanes, 0) {}

void Packet::load(Rows rows, double radius, const float* rounded) {
  const size_t width = queries_.width();
  radius_ = radius;
  open_ = firstLanes(rows.size());
  std::copy(rows.begin(), rows.end(), rows_);
  if (!rounded) frame_.gather(queries_, rows, columns_.data());
  for (size_t j = 0; rounded && j < width; ++j) {
    for (size_t lane = 0; lane < rows.size(); ++lane) columns_[j * kPacketLanes + lane] = rounded[lane * width + j];
  }
  float norms[kPacketLanes] = {};  // Manhattan norms, which bound the Euclidean ones too.
  for (size_t j = 0; j < width; ++j) {
    for (size_t lane = 0; lane < kPacketLanes; ++lane) norms[lane] += std::abs(coordinate(lane, j));
  }
  const double length = queries_.chord(radius) * frame_.unit();
  const float reach = length < kNearEdge ? static_cast<float>(length) : kInfinity;
  const float wider = 1 + relativeError_, narrower = std::max(0.0f, 1 - relativeError_);
  // Loops without branches, which compilers vectorise. An inner limit keeps its sign when it is squared.
  for (size_t lane = 0; lane < kPacketLanes; ++lane) {
    norms_[lane] = norms[lane];
    outer_[lane] = (reach + absoluteError(norms[lane])) * wider;
    inner_[lane] = (reach - absoluteError(norms[lane])) * narrower;
  }
  for (size_t lane = 0; squares_ && lane < kPacketLanes; ++lane) {
    outer_[lane] *= outer_[lane];
    inner_[lane] *= std::abs(inner_[lane]);
  }
  for (size_t lane = 0; lane < kPacketLanes; ++lane) {
    inner_[lane] = ((inner_[lane] > 0) & (norms[lane] + reach < kNearEdge)) ? inner_[lane] : -1;
  }
  std::fill(outer_ + rows.size(), outer_ + kPacketLanes, -1.0f);
}

void Packet::narrow(size_t lane, float sum) {
  const float length = squares_ ? std::sqrt(sum) : sum;
  if (length + norms_[lane] >= kNearEdge) return;
  // The error counts twice: this row may be farther than it seems, and a rival nearer.
  const float outer = (length + 2 * absoluteError(norms_[lane])) * (1 + relativeError_) * (1 + relativeError_);
  outer_[lane] = std::min(outer_[lane], squares_ ? outer * outer : outer);
}

}  // namespace coppice::space
