// What BitBIRCH keeps of a set of fingerprints: how many there are, and for each bit how many of them have it.
#pragma once

#include <bit>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <vector>

namespace coppice::bitbirch {

/// Counts in either or both of two forms.
struct CountsView {
  uint32_t members = 0;
  /// The sum of all the counts.
  uint64_t total = 0;
  /// Each member's on-bits, one member after another: `total` positions.
  const uint16_t* list = nullptr;
  /// `depth()` planes, as in simd/bit_counts.h.
  const uint64_t* planes = nullptr;

  size_t depth() const { return static_cast<size_t>(std::bit_width(members)); }
};

/// A list for as long as that is smaller than planes. One Morgan fingerprint takes about 90 bytes, and two take 180.
class BitCounts {
 public:
  explicit BitCounts(size_t words) : words_(static_cast<uint16_t>(words)) {}
  /// A copy, in the form that `counts` has. Of both forms it takes the smaller.
  BitCounts(size_t words, const CountsView& counts);
  BitCounts(const BitCounts& other) : BitCounts(other.words_, other.view()) {}
  BitCounts(BitCounts&&) = default;
  BitCounts& operator=(BitCounts&&) = default;

  uint32_t members() const { return members_; }
  uint64_t total() const { return total_; }
  CountsView view() const;
  size_t heapBytes() const;

  void add(const CountsView& other);
  /// Writes the centroid: the bits that at least half of the members have.
  void centroid(uint64_t* row) const;
  /// The on-bits that the members share with a row, summed over the members.
  uint64_t shared(const uint64_t* row) const;
  /// The same, summed over the members of another set too. It needs that set's planes.
  double shared(const CountsView& other) const;

 private:
  struct Free {
    void operator()(void* memory) const { std::free(memory); }
  };
  void resize(size_t bytes);
  bool listIsSmaller(uint32_t members, uint64_t total) const;
  uint16_t* list() const { return static_cast<uint16_t*>(memory_.get()); }
  uint64_t* planes() const { return static_cast<uint64_t*>(memory_.get()); }

  std::unique_ptr<void, Free> memory_;
  uint64_t total_ = 0;
  uint32_t members_ = 0;
  uint16_t words_;
  bool listed_ = true;
};

/// Adds listed bits to `depth` planes.
void addListToPlanes(const uint16_t* list, size_t length, uint64_t* planes, size_t depth, size_t words);

/// The on-bits that all pairs of members share, over those that they have between them. `pairs` is the former. One
/// fingerprint has an iSIM of 1, and empty ones are no more alike than they are to Tanimoto.
inline double isim(uint32_t members, uint64_t total, double pairs) {
  if (members < 2) return 1;
  return pairs == 0 ? 0 : pairs / ((members - 1.0) * static_cast<double>(total) - pairs);
}

}  // namespace coppice::bitbirch
