#include "index/space/key_sort.h"

#include <algorithm>
#include <bit>

#include "core/buffer.h"

namespace coppice::space {
namespace {

// An entry is half of a key's bits above its row. The high halves settle nearly all of the order.
constexpr uint64_t kHighHalf = ~uint64_t{0} << 32;
constexpr size_t kDigitBits = 11, kDigits = size_t{1} << kDigitBits;
constexpr size_t kGrain = 1 << 15;
constexpr size_t kLongRun = 1 << 12;

/// Bits that compare as the number does. Adding 0 turns -0 into 0.
uint64_t ordered(double key) {
  const auto bits = std::bit_cast<uint64_t>(key + 0.0);
  return bits ^ (bits >> 63 ? ~uint64_t{0} : uint64_t{1} << 63);
}

/// Sorts by the high half. The three passes leave the result in `to`, and spoil `from`.
void radixSort(uint64_t* from, uint64_t* to, size_t count, Context& context) {
  std::vector<uint32_t> places(chunkCount(count, kGrain) * kDigits);
  for (size_t shift = 32; shift < 64; shift += kDigitBits, std::swap(from, to)) {
    std::fill(places.begin(), places.end(), 0u);
    context.parallelFor(count, kGrain, [=, &places](size_t begin, size_t end, size_t) {
      uint32_t* counts = &places[begin / kGrain * kDigits];
      for (size_t i = begin; i < end; ++i) ++counts[(from[i] >> shift) % kDigits];
    });
    uint32_t place = 0;
    for (size_t digit = 0; digit < kDigits; ++digit) {
      for (size_t at = digit; at < places.size(); at += kDigits) place += std::exchange(places[at], place);
    }
    context.parallelFor(count, kGrain, [=, &places](size_t begin, size_t end, size_t) {
      uint32_t* next = &places[begin / kGrain * kDigits];
      for (size_t i = begin; i < end; ++i) to[next[(from[i] >> shift) % kDigits]++] = from[i];
    });
  }
}

}  // namespace

std::vector<uint32_t> orderByKey(std::span<const double> keys, Context& context) {
  const size_t count = keys.size();
  Buffer<uint64_t> low(count), high(count);
  context.parallelFor(count, kGrain, [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) low[i] = (ordered(keys[i]) & kHighHalf) | i;
  });
  if (count > 256) {
    radixSort(low.data(), high.data(), count, context);
  } else {
    std::partial_sort_copy(low.begin(), low.end(), high.begin(), high.end());
  }
  context.parallelFor(count, kGrain, [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) {
      const auto row = static_cast<uint32_t>(high[i]);
      low[i] = ordered(keys[row]) << 32 | row;
    }
  });

  // Runs with equal high halves are sorted by the low ones, by the chunk in which they begin.
  const auto continues = [&](size_t i) { return i > 0 && i < count && (high[i] ^ high[i - 1]) >> 32 == 0; };
  std::vector<std::vector<std::span<uint64_t>>> longRuns(chunkCount(count, kGrain));
  context.parallelFor(count, kGrain, [&](size_t begin, size_t end, size_t) {
    while (begin < end && continues(begin)) ++begin;
    for (size_t stop = begin; begin < end; begin = stop) {
      bool sorted = true;
      for (++stop; continues(stop); ++stop) sorted &= low[stop - 1] < low[stop];
      if (sorted) continue;
      if (stop - begin < kLongRun) {
        std::sort(low.data() + begin, low.data() + stop);
      } else {
        longRuns[begin / kGrain].emplace_back(low.data() + begin, stop - begin);
      }
    }
  });
  for (const auto& runs : longRuns) {
    for (const std::span<uint64_t> run : runs) {
      radixSort(run.data(), high.data(), run.size(), context);
      std::copy_n(high.data(), run.size(), run.data());
    }
  }
  high = {};
  std::vector<uint32_t> order(count);
  std::transform(low.begin(), low.end(), order.begin(), [](uint64_t entry) { return static_cast<uint32_t>(entry); });
  return order;
}

}  // namespace coppice::space
