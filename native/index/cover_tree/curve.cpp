// Sorts rows along a Z-order curve through their first columns. Each run of rows is sorted on its own, which keeps the
// cost linear, the work parallel and cancellation prompt.
#include "index/cover_tree/curve.h"

#include <array>
#include <numeric>

namespace coppice {
namespace {

constexpr size_t kRunRows = size_t{1} << 16, kMostColumns = 8;

/// Each row's place on the curve in the high half, and its number from `begin` in the low half.
std::vector<uint64_t> curveKeys(const Rows& rows, size_t begin, size_t end) {
  const size_t cols = std::min(rows.cols, kMostColumns), bits = std::min<size_t>(8, 32 / cols);
  std::vector<uint64_t> spread(size_t{1} << bits), keys(end - begin);
  for (size_t cell = 1; cell < spread.size(); ++cell) spread[cell] = (spread[cell / 2] << cols) | (cell % 2);
  std::iota(keys.begin(), keys.end(), uint64_t{0});
  for (size_t j = 0; j < cols; ++j) {
    double low = rows.at(begin, j), high = low;
    for (size_t i = begin; i < end; ++i) {
      low = std::min(low, rows.at(i, j));
      high = std::max(high, rows.at(i, j));
    }
    const double cells = static_cast<double>(spread.size()), scale = cells / (high - low);
    for (size_t i = begin; i < end; ++i) {
      // A range that is empty or overflows gives NaN, and so the last cell.
      const double cell = (rows.at(i, j) - low) * scale;
      keys[i - begin] |= spread[cell < cells ? static_cast<size_t>(cell) : spread.size() - 1] << (32 + j);
    }
  }
  return keys;
}

void sortByHighHalf(std::vector<uint64_t>& keys) {
  std::vector<uint64_t> sorted(keys.size());
  for (int shift = 32; shift < 64; shift += 8) {
    std::array<uint32_t, 257> places{};
    for (const uint64_t key : keys) ++places[((key >> shift) & 255) + 1];
    std::partial_sum(places.begin(), places.end(), places.begin());
    for (const uint64_t key : keys) sorted[places[(key >> shift) & 255]++] = key;
    keys.swap(sorted);
  }
}

}  // namespace

Buffer<size_t> curveOrder(const Rows& rows, Context& context) {
  Buffer<size_t> order(rows.count);
  context.parallelFor(rows.count, kRunRows, [&](size_t begin, size_t end, size_t) {
    std::vector<uint64_t> keys = curveKeys(rows, begin, end);
    sortByHighHalf(keys);
    for (size_t i = begin; i < end; ++i) order[i] = begin + static_cast<uint32_t>(keys[i - begin]);
  });
  return order;
}

}  // namespace coppice
