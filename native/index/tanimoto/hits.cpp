#include "index/tanimoto/hits.h"

#include <bit>

#include "core/radix_sort.h"

namespace coppice::tanimoto {

// The digits are as wide as the number of hits repays.
void HitSorter::sortByRow(std::vector<Hit>& hits) {
  uint32_t all = 1;
  for (const Hit& hit : hits) all |= hit.row;
  const int bits = static_cast<int>(std::bit_width(all));
  next_.resize(std::min<size_t>(4 * std::bit_floor(hits.size()), 1 << 16));
  const auto rowOf = [](const Hit& hit) { return hit.row; };
  if (radixSort(hits.data(), spare_.data(), hits.size(), bits, rowOf, next_) != hits.data()) hits.swap(spare_);
}

void HitSorter::sort(std::vector<Hit>& hits) {
  if (hits.size() < 96) return std::sort(hits.begin(), hits.end());

  spare_.resize(hits.size());
  sortByRow(hits);
  double least = 1;
  for (const Hit& hit : hits) least = hit.score < least ? hit.score : least;
  if (least == 1) return;
  const size_t buckets = std::min<size_t>(2 * hits.size(), 1 << 17);
  const double scale = static_cast<double>(buckets - 1) / (1 - least);
  const auto bucketOf = [=](const Hit& hit) { return static_cast<uint32_t>((1 - hit.score) * scale); };
  next_.resize(buckets);
  dealByDigit(hits.size(), [from = hits.data()](size_t i) { return from[i]; }, bucketOf, spare_.data(), next_);
  hits.swap(spare_);

  // Only a bucket that holds different scores can still be out of order.
  for (size_t i = 1; i < hits.size(); ++i) {
    if (hits[i].score <= hits[i - 1].score) continue;
    const uint32_t bucket = bucketOf(hits[i]);
    std::sort(hits.begin() + (bucket ? next_[bucket - 1] : 0), hits.begin() + next_[bucket]);
    i = next_[bucket];
  }
}

}  // namespace coppice::tanimoto
