#include "index/tanimoto/hits.h"

#include <bit>

namespace coppice::tanimoto {

// One stable pass of a counting sort. Afterwards `next_` holds where each bucket ends.
template <class Key>
void HitSorter::distribute(std::vector<Hit>& hits, size_t buckets, Key key) {
  next_.assign(buckets, 0);
  spare_.resize(hits.size());
  uint32_t* const next = next_.data();
  Hit* const to = spare_.data();
  for (const Hit& hit : hits) ++next[key(hit)];
  uint32_t total = 0;
  for (uint32_t& count : next_) total += std::exchange(count, total);
  for (const Hit& hit : hits) to[next[key(hit)]++] = hit;
  hits.swap(spare_);
}

// A radix sort, whose digits are as wide as the number of hits repays.
void HitSorter::sortByRow(std::vector<Hit>& hits) {
  uint32_t all = 1;
  for (const Hit& hit : hits) all |= hit.row;
  const int bits = static_cast<int>(std::bit_width(all));
  const int widest = std::min(static_cast<int>(std::bit_width(hits.size())) + 1, 16);
  const int passes = (bits + widest - 1) / widest, width = (bits + passes - 1) / passes;
  const uint32_t mask = (1u << width) - 1;
  for (int shift = 0; shift < bits; shift += width)
    distribute(hits, mask + 1, [=](const Hit& hit) { return (hit.row >> shift) & mask; });
}

void HitSorter::sort(std::vector<Hit>& hits) {
  const auto order = [](const Hit& x, const Hit& y) { return isBetter(x, y); };
  if (hits.size() < 96) return std::sort(hits.begin(), hits.end(), order);

  sortByRow(hits);
  double least = 1;
  for (const Hit& hit : hits) least = hit.score < least ? hit.score : least;
  if (least == 1) return;
  const size_t buckets = std::min<size_t>(2 * hits.size(), 1 << 17);
  const double scale = static_cast<double>(buckets - 1) / (1 - least);
  const auto bucketOf = [=](const Hit& hit) { return static_cast<uint32_t>((1 - hit.score) * scale); };
  distribute(hits, buckets, bucketOf);

  // Only a bucket that holds different scores can still be out of order.
  for (size_t i = 1; i < hits.size(); ++i) {
    if (hits[i].score <= hits[i - 1].score) continue;
    const uint32_t bucket = bucketOf(hits[i]);
    std::sort(hits.begin() + (bucket ? next_[bucket - 1] : 0), hits.begin() + next_[bucket], order);
    i = next_[bucket];
  }
}

}  // namespace coppice::tanimoto
