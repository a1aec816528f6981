// A packet of queries meets rounded rows in SIMD lanes. The screen gives each lane two limits: a row beyond the outer
// is surely too far, a row within the inner surely near enough, and only the few between need the exact distance.
#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "core/buffer.h"
#include "simd/packet.h"
#include "space/quantized.h"
#include "space/vectors.h"

namespace coppice {

/// A bit for each query of a packet.
using Lanes = uint32_t;

inline Lanes firstLanes(size_t count) { return count >= kPacketLanes ? ~Lanes{0} : (Lanes{1} << count) - 1; }

template <class Use>
void forEachLane(Lanes lanes, Use use) {
  for (; lanes; lanes &= lanes - 1) use(static_cast<size_t>(std::countr_zero(lanes)));
}

/// One thread's queries, and the room for their hits.
class Packet {
 public:
  static constexpr size_t kMostRows = 32;

  Packet(const Vectors& queries, const Frame& frame);

  /// Takes up to `kPacketLanes` queries, which `rounded` may hold already, and looks within `radius` of each.
  void load(RowList rows, double radius, const float* rounded = nullptr);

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
    return {hits_, kernels_.scan(view(), rows, count, hits_).hits};
  }
  /// The same for the rows from `first` on of `codes`, which may be empty. It goes by whichever is proving faster.
  std::span<const PacketHit> scan(const float* rows, size_t count, const QuantizedRows& codes, size_t first) {
    return codes.empty() ? scan(rows, count) : scanWide(rows, count, codes, first);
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
  /// Rounds the queries into the columns. Spare lanes repeat the last.
  void gather(RowList rows);
  std::span<const PacketHit> scanWide(const float* rows, size_t count, const QuantizedRows& codes, size_t first);
  void quantizeQueries();
  std::span<const QuantizedHit> sieve(const QuantizedRows& codes, size_t begin, size_t end);
  std::span<const PacketHit> measure(std::span<const QuantizedHit> pairs, const float* rows, size_t count,
                                     size_t first);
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

  // For wide rows only.
  size_t scansSinceLoad_ = 0;
  Backoff floats_, integers_;
  Buffer<float> byLane_;  // The rounded queries, one after another.
  QuantizedQueries codes_;
  bool quantized_ = false;
  uint32_t sieved_[kPacketLanes] = {};  // The lane of each query of the last sieve.
  Buffer<QuantizedHit> pairs_;
};

}  // namespace coppice
