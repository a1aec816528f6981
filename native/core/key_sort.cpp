#include "core/key_sort.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <vector>

#include "core/radix_sort.h"

namespace coppice {
namespace {

constexpr size_t kDigitBits = 11, kDigits = size_t{1} << kDigitBits;
constexpr size_t kGrain = 1 << 15;
constexpr size_t kMostInCache = 1 << 14;

/// Bits that compare as the number does. Adding 0 turns -0 into 0.
uint64_t ordered(double key) {
  const auto bits = std::bit_cast<uint64_t>(key + 0.0);
  return bits ^ ((0 - (bits >> 63)) | uint64_t{1} << 63);
}

/// What some ordered keys span. Its leading bits part the least from the most, so dealing by them comes to an end.
struct Range {
  uint64_t least = UINT64_MAX, most = 0;

  void add(uint64_t key) {
    least = std::min(least, key);
    most = std::max(most, key);
  }
  size_t shiftFor(size_t bits) const { return std::max<size_t>(std::bit_width(most - least), bits) - bits; }
};

struct Entry {
  uint64_t key;
  uint32_t row;
};

/// Deals entries by their leading bits until each is within a few places of its own.
void sortRoughly(Entry* entries, Entry* spare, size_t count) {
  constexpr size_t kFew = 12;
  Range range;
  for (size_t i = 0; i < count; ++i) range.add(entries[i].key);
  if (count <= kFew || range.least == range.most) return;
  const size_t bits = std::min<size_t>(std::bit_width(count), kDigitBits), shift = range.shiftFor(bits);
  const size_t digits = ((range.most - range.least) >> shift) + 1;
  uint32_t next[kDigits];
  dealByDigit(
      count, [entries](size_t i) { return entries[i]; },
      [=](const Entry& entry) { return (entry.key - range.least) >> shift; }, spare, {next, digits});
  std::copy_n(spare, count, entries);
  for (size_t digit = 0, begin = 0; digit < digits; begin = next[digit++]) {
    if (next[digit] - begin > kFew) sortRoughly(entries + begin, spare, next[digit] - begin);
  }
}

void sortInCache(const double* keys, std::span<uint32_t> rows, Buffer<Entry>& room) {
  if (room.size() < 2 * rows.size()) room = Buffer<Entry>(3 * rows.size());
  Entry* entries = room.data();
  for (size_t i = 0; i < rows.size(); ++i) entries[i] = {ordered(keys[rows[i]]), rows[i]};
  sortRoughly(entries, entries + rows.size(), rows.size());
  for (size_t i = 1; i < rows.size(); ++i) {
    if (entries[i - 1].key <= entries[i].key) continue;
    const Entry entry = entries[i];
    size_t at = i;
    for (; at > 0 && entries[at - 1].key > entry.key; --at) entries[at] = entries[at - 1];
    entries[at] = entry;
  }
  for (size_t i = 0; i < rows.size(); ++i) rows[i] = entries[i].row;
}

void sortLarge(const double* keys, std::span<uint32_t> rows, Context& context);

/// Sorts the rows `rowAt(0)`, `rowAt(1)`, ... into `out`. `digitOf(key)` is below `digits`, and never falls.
template <class RowAt, class DigitOf>
void sortByDigit(const double* keys, RowAt rowAt, size_t digits, DigitOf digitOf, std::span<uint32_t> out,
                 Context& context) {
  const size_t grain = std::max(kGrain, out.size() / 256);
  std::vector<uint32_t> places(chunkCount(out.size(), grain) * digits), firsts(digits + 1);
  const auto deal = [&](auto use) {
    context.parallelFor(out.size(), grain, [=, &places](size_t begin, size_t end, size_t) {
      uint32_t* next = &places[begin / grain * digits];
      for (size_t i = begin; i < end; ++i) use(next[digitOf(keys[rowAt(i)])]++, rowAt(i));
    });
  };
  deal([](uint32_t, uint32_t) {});
  uint32_t place = 0;
  for (size_t digit = 0; digit < digits; firsts[++digit] = place) {
    for (size_t at = digit; at < places.size(); at += digits) place += std::exchange(places[at], place);
  }
  deal([out](uint32_t at, uint32_t row) { out[at] = row; });

  const auto bucket = [&](size_t digit) { return out.subspan(firsts[digit], firsts[digit + 1] - firsts[digit]); };
  context.parallelFor(digits, 8, [&](size_t begin, size_t end, size_t) {
    Buffer<Entry> room;
    for (size_t digit = begin; digit < end; ++digit) {
      if (bucket(digit).size() <= kMostInCache) sortInCache(keys, bucket(digit), room);
    }
  });
  for (size_t digit = 0; digit < digits; ++digit) {
    if (bucket(digit).size() > kMostInCache) sortLarge(keys, bucket(digit), context);
  }
}

size_t digitsFor(size_t rows) { return std::min(std::bit_ceil(rows / 512), kDigits); }

void sortLarge(const double* keys, std::span<uint32_t> rows, Context& context) {
  Range range;
  Buffer<uint32_t> copy(rows.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    if (i % kGrain == 0) context.checkpoint();
    copy[i] = rows[i];
    range.add(ordered(keys[rows[i]]));
  }
  if (range.least == range.most) return;
  const size_t digits = digitsFor(rows.size()), shift = range.shiftFor(static_cast<size_t>(std::countr_zero(digits)));
  const auto rowAt = [from = copy.data()](size_t i) { return from[i]; };
  sortByDigit(keys, rowAt, digits, [=](double key) { return (ordered(key) - range.least) >> shift; }, rows, context);
}

}  // namespace

Buffer<uint32_t> orderByKey(std::span<const double> keys, Context& context) {
  const size_t count = keys.size();
  Buffer<uint32_t> order(count);
  if (count <= kMostInCache) {
    Buffer<Entry> room;
    std::iota(order.begin(), order.end(), 0u);
    sortInCache(keys.data(), order, room);
    return order;
  }
  // The buckets span all but the ends of a sample, so that outliers do not crowd the other rows into a few.
  constexpr size_t kSample = 512, kEnds = 2;
  std::vector<double> sample(kSample);
  for (size_t k = 0; k < kSample; ++k) sample[k] = keys[k * count / kSample];
  std::sort(sample.begin(), sample.end());
  const size_t digits = digitsFor(count);
  const double low = sample[kEnds], last = static_cast<double>(digits - 1);
  const double perKey = last / std::max(sample[kSample - 1 - kEnds] - low, 1e-300);
  const auto digitOf = [=](double key) {
    return static_cast<int>(std::min(last, std::max(0.0, (key - low) * perKey)));
  };
  sortByDigit(keys.data(), [](size_t i) { return static_cast<uint32_t>(i); }, digits, digitOf, order, context);
  return order;
}

}  // namespace coppice
