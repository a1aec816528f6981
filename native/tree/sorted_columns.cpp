#include "tree/sorted_columns.h"

#include <bit>

#include "core/radix_sort.h"

namespace coppice::trees {
namespace {

constexpr size_t kRowsPerCheck = size_t{1} << 18, kCachedItems = size_t{1} << 15;

constexpr int kMantissaBits = 52, kMostDigitBits = 11;
constexpr uint64_t kSign = uint64_t{1} << 63, kOctave = uint64_t{1} << kMantissaBits;

uint64_t magnitude(double value) { return std::bit_cast<uint64_t>(value) & ~kSign; }

// An item is a 32-bit key above a row.
uint64_t item(uint64_t key, uint64_t row) { return key << 32 | row; }
uint32_t keyOf(uint64_t packed) { return static_cast<uint32_t>(packed >> 32); }

// Sorts items, whose rows ascend, by the low `bits` of their keys. Returns whichever array ends up holding them.
uint64_t* sortItems(uint64_t* items, uint64_t* spare, size_t count, int bits, const Context& context) {
  if (count < 100 && bits > 0) {
    std::sort(items, items + count);
    return items;
  }
  uint32_t counters[1 << kMostDigitBits];
  const auto key = [](uint64_t each) { return keyOf(each); };
  return radixSort(items, spare, count, bits, key, std::span(counters).first(count < 1000 ? 256 : std::size(counters)),
                   &context);
}

// Keeps at the front of `column` the entries whose rows have no bit in `goesRight`, and moves the others to `spare`.
// Each entry is written to both sides and kept by one. A mark waits for the next entry that each side keeps.
void partition(uint32_t* column, size_t size, const uint64_t* goesRight, uint32_t* spare) {
  constexpr uint32_t kMark = uint32_t{1} << 31;
  uint32_t *left = column, *right = spare, asLeft = 0, asRight = 0;
  for (size_t i = 0; i < size; ++i) {
    const uint32_t entry = column[i], row = SortedColumns::rowOf(entry);
    const size_t side = goesRight[row / 64] >> row % 64 & 1;
    *left = asLeft |= entry;
    *right = asRight |= entry;
    left += side ^ 1;
    right += side;
    asLeft &= static_cast<uint32_t>(side << 31);
    asRight &= static_cast<uint32_t>(side << 31) ^ kMark;
  }
}

}  // namespace

// The bits in which a column's values differ, cut to the top 32. That is all of them for small integers.
struct SortedColumns::Key {
  // What has been seen. One is taken from each magnitude, so that a zero is never the smallest.
  double low = kInfinity, high = -kInfinity;
  uint64_t belowSmallest = UINT64_MAX, usedBits = kOctave;

  void add(double value) { add({value, value, magnitude(value) - 1, magnitude(value)}); }
  void add(const Key& other) {
    *this = {std::min(low, other.low), std::max(high, other.high), std::min(belowSmallest, other.belowSmallest),
             usedBits | other.usedBits};
  }

  // An integer that sorts as the value does, and is the same for both zeros. It skips the exponents between 0 and the
  // smallest magnitude, which would take up a third of the key.
  uint64_t ordinal(double value) const {
    const uint64_t unused = std::max((belowSmallest + 1) & ~(kOctave - 1), kOctave) - kOctave;
    const uint64_t size = std::max(magnitude(value), unused) - unused;
    const uint64_t negative = uint64_t{0} - (std::bit_cast<uint64_t>(value) >> 63);
    return (size ^ negative) - negative;
  }
  uint64_t operator()(double value) const { return ordinal(value) - ordinal(low); }

  int width() const { return static_cast<int>(std::bit_width((*this)(high))); }
  int idleBits() const { return std::min(std::countr_zero(usedBits), width()); }
  int shift() const { return std::max(idleBits(), width() - 32); }
};

SortedColumns::SortedColumns(Rows data, Context& context)
    : data_(data),
      context_(context),
      entries_((data.cols + 1) * data.count),
      goesRight_(chunkCount(data.count, 64)),
      spare_(context.threads()) {
  if (data.count == 0) fail(code::invalidInput, "X has no rows");
  context.beginPhase("sorting", data.cols);
  const std::vector<Key> keys = writeKeys();
  std::vector<Buffer<uint64_t>> scratch(context.threads());
  context.parallelFor(data.cols, treeGrain(4 * data.count), [&](size_t begin, size_t end, size_t worker) {
    if (scratch[worker].empty()) scratch[worker] = Buffer<uint64_t>(2 * data.count);
    for (size_t f = begin; f < end; ++f) sortColumn(f, keys[f], &scratch[worker][0], &scratch[worker][data.count]);
    context.advance(end - begin);
  });
}

// Leaves each value's key where its column's entries will be. It reads by rows, so the data passes the cache twice.
std::vector<SortedColumns::Key> SortedColumns::writeKeys() {
  const Rows data = data_;
  const size_t grain = std::max<size_t>(treeGrain(data.cols), 16);
  std::vector<std::vector<Key>> seen(context_.threads());
  context_.parallelFor(data.count, grain, [&](size_t begin, size_t end, size_t worker) {
    seen[worker].resize(data.cols);
    for (size_t f = 0; f < data.cols; ++f) {
      Key key = seen[worker][f];
      data.withValues([&](const auto* values) {
        for (size_t i = begin; i < end; ++i) key.add(values[i * data.cols + f]);
      });
      seen[worker][f] = key;
    }
  });
  std::vector<Key> keys(data.cols);
  for (const auto& part : seen) {
    for (size_t f = 0; f < part.size(); ++f) keys[f].add(part[f]);
  }
  context_.parallelFor(data.count, grain, [&](size_t begin, size_t end, size_t) {
    for (size_t f = 0; f < data.cols; ++f) {
      const Key key = keys[f];
      const int shift = key.shift();
      uint32_t* column = &entries_[f * data.count];
      data.withValues([&](const auto* values) {
        for (size_t i = begin; i < end; ++i) column[i] = static_cast<uint32_t>(key(values[i * data.cols + f]) >> shift);
      });
    }
    for (size_t i = begin; i < end; ++i) entries_[data.cols * data.count + i] = static_cast<uint32_t>(i);
  });
  return keys;
}

void SortedColumns::sortColumn(size_t feature, const Key& key, uint64_t* items, uint64_t* spare) {
  const size_t count = data_.count;
  const int shift = key.shift();
  uint32_t* column = &entries_[feature * count];
  const auto writeEntries = [column](const uint64_t* sorted, size_t at, size_t size) {
    column[at] = static_cast<uint32_t>(sorted[0]) | kStartsRun;
    for (size_t i = 1; i < size; ++i) {
      column[at + i] = static_cast<uint32_t>(sorted[i]) | (keyOf(sorted[i]) != keyOf(sorted[i - 1]) ? kStartsRun : 0);
    }
  };
  // The top digit goes first, so that the other passes work on piles that fit the cache.
  const int bits = key.width() - shift;
  const int lowBits = bits <= kMostDigitBits ? 0 : bits - (count < kCachedItems ? 0 : 10);
  uint32_t ends[1 << kMostDigitBits] = {static_cast<uint32_t>(count)};
  const auto itemAt = [column](size_t i) { return item(column[i], i); };
  const auto topDigit = [lowBits](uint64_t each) { return keyOf(each) >> lowBits; };
  if (lowBits < bits) dealByDigit(count, itemAt, topDigit, items, {ends, size_t{1} << (bits - lowBits)}, &context_);
  for (size_t i = 0; lowBits == bits && i < count; ++i) items[i] = itemAt(i);
  for (size_t pile = 0, first = 0; first < count; first = ends[pile++]) {
    const size_t size = ends[pile] - first;
    if (size > 0) writeEntries(sortItems(items + first, spare, size, lowBits, context_), first, size);
  }
  if (shift == key.idleBits()) return;

  // Rows with equal keys are sorted again by the bits that were cut off. Those are all fetched first, in a loop
  // without branches on them, so that the cache misses overlap.
  size_t tied = 0;
  for (size_t i = 0; i < count; ++i) {
    spare[tied] = i;
    tied += int{!startsRun(column[i])} | int{!startsRun(i + 1 < count ? column[i + 1] : kStartsRun)};
  }
  for (size_t i = 0; i < tied; ++i) {
    if (i % kRowsPerCheck == 0) context_.checkpoint();
    const uint32_t row = rowOf(column[spare[i]]);
    items[i] = item(key(data_(row, feature)) & ((uint64_t{1} << shift) - 1), row);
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
  context_.parallelFor(data_.cols + 1, treeGrain(size), [&](size_t begin, size_t end, size_t worker) {
    if (spare_[worker].empty()) spare_[worker] = Buffer<uint32_t>(data_.count);
    uint32_t* spare = spare_[worker].data();
    for (size_t f = begin; f < end; ++f) {
      if (f == cut.feature) continue;
      uint32_t* column = &entries_[f * data_.count + node.begin];
      partition(column, size, goesRight_.data(), spare);
      std::copy_n(spare, size - leftSize, column + leftSize);
    }
  });
}

}  // namespace coppice::trees
