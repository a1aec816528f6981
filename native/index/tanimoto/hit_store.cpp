#include "index/tanimoto/hit_store.h"

namespace coppice::tanimoto {

HitStore::HitStore(size_t queries, size_t shares, double maxMemory, Context& context)
    : queries_(queries),
      shares_(shares),
      maxMemory_(maxMemory),
      context_(context),
      lists_(queries * shares, {}),
      pages_(context.threads()) {}

void HitStore::charge(size_t hits) {
  constexpr double kBytesPerHit = 32;  // The growing list, the page, and then the table.
  constexpr size_t kMostHits = UINT32_MAX / sizeof(double);
  const size_t total = charged_ += hits;
  const char* advice = "Raise the threshold, set k, or search fewer queries at a time";
  if (total > kMostHits) fail(code::memoryLimit, "A search returns at most ", kMostHits, " hits. ", advice);
  if (total * kBytesPerHit <= maxMemory_) return;
  fail(code::memoryLimit, "The hits of this search need more than maxMemory (", formatBytes(maxMemory_), "). ", advice);
}

void HitStore::keep(size_t query, size_t share, std::span<const Hit> hits, size_t worker) {
  constexpr size_t kLargestPage = size_t{1} << 20;
  if (hits.empty()) return;
  Pages& pages = pages_[worker];
  const size_t last = pages.all.empty() ? 0 : pages.all.back().size();
  if (pages.used + hits.size() > last) {
    pages.all.emplace_back(std::max(hits.size(), std::min(4 * last, kLargestPage)));
    pages.used = 0;
  }
  Hit* const place = pages.all.back().data() + pages.used;
  std::ranges::copy(hits, place);
  pages.used += hits.size();
  lists_[query * shares_ + share] = {place, hits.size()};
}

void HitStore::mirror() {
  const auto forEachHit = [&](auto use) {
    for (uint32_t row = 0; row < queries_; ++row) {
      context_.checkpoint();
      for (const Hit& hit : lists_[row * shares_]) use(row, hit);
    }
  };
  Buffer<size_t> next(queries_, 0);
  forEachHit([&](uint32_t, const Hit& hit) { ++next[hit.row]; });
  const size_t total = charged_;
  charge(total);
  mirrored_ = Buffer<Hit>(total);
  for (size_t row = 0, start = 0; row < queries_; ++row) {
    lists_[row * shares_ + 1] = {mirrored_.data() + start, next[row]};
    start += std::exchange(next[row], start);
  }
  forEachHit([&](uint32_t row, const Hit& hit) { mirrored_[next[hit.row]++] = {hit.score, row}; });
}

HitTable HitStore::tabulate(std::span<const Wanted> wanted) {
  HitTable table;
  table.offsets = Buffer<uint32_t>(queries_ + 1, 0);
  for (size_t q = 0; q < queries_; ++q) {
    size_t found = 0;
    for (size_t share = 0; share < shares_; ++share) found += lists_[q * shares_ + share].size();
    table.offsets[q + 1] = table.offsets[q] + static_cast<uint32_t>(std::min(found, wanted[q % wanted.size()].k));
  }
  const size_t total = table.offsets[queries_];
  table.rows = Buffer<uint32_t>(total);
  table.scores = Buffer<double>(total);

  constexpr size_t kHitsPerChunk = 65536;
  context_.parallelFor(queries_, queries_ * kHitsPerChunk / (total + queries_ + 1),
                       [&](size_t begin, size_t end, size_t) {
                         std::vector<Hit> hits;
                         HitSorter sorter;
                         for (size_t q = begin; q < end; ++q) {
                           hits.clear();
                           for (const std::span<const Hit> list : std::span(&lists_[q * shares_], shares_))
                             hits.insert(hits.end(), list.begin(), list.end());
                           sorter.sort(hits);
                           for (size_t at = table.offsets[q], i = 0; at < table.offsets[q + 1]; ++at, ++i) {
                             table.rows[at] = hits[i].row;
                             table.scores[at] = hits[i].score;
                           }
                         }
                       });
  return table;
}

}  // namespace coppice::tanimoto
