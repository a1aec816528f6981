// The one radix sort, and the pass that it is made of.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>

#include "core/context.h"

namespace coppice {

/// One stable pass: deals `itemAt(0 … count − 1)` into `out` by `digitOf(item)`, which is below `ends.size()`, and sets
/// where each pile ends. With a `context`, a long pass can be cancelled.
template <class Item, class ItemAt, class DigitOf>
void dealByDigit(size_t count, ItemAt itemAt, DigitOf digitOf, Item* out, std::span<uint32_t> ends,
                 const Context* context = nullptr) {
  constexpr size_t kItemsPerCheck = size_t{1} << 18;
  std::fill(ends.begin(), ends.end(), 0u);
  for (size_t i = 0; i < count; ++i) ++ends[digitOf(itemAt(i))];
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), 0u);
  for (size_t first = 0; first < count; first += kItemsPerCheck) {
    if (context) context->checkpoint();
    for (size_t i = first, end = std::min(count, first + kItemsPerCheck); i < end; ++i) {
      const Item item = itemAt(i);
      out[ends[digitOf(item)]++] = item;
    }
  }
}

/// Sorts items stably by the low `bits` of `keyOf(item)`, the lowest digit first. `counters` has room for a power of
/// two, which sets the widest digit. Returns whichever of the two arrays ends up holding the items.
template <class Item, class KeyOf>
Item* radixSort(Item* items, Item* spare, size_t count, int bits, KeyOf keyOf, std::span<uint32_t> counters,
                const Context* context = nullptr) {
  const int widest = std::countr_zero(counters.size()), passes = (bits + widest - 1) / widest;
  for (int pass = 0; pass < passes; ++pass) {
    const int width = (bits + passes - 1) / passes, shift = pass * width;
    const uint32_t mask = (1u << width) - 1;
    dealByDigit(
        count, [items](size_t i) { return items[i]; }, [=](const Item& item) { return keyOf(item) >> shift & mask; },
        spare, counters.first(mask + 1), context);
    std::swap(items, spare);
  }
  return items;
}

}  // namespace coppice
