#include "cluster/bitbirch/cluster.h"

#include <algorithm>

#include "simd/bit_counts.h"

namespace coppice::bitbirch {

Cluster::Union Cluster::with(const Newcomer& newcomer) const {
  const CountsView& other = newcomer.counts();
  const double joint = pairs + newcomer.pairs() + counts.shared(other);
  return {joint, bitbirch::isim(counts.members() + other.members, counts.total() + other.total, joint)};
}

void Cluster::absorb(const Newcomer& newcomer, Union joint, uint64_t* centroid) {
  const size_t words = newcomer.words();
  const bool wasEmpty = counts.members() == 0;
  if (counts.members() == 1) kept = BitCounts(counts);
  counts.add(newcomer.counts());
  pairs = joint.pairs;
  counts.centroid(centroid);

  const CountsView rival = newcomer.representative();
  if (!wasEmpty) {
    const uint64_t size = popcountKernels().common(centroid, centroid, 8 * words);
    const double held = similarity(kept.shared(centroid), kept.total(), size);
    if (similarity(newcomer.representativeShares(centroid), rival.total, size) <= held) return;
  }
  if (counts.members() > 1) kept = BitCounts(words, rival);
  representativeRow = newcomer.representativeRow();
}

Newcomer::Newcomer(size_t bits) : words_((bits + 63) / 64), planes_(words_), centroid_(words_), onBits_(bits) {}

void Newcomer::load(FingerprintView fingerprints, size_t row, uint32_t number) {
  fingerprints.copyRow(row, planes_.data());
  popcount_ = bitCountKernels().onBits(planes_.data(), words_, onBits_.data());
  counts_ = {1, popcount_, onBits_.data(), planes_.data()};
  cluster_ = nullptr;
  row_ = number;
}

void Newcomer::load(const Cluster& cluster) {
  cluster_ = &cluster;
  counts_ = cluster.counts.view();
  if (!counts_.planes) {
    planes_.assign(std::max<size_t>(counts_.depth(), 1) * words_, 0);
    addListToPlanes(counts_.list, counts_.total, planes_.data(), counts_.depth(), words_);
    counts_.planes = planes_.data();
  }
  cluster.counts.centroid(centroid_.data());
  popcount_ = bitCountKernels().onBits(centroid_.data(), words_, onBits_.data());
}

uint64_t Newcomer::representativeShares(const uint64_t* row) const {
  return cluster_ ? cluster_->representative().shared(row) : popcountKernels().common(planes_.data(), row, 8 * words_);
}

}  // namespace coppice::bitbirch
