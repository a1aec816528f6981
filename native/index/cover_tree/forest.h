// Vectors that rows can join and leave, as a few cover trees. It is a value: a change gives a new forest that shares
// the untouched trees with the old one, so searches under way need no lock.
//
// New rows form a tree of their own, which merges with the one before it once it is a set share of that one's size.
// So there are O(log n) trees, and a row is rebuilt O(log n) times. A removed row is masked, until an eighth of its
// tree is gone. Row numbers never change.
#pragma once

#include <optional>

#include "index/cover_tree/cover_tree.h"

namespace coppice {

class CoverForest {
 public:
  /// A tree and which of its rows are gone. Its rows come after those of the part before.
  struct Part {
    std::shared_ptr<const CoverTree> tree;
    std::shared_ptr<const std::vector<uint8_t>> removed;  // A bit for each position, or null if all remain.
    size_t liveCount;

    bool remains(size_t position) const { return !removed || !isSet(removed->data(), position); }
  };
  /// Where a row lies.
  struct Place {
    uint32_t part, position;
  };

  static bool isSet(const uint8_t* bits, size_t at) { return bits[at / 8] >> (at % 8) & 1; }

  CoverForest(size_t cols, Metric metric) : cols_(cols), keys_(metric, cols) {}
  static CoverForest restore(const std::shared_ptr<const Archive>& archive, size_t cols, Metric metric,
                             Context& context);
  void store(Sections& sections) const;

  CoverForest added(const Rows& rows, Context& context) const;
  /// Rows that are already gone are passed over.
  CoverForest removed(RowList rows, Context& context) const;

  size_t cols() const { return cols_; }
  const KeyScale& keys() const { return keys_; }
  /// The row numbers given out, and the rows that remain.
  size_t length() const { return length_; }
  size_t liveCount() const;
  size_t heapBytes() const;
  const std::vector<Part>& parts() const { return parts_; }
  /// The one tree, if it holds every row number.
  const CoverTree* whole() const;

  /// Nothing if the row is not there.
  std::optional<Place> find(size_t row) const;
  bool holds(size_t row) const { return find(row).has_value(); }
  uint32_t rowAt(Place place) const { return parts_[place.part].tree->shape.order[place.position]; }
  /// The remaining rows of the parts from `begin` up to `end`, in the order of their numbers.
  std::vector<Place> places(size_t begin, size_t end, const Context& context) const;
  /// A row-major copy of some rows: as floats, unless that would change a value.
  Array gather(std::span<const Place> places, Context& context) const;

 private:
  bool isWide() const;
  size_t mostMergedRows() const;
  /// Merges parts that have come too near in size, and rebuilds those that have lost too many rows.
  void settle(Context& context);
  void rebuild(size_t begin, size_t end, std::vector<Part>& out, Context& context) const;

  size_t cols_, length_ = 0;
  KeyScale keys_;
  std::vector<Part> parts_;
};

}  // namespace coppice
