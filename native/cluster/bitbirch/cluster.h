// A cluster at rest, and a fingerprint or a cluster on its way into another.
#pragma once

#include <span>

#include "cluster/bitbirch/counts.h"
#include "core/fingerprints.h"

namespace coppice::bitbirch {

class Newcomer;

struct Cluster {
  explicit Cluster(size_t words) : counts(words), kept(words) {}

  double isim() const { return bitbirch::isim(counts.members(), counts.total(), pairs); }
  /// The fingerprint of `representativeRow`.
  const BitCounts& representative() const { return kept.members() ? kept : counts; }
  size_t bytes() const { return sizeof(Cluster) + counts.heapBytes() + kept.heapBytes(); }

  /// What it would be with a newcomer in it.
  struct Union {
    double pairs, isim;
  };
  Union with(const Newcomer& newcomer) const;
  /// Takes in a newcomer, and writes the new centroid. The representative that is more similar to it stays.
  void absorb(const Newcomer& newcomer, Union joint, uint64_t* centroid);

  BitCounts counts;
  /// Empty while the only member is the representative.
  BitCounts kept;
  /// The on-bits that two members share, summed over all pairs.
  double pairs = 0;
  uint32_t representativeRow = 0;
};

/// Working memory, loaded again for each. It refers to a cluster that it was loaded from.
class Newcomer {
 public:
  explicit Newcomer(size_t bits);

  /// `number` is the row's among all rows.
  void load(FingerprintView fingerprints, size_t row, uint32_t number);
  void load(const Cluster& cluster);

  size_t words() const { return words_; }
  /// These always have planes.
  const CountsView& counts() const { return counts_; }
  double pairs() const { return cluster_ ? cluster_->pairs : 0; }
  const uint64_t* centroid() const { return cluster_ ? centroid_.data() : planes_.data(); }
  std::span<const uint16_t> centroidBits() const { return {onBits_.data(), popcount_}; }
  CountsView representative() const { return cluster_ ? cluster_->representative().view() : counts_; }
  uint32_t representativeRow() const { return cluster_ ? cluster_->representativeRow : row_; }
  /// The on-bits that its representative shares with a row.
  uint64_t representativeShares(const uint64_t* row) const;

 private:
  size_t words_, popcount_ = 0;
  std::vector<uint64_t> planes_, centroid_;
  std::vector<uint16_t> onBits_;
  CountsView counts_;
  const Cluster* cluster_ = nullptr;
  uint32_t row_ = 0;
};

/// Tanimoto's, of rows with `a` and `b` on-bits.
inline double similarity(uint64_t common, uint64_t a, uint64_t b) {
  return common == 0 ? 0 : static_cast<double>(common) / static_cast<double>(a + b - common);
}

}  // namespace coppice::bitbirch
