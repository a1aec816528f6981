// The two sides start from dissimilar entries, and are then dealt again by their own centroids. Those are what later
// fingerprints are steered by, so each cluster ends up on the side to which its like will come.
#include "cluster/bitbirch/split.h"

#include <algorithm>
#include <numeric>

#include "simd/bit_counts.h"

namespace coppice::bitbirch {
namespace {

constexpr size_t kDeals = 3;
/// A block takes the same memory however few entries it has.
constexpr size_t kSmallestSide = 192;

}  // namespace

std::array<std::vector<uint32_t>, 2> splitEntries(const CentroidBlock& block, std::span<const BitCounts* const> counts,
                                                  size_t bits) {
  const size_t words = (bits + 63) / 64;
  std::vector<uint64_t> centroid(words);
  std::vector<uint16_t> onBits(bits);
  const auto measure = [&](const BitCounts& from, CentroidBlock::Similarities& out) {
    from.centroid(centroid.data());
    block.measure({onBits.data(), bitCountKernels().onBits(centroid.data(), words, onBits.data())}, out);
  };
  const auto sumOf = [&](std::span<const uint32_t> places) {
    BitCounts sum(words);
    for (const uint32_t place : places) sum.add(counts[place]->view());
    return sum;
  };
  const auto leastSimilar = [&](const CentroidBlock::Similarities& to) -> const BitCounts& {
    return *counts[static_cast<size_t>(std::min_element(to.begin(), to.end()) - to.begin())];
  };

  std::vector<uint32_t> order(kBlockRows);
  std::iota(order.begin(), order.end(), 0);
  CentroidBlock::Similarities toFirst, toSecond;
  measure(sumOf(order), toSecond);
  measure(leastSimilar(toSecond), toFirst);
  measure(leastSimilar(toFirst), toSecond);

  std::span<uint32_t> sides[2];
  for (size_t deal = 1;; ++deal) {
    const auto lean = [&](uint32_t place) { return toSecond[place] - toFirst[place]; };
    const auto nearerFirst = std::ranges::count_if(order, [&](uint32_t place) { return lean(place) <= 0; });
    const size_t cut = std::clamp(static_cast<size_t>(nearerFirst), kSmallestSide, kBlockRows - kSmallestSide);
    std::nth_element(order.begin(), order.begin() + static_cast<ptrdiff_t>(cut), order.end(),
                     [&](uint32_t a, uint32_t b) { return std::pair(lean(a), a) < std::pair(lean(b), b); });
    sides[0] = std::span(order).first(cut);
    sides[1] = std::span(order).subspan(cut);
    if (deal == kDeals) break;
    measure(sumOf(sides[0]), toFirst);
    measure(sumOf(sides[1]), toSecond);
  }

  std::array<std::vector<uint32_t>, 2> halves;
  for (size_t side = 0; side < 2; ++side) {
    std::ranges::sort(sides[side]);
    for (const uint32_t place : sides[side]) halves[side].push_back(block.entries()[place]);
  }
  return halves;
}

}  // namespace coppice::bitbirch
