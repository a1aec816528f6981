// Screening in single precision. Rows are centred, scaled and rounded to floats, and a packet of queries is compared
// with them in SIMD lanes. A bound on the rounding error gives each lane two limits: a row beyond the outer is surely
// too far, a row within the inner surely near enough, and only the few between need the exact distance.
#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "core/buffer.h"
#include "index/space/vectors.h"
#include "simd/packet.h"

namespace coppice::space {

/// A bit for each query of a packet.
using Lanes = uint32_t;

inline Lanes firstLanes(size_t count) { return count >= kPacketLanes ? ~Lanes{0} : (Lanes{1} << count) - 1; }

template <class Use>
void forEachLane(Lanes lanes, Use use) {
  for (; lanes; lanes &= lanes - 1) use(static_cast<size_t>(std::countr_zero(lanes)));
}

/// The centre and scale of the rounded rows. They come from medians, so that outliers cost the rest no digits.
class Frame {
 public:
  /// Coordinates stop here, so that no square overflows. That brings rows only nearer to each other.
  static constexpr double kEdge = kRoundingEdge;

  explicit Frame(const Vectors& vectors);

  double unit() const { return unit_; }

  void round(const Vectors& vectors, size_t row, float* out) const {
    vectors.withRow(row, [&](auto* x, double factor) {
      for (size_t j = 0; j < center_.size(); ++j) {
        out[j] = static_cast<float>(std::min(kEdge, std::max(-kEdge, (x[j] * factor - center_[j]) * unit_)));
      }
    });
  }

  /// The same for a packet of rows. Spare lanes repeat the last row.
  void gather(const Vectors& vectors, Rows rows, float* columns) const;

 private:
  std::vector<double> center_;
  double unit_;
};

/// One thread's queries, and the room for their hits.
class Packet {
 public:
  static constexpr size_t kMostRows = 32;

  Packet(const Vectors& queries, const Frame& frame);

  /// Takes up to `kPacketLanes` queries, which `rounded` may hold already, and looks within `radius` of each.
  void load(Rows rows, double radius, const float* rounded = nullptr);

  /// The lanes that are still looking.
  Lanes open() const { return open_; }
  void close(size_t lane) {
    open_ &= ~(Lanes{1} << lane);
    outer_[lane] = -1;
  }
  uint32_t row(size_t lane) const { return rows_[lane]; }
  float coordinate(size_t lane, size_t column) const { return columns_[column * kPacketLanes + lane]; }

  /// The hits among at most `kMostRows` rounded rows. They last until the next call.
  std::span<const PacketHit> scan(const float* rows, size_t count) {
    return {hits_, kernels_.scan(view(), rows, count, hits_)};
  }
  Lanes reach(const float* box) const { return kernels_.reach(view(), box); }

  /// Whether a lane of a hit is truly within the radius of `row` of `targets`.
  bool confirms(const PacketHit& hit, size_t lane, const Vectors& targets, size_t row) const {
    return (hit.sure >> lane & 1) || queries_.distance(rows_[lane], targets, row) <= radius_;
  }

  /// From now on a lane looks only for rows that may be as near as one that gave this sum.
  void narrow(size_t lane, float sum);
  bool admits(size_t lane, float sum) const { return sum <= outer_[lane]; }

 private:
  PacketView view() const { return {columns_.data(), queries_.width(), outer_, inner_}; }

  const Vectors& queries_;
  const Frame& frame_;
  const bool squares_;
  const PacketNormKernels& kernels_;
  const float relativeError_;
  Buffer<float> columns_;
  double radius_ = 0;
  Lanes open_ = 0;
  uint32_t rows_[kPacketLanes] = {};
  float norms_[kPacketLanes] = {}, outer_[kPacketLanes] = {}, inner_[kPacketLanes] = {};
  PacketHit hits_[kMostRows];
};

}  // namespace coppice::space
