// Sorts rows along a Z-order curve through their first columns. Each run of rows is sorted on its own, which keeps the
// cost linear, the work parallel and cancellation prompt.
#include "index/cover_tree/curve.h"

#include <numeric>

#include "core/radix_sort.h"

namespace coppice {
namespace {

constexpr size_t kRunRows = size_t{1} << 16, kMostColumns = 8;

/// Each row's place on the curve in the high half, and its number from `begin` in the low half.
std::vector<uint64_t> curveKeys(const Rows& rows, size_t begin, size_t end) {
  const size_t cols = std::min(rows.cols, kMostColumns), bits = std::min<size_t>(8, 32 / cols);
  std::vector<uint64_t> interleaved(size_t{1} << bits), keys(end - begin);
  for (size_t cell = 1; cell < interleaved.size(); ++cell)
    interleaved[cell] = (interleaved[cell / 2] << cols) | (cell % 2);
  std::iota(keys.begin(), keys.end(), uint64_t{0});
  for (size_t j = 0; j < cols; ++j) {
    double low = rows(begin, j), high = low;
    for (size_t i = begin; i < end; ++i) {
      low = std::min(low, rows(i, j));
      high = std::max(high, rows(i, j));
    }
    const double cells = static_cast<double>(interleaved.size()), scale = cells / (high - low);
    for (size_t i = begin; i < end; ++i) {
      // A range that is empty or overflows gives NaN, and so the last cell.
      const double cell = (rows(i, j) - low) * scale;
      keys[i - begin] |= interleaved[cell < cells ? static_cast<size_t>(cell) : interleaved.size() - 1] << (32 + j);
    }
  }
  return keys;
}

}  // namespace

Buffer<size_t> curveOrder(const Rows& rows, Context& context) {
  Buffer<size_t> order(rows.count);
  context.parallelFor(rows.count, kRunRows, [&](size_t begin, size_t end, size_t) {
    std::vector<uint64_t> keys = curveKeys(rows, begin, end), spare(keys.size());
    uint32_t counters[256];
    const auto placeOf = [](uint64_t key) { return key >> 32; };
    const uint64_t* sorted = radixSort(keys.data(), spare.data(), keys.size(), 32, placeOf, counters);
    for (size_t i = begin; i < end; ++i) order[i] = begin + static_cast<uint32_t>(sorted[i - begin]);
  });
  return order;
}

}  // namespace coppice
