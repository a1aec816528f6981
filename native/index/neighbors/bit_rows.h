// Fingerprints under the Tanimoto distance. Two empty fingerprints score 0, so they are at distance 1.
#pragma once

#include "index/neighbors/neighbor_index.h"
#include "index/tanimoto/sweep.h"

namespace coppice {

class BitRows final : public MetricSpace {
 public:
  BitRows(Array data, size_t bits, Context& context);

  Metric metric() const override { return Metric::tanimoto; }
  size_t size() const override { return view_.rows; }
  size_t width() const override { return view_.bits; }
  const Array& data() const override { return data_; }
  using MetricSpace::distance;
  double distance(size_t i, const MetricSpace& space, size_t j) const override {
    const auto& other = static_cast<const BitRows&>(space);
    const uint32_t common = common_(view_.row(i), other.view_.row(j), view_.rowBytes());
    return tanimoto::Similarity{}.distance(common, popcounts_[i], other.popcounts_[j]);
  }
  double similarity(size_t i, const BitRows& other, size_t j) const {
    const uint32_t common = common_(view_.row(i), other.view_.row(j), view_.rowBytes());
    return tanimoto::Similarity{}.score(common, popcounts_[i], other.popcounts_[j]);
  }
  void distances(size_t first, const MetricSpace& other, RowList partners, double* out) const override {
    for (const uint32_t partner : partners) *out++ = distance(first++, other, partner);
  }
  std::unique_ptr<MetricSpace> subset(RowList rows, Context& context) const override;

  FingerprintView view() const { return view_; }
  uint32_t popcount(size_t row) const { return popcounts_[row]; }

  /// Adds a row to a batch of queries, to meet the slots from `firstSlot` on that are within `radius`.
  void ask(tanimoto::Sweep& sweep, size_t row, double radius, size_t firstSlot = 0) const;

 private:
  Array data_;
  FingerprintView view_;
  Buffer<uint16_t> popcounts_;
  decltype(PopcountKernels::common) common_ = popcountKernels().common;
};

std::unique_ptr<NeighborIndex> indexOfBits(const BitRows& rows, Context& context);

/// Runs a batch of queries, and calls `visit(query, slot, distance)` for exactly the pairs within `radius`.
template <class Visit>
void sweepWithin(tanimoto::Sweep& sweep, const tanimoto::Segment& segment, const tanimoto::Scope& scope, double radius,
                 const Context& context, Visit visit) {
  sweep.run(scope, context, [&](size_t query, uint32_t slot, uint32_t common) {
    const double distance = tanimoto::Similarity{}.distance(common, sweep.popcount(query), segment.popcount(slot));
    if (distance <= radius) visit(query, slot, distance);
  });
}

}  // namespace coppice
