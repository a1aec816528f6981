#include "tree/sorted_columns.h"

#include <bit>
#include <numeric>

namespace coppice::trees {
namespace {

constexpr size_t kRowsPerCheck = size_t{1} << 18;

// An integer that sorts as the value does. Both zeros give the same one.
uint64_t ordinal(double value) {
  constexpr uint64_t kSign = uint64_t{1} << 63;
  const auto bits = std::bit_cast<uint64_t>(value);
  return bits & kSign ? kSign - (bits ^ kSign) : kSign + bits;
}

// An item is a 32-bit key above a row.
uint64_t item(uint64_t key, uint64_t row) { return key << 32 | row; }
uint32_t keyOf(uint64_t packed) { return static_cast<uint32_t>(packed >> 32); }

// Sorts items, whose rows ascend, by the low `bits` of their keys. Returns whichever array ends up holding them.
uint64_t* sortItems(uint64_t* items, uint64_t* spare, size_t count, int bits, const Context& context) {
  constexpr int kMostDigitBits = 11;
  if (count < 100) {
    std::sort(items, items + count);
    return items;
  }
  const int passes = (bits + kMostDigitBits - 1) / kMostDigitBits;
  for (int pass = 0; pass < passes; ++pass) {
    const int digitBits = (bits + passes - 1) / passes, shift = 32 + pass * digitBits;
    const uint64_t mask = (uint64_t{1} << digitBits) - 1;
    uint32_t next[1 << kMostDigitBits];
    std::fill_n(next, mask + 1, 0);
    for (size_t i = 0; i < count; ++i) ++next[items[i] >> shift & mask];
    std::exclusive_scan(next, next + mask + 1, next, uint32_t{0});
    for (size_t first = 0; first < count; first += kRowsPerCheck) {
      context.checkpoint();
      const size_t end = std::min(count, first + kRowsPerCheck);
      for (size_t i = first; i < end; ++i) spare[next[items[i] >> shift & mask]++] = items[i];
    }
    std::swap(items, spare);
  }
  return items;
}

}  // namespace

// The bits in which a column's values differ, cut to the top 32. That is all of them for floats and small integers.
struct SortedColumns::Key {
  uint64_t least = UINT64_MAX, most = 0, differing = 0;

  int width() const { return static_cast<int>(std::bit_width(most - least)); }
  int idleBits() const { return differing ? std::countr_zero(differing) : 0; }
  int shift() const { return std::max(idleBits(), width() - 32); }
};

SortedColumns::SortedColumns(Table data, Context& context)
    : data_(data),
      context_(context),
      entries_((data.cols + 1) * data.rows),
      goesRight_(chunkCount(data.rows, 64)),
      spare_(context.threads()) {
  if (data.rows == 0) fail(code::invalidInput, "X has no rows");
  context.beginPhase("sorting", data.cols);
  const std::vector<Key> keys = writeKeys();
  std::vector<Buffer<uint64_t>> scratch(context.threads());
  context.parallelFor(data.cols, grainFor(4 * data.rows), [&](size_t begin, size_t end, size_t worker) {
    if (scratch[worker].empty()) scratch[worker] = Buffer<uint64_t>(2 * data.rows);
    for (size_t f = begin; f < end; ++f) sortColumn(f, keys[f], &scratch[worker][0], &scratch[worker][data.rows]);
    context.advance(end - begin);
  });
}

// Leaves each value's key where its column's entries will be. It reads by rows, so the data passes the cache twice.
std::vector<SortedColumns::Key> SortedColumns::writeKeys() {
  const Table data = data_;
  const size_t grain = std::max<size_t>(grainFor(data.cols), 16);
  std::vector<std::vector<Key>> seen(context_.threads());
  context_.parallelFor(data.rows, grain, [&](size_t begin, size_t end, size_t worker) {
    seen[worker].resize(data.cols);
    for (size_t f = 0; f < data.cols; ++f) {
      Key key = seen[worker][f];
      const uint64_t first = ordinal(data(0, f));
      for (size_t i = begin; i < end; ++i) {
        const uint64_t value = ordinal(data(i, f));
        key = {std::min(key.least, value), std::max(key.most, value), key.differing | (value ^ first)};
      }
      seen[worker][f] = key;
    }
  });
  std::vector<Key> keys(data.cols);
  for (const auto& part : seen) {
    for (size_t f = 0; f < part.size(); ++f) {
      keys[f] = {std::min(keys[f].least, part[f].least), std::max(keys[f].most, part[f].most),
                 keys[f].differing | part[f].differing};
    }
  }
  context_.parallelFor(data.rows, grain, [&](size_t begin, size_t end, size_t) {
    for (size_t f = 0; f < data.cols; ++f) {
      const uint64_t least = keys[f].least;
      const int shift = keys[f].shift();
      uint32_t* column = &entries_[f * data.rows];
      for (size_t i = begin; i < end; ++i) column[i] = static_cast<uint32_t>((ordinal(data(i, f)) - least) >> shift);
    }
    for (size_t i = begin; i < end; ++i) entries_[data.cols * data.rows + i] = static_cast<uint32_t>(i);
  });
  return keys;
}

void SortedColumns::sortColumn(size_t feature, const Key& key, uint64_t* items, uint64_t* spare) {
  const size_t count = data_.rows;
  const int shift = key.shift();
  uint32_t* column = &entries_[feature * count];
  const auto writeEntries = [column](const uint64_t* sorted, size_t at, size_t size) {
    column[at] = static_cast<uint32_t>(sorted[0]) | kStartsRun;
    for (size_t i = 1; i < size; ++i) {
      column[at + i] = static_cast<uint32_t>(sorted[i]) | (keyOf(sorted[i]) != keyOf(sorted[i - 1]) ? kStartsRun : 0);
    }
  };
  for (size_t i = 0; i < count; ++i) items[i] = item(column[i], i);
  writeEntries(sortItems(items, spare, count, key.width() - shift, context_), 0, count);
  if (shift == key.idleBits()) return;

  // Rows with equal keys are sorted again by the bits that were cut off. Those are all fetched first, in a loop
  // without branches on them, so that the cache misses overlap.
  size_t tied = 0;
  for (size_t i = 0; i < count; ++i) {
    spare[tied] = i;
    tied += !startsRun(column[i]) | !startsRun(i + 1 < count ? column[i + 1] : kStartsRun);
  }
  for (size_t i = 0; i < tied; ++i) {
    if (i % kRowsPerCheck == 0) context_.checkpoint();
    const uint32_t row = rowOf(column[spare[i]]);
    items[i] = item((ordinal(data_(row, feature)) - key.least) & ((uint64_t{1} << shift) - 1), row);
  }
  for (size_t first = 0, size; first < tied; first += size) {
    const auto at = static_cast<size_t>(spare[first]);
    for (size = 2; at + size < count && !startsRun(column[at + size]);) ++size;
    if (std::all_of(items + first, items + first + size,
                    [&](uint64_t each) { return keyOf(each ^ items[first]) == 0; })) {
      continue;
    }
    context_.checkpoint();
    writeEntries(sortItems(items + first, spare + first, size, shift, context_), at, size);
  }
}

size_t SortedColumns::countUpTo(size_t feature, Range node, double bound) const {
  const RowList column = entries(feature, node);
  const auto within = [&](uint32_t entry) { return data_(rowOf(entry), feature) <= bound; };
  return static_cast<size_t>(std::partition_point(column.begin(), column.end(), within) - column.begin());
}

std::vector<uint32_t> SortedColumns::varying(Range node) const {
  std::vector<uint32_t> features;
  for (uint32_t f = 0; f < data_.cols; ++f) {
    if (value(f, node, 0) < value(f, node, node.size() - 1)) features.push_back(f);
  }
  return features;
}

double SortedColumns::threshold(Range node, Cut cut, double low, double high) const {
  return thresholdBetween(std::max(low, value(cut.feature, node, cut.leftSize - 1)),
                          std::min(high, value(cut.feature, node, cut.leftSize)));
}

void SortedColumns::split(Range node, Cut cut) {
  const RowList chosen = entries(cut.feature, node);
  const size_t size = node.size(), leftSize = cut.leftSize;
  for (size_t i = 0; i < size; ++i) {
    const uint32_t row = rowOf(chosen[i]);
    goesRight_[row / 64] = (goesRight_[row / 64] & ~(uint64_t{1} << row % 64)) | uint64_t{i >= leftSize} << row % 64;
  }
  context_.parallelFor(data_.cols + 1, grainFor(size), [&](size_t begin, size_t end, size_t worker) {
    if (spare_[worker].empty()) spare_[worker] = Buffer<uint32_t>(data_.rows);
    uint32_t* spare = spare_[worker].data();
    const uint64_t* sides = goesRight_.data();
    for (size_t f = begin; f < end; ++f) {
      if (f == cut.feature) continue;
      uint32_t* column = &entries_[f * data_.rows + node.begin];
      // Each entry is written to both sides and kept by one. A mark waits for the next entry that each side keeps.
      uint32_t leftMark = 0, rightMark = 0;
      for (size_t i = 0, left = 0, count = size; i < count; ++i) {
        const uint32_t entry = column[i], row = rowOf(entry);
        const auto right = static_cast<uint32_t>(sides[row / 64] >> row % 64 & 1);
        const uint32_t asLeft = entry | leftMark, asRight = entry | rightMark;
        column[left] = asLeft;
        spare[i - left] = asRight;
        left += 1 - right;
        leftMark = asLeft & right << 31;
        rightMark = asRight & (1 - right) << 31;
      }
      std::copy_n(spare, size - leftSize, column + leftSize);
    }
  });
}

}  // namespace coppice::trees
