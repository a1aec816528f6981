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
  for (size_t lane = 0; lane < rows.size(); ++lane) {
    rows_[lane] = rows[lane];
    if (rounded) {
      for (size_t j = 0; j < width; ++j) columns_[j * kPacketLanes + lane] = rounded[lane * width + j];
    } else {
      frame_.round(queries_, rows[lane], &columns_[lane], kPacketLanes);
    }
  }
  float norms[kPacketLanes] = {};  // Manhattan norms, which bound the Euclidean ones too.
  for (size_t j = 0; j < width; ++j) {
    for (size_t lane = 0; lane < kPacketLanes; ++lane) norms[lane] += std::abs(coordinate(lane, j));
  }
  const double length = queries_.chord(radius) * frame_.unit();
  const float reach = length < kNearEdge ? static_cast<float>(length) : kInfinity;
  for (size_t lane = 0; lane < kPacketLanes; ++lane) {
    const float outer = (reach + absoluteError(norms[lane])) * (1 + relativeError_);
    const float inner = (reach - absoluteError(norms[lane])) * std::max(0.0f, 1 - relativeError_);
    norms_[lane] = norms[lane];
    outer_[lane] = lane >= rows.size() ? -1 : squares_ ? outer * outer : outer;
    inner_[lane] = !(inner > 0 && norms[lane] + reach < kNearEdge) ? -1 : squares_ ? inner * inner : inner;
  }
}

void Packet::narrow(size_t lane, float sum) {
  const float length = squares_ ? std::sqrt(sum) : sum;
  if (length + norms_[lane] >= kNearEdge) return;
  // The error counts twice: this row may be farther than it seems, and a rival nearer.
  const float outer = (length + 2 * absoluteError(norms_[lane])) * (1 + relativeError_) * (1 + relativeError_);
  outer_[lane] = std::min(outer_[lane], squares_ ? outer * outer : outer);
}

}  // namespace coppice::space
