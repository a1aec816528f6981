// Distances from a packet of queries, one in each SIMD lane, to rows that are read once for all of them. They are
// summed from differences, so a partial sum is a lower bound, and far rows are left after a few columns.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.h"
#include "simd/rounding.h"

namespace coppice {

inline constexpr size_t kPacketLanes = 32;

/// Single-precision queries, column by column, and for each the sums at which a row may be and must be a hit.
struct PacketView {
  const float* columns;
  size_t dimensions;
  const float* outer;
  const float* inner;
};

/// A row within the outer bound of some lane. The masks have a bit for each lane.
struct PacketHit {
  uint32_t row, maybe, sure;
  float sums[kPacketLanes];
};

struct PacketScan {
  size_t hits;
  /// The values of the rows that were read.
  size_t values;
};

struct PacketNormKernels {
  /// Writes the hits among `count` rows, in order.
  PacketScan (*scan)(const PacketView& packet, const float* rows, size_t count, PacketHit* hits);
  /// The lanes whose outer bound reaches a box, given as its low corner and then its high one.
  uint32_t (*reach)(const PacketView& packet, const float* box);
};

/// Rounds `kPacketLanes` rows, each with its factor, into the columns of a packet.
template <class T>
using GatherPacket = void (*)(const T* const* rows, const double* factors, const Rounding& rounding, float* columns);

struct PacketKernels {
  PacketNormKernels squares, absolutes;
  GatherPacket<float> f32;
  GatherPacket<double> f64;
};
COPPICE_DECLARE_KERNELS(PacketKernels, packetKernels)

}  // namespace coppice
