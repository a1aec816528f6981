#include "index/tanimoto/hits.h"

#include <bit>

namespace coppice::tanimoto {
namespace {

constexpr int kDigitBits = 11, kScoreBits = 22;
constexpr size_t kDigits = size_t{1} << kDigitBits;

// Falls as the score rises. Different scores seldom share a rank.
uint32_t coarseRank(double score) { return static_cast<uint32_t>((1 - score) * ((1 << kScoreBits) - 1)); }

// One stable pass of a radix sort.
template <class Key>
void distribute(std::span<const Hit> from, Hit* to, int shift, Key key) {
  uint32_t next[kDigits] = {};
  for (const Hit& hit : from) ++next[(key(hit) >> shift) % kDigits];
  uint32_t total = 0;
  for (uint32_t& count : next) total += std::exchange(count, total);
  for (const Hit& hit : from) to[next[(key(hit) >> shift) % kDigits]++] = hit;
}

}  // namespace

// Where hits are many, a comparison sort would take several times as long as the search.
void sortHits(std::span<Hit> hits, std::vector<Hit>& scratch) {
  const auto order = [](const Hit& x, const Hit& y) { return isBetter(x, y); };
  if (hits.size() < 192) return std::sort(hits.begin(), hits.end(), order);

  if (scratch.size() < hits.size()) scratch.resize(hits.size());
  std::span<Hit> from = hits, to(scratch.data(), hits.size());
  const auto sortBy = [&](int bits, auto key) {
    for (int shift = 0; shift < bits; shift += kDigitBits, std::swap(from, to)) distribute(from, to.data(), shift, key);
  };
  uint32_t rowBits = 0;
  for (const Hit& hit : hits) rowBits |= hit.row;
  sortBy(static_cast<int>(std::bit_width(rowBits)), [](const Hit& hit) { return hit.row; });
  sortBy(kScoreBits, [](const Hit& hit) { return coarseRank(hit.score); });
  if (from.data() != hits.data()) std::ranges::copy(from, hits.begin());

  // Only hits of one rank can still be out of order.
  for (size_t i = 1; i < hits.size(); ++i) {
    if (hits[i].score <= hits[i - 1].score) continue;
    const auto run = std::ranges::equal_range(hits, coarseRank(hits[i].score), {},
                                              [](const Hit& hit) { return coarseRank(hit.score); });
    std::sort(run.begin(), run.end(), order);
  }
}

}  // namespace coppice::tanimoto
