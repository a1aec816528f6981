// For each column, the rows in the order of their values. They are sorted once, by radix, and a split keeps each
// node's rows together and in order (as in SPRINT), so that no node sorts again. Memory: 4 bytes for each value.
#pragma once

#include <span>

#include "core/buffer.h"
#include "core/context.h"
#include "tree/threshold_tree.h"

namespace coppice::trees {

class SortedColumns {
 public:
  SortedColumns(Rows data, Context& context);

  /// An entry is a row, and a mark on the first of each run of equal values. Only there may a cut fall.
  static uint32_t rowOf(uint32_t entry) { return entry & ~kStartsRun; }
  static bool startsRun(uint32_t entry) { return entry >= kStartsRun; }

  const Rows& data() const { return data_; }
  RowList entries(size_t feature, Range node) const {
    return {entries_.data() + feature * data_.count + node.begin, node.size()};
  }
  /// A node's rows in ascending order, without marks.
  RowList rows(Range node) const { return entries(data_.cols, node); }

  /// The node's value at `position` in the order of `feature`.
  double value(size_t feature, Range node, size_t position) const {
    return data_(rowOf(entries(feature, node)[position]), feature);
  }
  /// How many of the node's values are at most `bound`.
  size_t countUpTo(size_t feature, Range node, double bound) const;
  /// The features in which the node's rows are not all equal.
  std::vector<uint32_t> varying(Range node) const;
  /// A readable threshold for a cut with rows on both sides. It also lies in [low, high).
  double threshold(Range node, Cut cut, double low = -kInfinity, double high = kInfinity) const;

  void split(Range node, Cut cut);

 private:
  static constexpr uint32_t kStartsRun = uint32_t{1} << 31;

  struct Key;
  std::vector<Key> writeKeys();
  void sortColumn(size_t feature, const Key& key, uint64_t* items, uint64_t* spare);

  Rows data_;
  Context& context_;
  Buffer<uint32_t> entries_;
  std::vector<uint64_t> goesRight_;      // A bit for each row.
  std::vector<Buffer<uint32_t>> spare_;  // For each worker.
};

}  // namespace coppice::trees
