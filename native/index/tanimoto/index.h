// A set of fingerprints that rows can join and leave. It is a value: a change gives a new index that shares the
// untouched segments with the old one, so searches under way need no lock.
//
// New rows form a segment of their own, and a segment merges with the one before it once it is half as large. So
// there are O(log n) segments, and a row is copied O(log n) times. A removed row is masked, until half of its segment
// is gone. Row numbers never change and are never used again.
#pragma once

#include "index/tanimoto/segment.h"

namespace coppice::tanimoto {

class Index {
 public:
  /// A segment and which of its slots are still there. Its rows come after those of the part before.
  struct Part {
    std::shared_ptr<const Segment> segment;
    std::shared_ptr<const SlotMask> live;
    size_t liveCount, endRow;
  };

  Index(size_t bits, Layout layout) : bits_(bits), layout_(layout) {}
  explicit Index(const std::shared_ptr<const Archive>& archive);
  void store(Sections& sections) const;

  Index added(FingerprintView fingerprints, Context& context) const;
  /// Rows that are already gone are passed over.
  Index removed(std::span<const uint32_t> rows, Context& context) const;

  size_t bits() const { return bits_; }
  /// The row numbers given out, and the rows that remain.
  size_t length() const { return length_; }
  size_t liveCount() const;
  size_t heapBytes() const;
  const std::vector<Part>& parts() const { return parts_; }

  bool holds(size_t row) const { return find(row).slot != Segment::kNoSlot; }
  /// Writes a row's `(bits + 63) / 64` words. Returns false if the row is not there.
  bool read(size_t row, uint64_t* words) const;

 private:
  struct Place {
    size_t part;
    uint32_t slot;
  };
  /// The slot is `kNoSlot` if the row is not there.
  Place find(size_t row) const;
  Part build(FingerprintView fingerprints, std::span<const uint32_t> rows, size_t endRow, Context& context) const;
  Part merge(std::span<const Part> parts, Context& context) const;

  size_t bits_, length_ = 0;
  Layout layout_;
  std::vector<Part> parts_;
};

}  // namespace coppice::tanimoto
