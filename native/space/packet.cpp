#include "space/packet.h"

#include <limits>

namespace coppice {
namespace {

constexpr float kNoLimit = std::numeric_limits<float>::infinity();
/// Lengths from here on may involve a coordinate that stopped at the frame's edge.
constexpr auto kNearEdge = static_cast<float>(Frame::kEdge / 16);

}  // namespace

void Packet::gather(RowList rows) {
  queries_.rows().withValues([&]<class T>(const T* first) {
    const T* pointers[kPacketLanes];
    double factors[kPacketLanes];
    for (size_t lane = 0; lane < kPacketLanes; ++lane) {
      const size_t row = rows[std::min(lane, rows.size() - 1)];
      pointers[lane] = first + row * queries_.width();
      factors[lane] = queries_.factor(row);
    }
    forScalar<T>(packetKernels())(pointers, factors, frame_.rounding(), columns_.data());
  });
}

// cppcheck-suppress uninitMemberVar ; each scan writes the hits that it returns
Packet::Packet(const Vectors& queries, const Frame& frame)
    : queries_(queries),
      frame_(frame),
      squares_(queries.metric() != Metric::manhattan),
      kernels_(squares_ ? packetKernels().squares : packetKernels().absolutes),
      relativeError_(lengthError(queries.width(), queries.metric())),
      columns_(queries.width() * kPacketLanes, 0) {}

void Packet::load(RowList rows, double radius, const float* rounded) {
  const size_t width = queries_.width();
  radius_ = radius;
  open_ = firstLanes(rows.size());
  std::copy(rows.begin(), rows.end(), rows_);
  if (!rounded) gather(rows);
  for (size_t j = 0; rounded && j < width; ++j) {
    for (size_t lane = 0; lane < rows.size(); ++lane) columns_[j * kPacketLanes + lane] = rounded[lane * width + j];
  }
  float norms[kPacketLanes] = {};  // Manhattan norms, which bound the Euclidean ones too.
  for (size_t j = 0; j < width; ++j) {
    for (size_t lane = 0; lane < kPacketLanes; ++lane) norms[lane] += std::abs(coordinate(lane, j));
  }
  const double length = queries_.chord(radius) * frame_.unit();
  const float reach = length < kNearEdge ? static_cast<float>(length) : kNoLimit;
  const float wider = 1 + relativeError_, narrower = std::max(0.0f, 1 - relativeError_);
  // Loops without branches, which compilers vectorise. An inner limit keeps its sign when it is squared.
  for (size_t lane = 0; lane < kPacketLanes; ++lane) {
    norms_[lane] = norms[lane];
    outer_[lane] = (reach + slackOf(norms[lane])) * wider;
    inner_[lane] = (reach - slackOf(norms[lane])) * narrower;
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
  const float outer = (length + 2 * slackOf(norms_[lane])) * (1 + relativeError_) * (1 + relativeError_);
  outer_[lane] = std::min(outer_[lane], squares_ ? outer * outer : outer);
}

}  // namespace coppice
