#include "simd/packet.h"

#include "simd/kernels/vec.h"

namespace coppice::COPPICE_ISA {
namespace {

using V = Vec<float>;
constexpr size_t kWide = kPacketLanes / V::size;  // Registers in one column of a packet.
constexpr size_t kTall = 8 / kWide;               // Rows at a time, for eight independent sums.
constexpr size_t kColumnsPerCheck = 32;

template <bool kSquares>
COPPICE_INLINE V add(V difference, V total) {
  return kSquares ? fma(difference, difference, total) : total + abs(difference);
}

COPPICE_INLINE uint32_t atMost(const V (&sums)[kWide], const float* bounds) {
  uint32_t lanes = 0;
  for (size_t w = 0; w < kWide; ++w) lanes |= V::bits(lessEqual(sums[w], V::load(bounds + w * V::size))) << w * V::size;
  return lanes;
}

template <bool kSquares, size_t kRows>
COPPICE_INLINE PacketHit* scanRows(const PacketView& packet, const float* rows, size_t first, PacketHit* hit,
                                   size_t& unread) {
  const size_t dimensions = packet.dimensions;
  const float* row = rows + first * dimensions;
  V sums[kRows][kWide];
  for (size_t r = 0; r < kRows; ++r) {
    for (size_t w = 0; w < kWide; ++w) sums[r][w] = V::zero();
  }
  for (size_t j = 0; j < dimensions;) {
    for (const size_t stop = j + kColumnsPerCheck < dimensions ? j + kColumnsPerCheck : dimensions; j < stop; ++j) {
      for (size_t w = 0; w < kWide; ++w) {
        const V queries = V::load(packet.columns + j * kPacketLanes + w * V::size);
        for (size_t r = 0; r < kRows; ++r) {
          sums[r][w] = add<kSquares>(queries - V::all(row[r * dimensions + j]), sums[r][w]);
        }
      }
    }
    V nearest[kWide];
    for (size_t w = 0; w < kWide; ++w) {
      nearest[w] = sums[0][w];
      for (size_t r = 1; r < kRows; ++r) nearest[w] = min(nearest[w], sums[r][w]);
    }
    if (atMost(nearest, packet.outer)) continue;
    unread += kRows * (dimensions - j);
    return hit;
  }
  for (size_t r = 0; r < kRows; ++r) {
    const uint32_t maybe = atMost(sums[r], packet.outer);
    hit->row = static_cast<uint32_t>(first + r);
    hit->maybe = maybe;
    hit->sure = atMost(sums[r], packet.inner);
    for (size_t w = 0; w < kWide; ++w) sums[r][w].store(hit->sums + w * V::size);
    hit += maybe != 0;
  }
  return hit;
}

template <bool kSquares>
PacketScan scan(const PacketView& view, const float* rows, size_t count, PacketHit* hits) {
  const PacketView packet = view;  // A copy that the stores cannot alias.
  PacketHit* end = hits;
  size_t i = 0, unread = 0;
  for (; i + kTall <= count; i += kTall) end = scanRows<kSquares, kTall>(packet, rows, i, end, unread);
  for (; i < count; ++i) end = scanRows<kSquares, 1>(packet, rows, i, end, unread);
  return {static_cast<size_t>(end - hits), count * packet.dimensions - unread};
}

template <bool kSquares>
uint32_t reach(const PacketView& packet, const float* box) {
  V sums[kWide];
  for (size_t w = 0; w < kWide; ++w) sums[w] = V::zero();
  for (size_t j = 0; j < packet.dimensions; ++j) {
    const V low = V::all(box[j]), high = V::all(box[packet.dimensions + j]);
    for (size_t w = 0; w < kWide; ++w) {
      const V queries = V::load(packet.columns + j * kPacketLanes + w * V::size);
      sums[w] = add<kSquares>(queries - min(max(queries, low), high), sums[w]);
    }
  }
  return atMost(sums, packet.outer);
}

// A column at a time, so that the cache misses of all the rows overlap.
template <class T>
void gather(const T* const* rows, const double* factors, const Rounding& rounding, float* columns) {
  using D = Vec<double>;
  constexpr size_t kTile = 16;
  const D unit = D::all(rounding.unit), high = D::all(kRoundingEdge), low = D::all(-kRoundingEdge);
  for (size_t first = 0; first < rounding.dimensions; first += kTile) {
    const size_t count = rounding.dimensions - first < kTile ? rounding.dimensions - first : kTile;
    double tile[kTile * kPacketLanes];
    for (size_t j = 0; j < count; ++j) {
      for (size_t lane = 0; lane < kPacketLanes; ++lane) tile[j * kPacketLanes + lane] = rows[lane][first + j];
    }
    for (size_t at = 0; at < count * kPacketLanes; at += D::size) {
      const D center = D::all(rounding.center[first + at / kPacketLanes]);
      max(low, min(high, (D::load(tile + at) * D::load(factors + at % kPacketLanes) - center) * unit)).store(tile + at);
    }
    for (size_t at = 0; at < count * kPacketLanes; ++at)
      columns[first * kPacketLanes + at] = static_cast<float>(tile[at]);
  }
}

}  // namespace

COPPICE_DEFINE_KERNELS(packetKernels,
                       {{scan<true>, reach<true>}, {scan<false>, reach<false>}, gather<float>, gather<double>})

}  // namespace coppice::COPPICE_ISA
