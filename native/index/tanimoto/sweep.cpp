#include "index/tanimoto/sweep.h"

#include <bit>

namespace coppice::tanimoto {

size_t Sweep::add(const uint64_t* query, double floor, size_t firstSlot) {
  const size_t words = segment_.words(), firstColumn = columns_.size();
  words_.insert(words_.end(), query, query + words);

  // Setting each on-bit at its rank, and reading the bits back in order, sorts them without comparisons.
  uint64_t ranked[kMaxBits / 64];
  std::fill_n(ranked, words, 0);
  const uint16_t *rankOf = segment_.rarityOfBits().data(), *bitOf = segment_.bitsByRarity().data();
  uint32_t count = 0;
  for (size_t w = 0; w < words; ++w) {
    for (uint64_t rest = query[w]; rest; rest &= rest - 1, ++count) {
      const size_t rank = rankOf[64 * w + std::countr_zero(rest)];
      ranked[rank >> 6] |= uint64_t{1} << (rank & 63);
    }
  }
  columns_.resize(firstColumn + chunkCount(count, 8) * 8, static_cast<uint32_t>(segment_.bits() * sizeof(Line)));
  uint32_t* out = columns_.data() + firstColumn;
  for (size_t w = 0; w < words; ++w) {
    for (uint64_t rest = ranked[w]; rest; rest &= rest - 1) {
      *out++ = static_cast<uint32_t>(bitOf[64 * w + std::countr_zero(rest)] * sizeof(Line));
    }
  }

  queries_.push_back({{}, count, static_cast<uint32_t>(firstSlot), static_cast<uint32_t>(firstColumn), false});
  raise(size() - 1, floor);
  return size() - 1;
}

void Sweep::clear() {
  queries_.clear();
  words_.clear();
  columns_.clear();
}

void Sweep::raise(size_t q, double floor) {
  Query& query = queries_[q];
  query.retired = floor > 1;
  query.least = LeastCommon(similarity_, std::min(floor, 1.0), query.popcount);
}

// Dense queries have long lists of columns, and too many of those would push the block out of the cache.
Sweep::Group Sweep::groupFrom(size_t begin) const {
  constexpr size_t kLeastQueries = 128, kMostColumns = 80'000;
  size_t end = std::min(size(), begin + kLeastQueries);
  while (end < size() && queries_[end].firstColumn - queries_[begin].firstColumn < kMostColumns) ++end;
  return {begin, end};
}

// The blocks that some query can reach, the nearest in popcount first: they hold the best hits, which lets a top-k
// search raise its floor early.
std::vector<uint32_t> Sweep::plan(Group group, const Scope& scope) const {
  const std::span<const Block> blocks = segment_.blocks();
  const auto countWhile = [&](auto holds) {
    return static_cast<size_t>(std::ranges::partition_point(blocks, holds) - blocks.begin());
  };
  size_t begin = blocks.size(), end = 0;
  for (const Query& query : std::span(queries_).subspan(group.begin, group.end - group.begin)) {
    const auto tooSparse = [&](const Block& block) { return query.least(block.highest) > block.highest; };
    const auto reachable = [&](const Block& block) { return query.least(block.lowest) <= query.popcount; };
    if (begin > 0 && !tooSparse(blocks[begin - 1])) {
      begin = std::min(begin, std::max(countWhile(tooSparse), query.firstSlot / kBlockRows));
    }
    if (end < blocks.size() && reachable(blocks[end])) end = countWhile(reachable);
  }
  if (begin >= end) return {};

  const uint32_t own = queries_[(group.begin + group.end) / 2].popcount;
  size_t up = std::clamp(countWhile([&](const Block& block) { return block.highest < own; }), begin, end), down = up;
  std::vector<uint32_t> order;
  order.reserve((end - begin) / scope.parts + 1);
  while (down > begin || up < end) {
    const bool upward =
        down == begin || (up < end && own * own >= uint32_t{blocks[down - 1].highest} * blocks[up].lowest);
    const size_t block = upward ? up++ : --down;
    if (scope.parts == 1 || block % scope.parts == scope.part) order.push_back(static_cast<uint32_t>(block));
  }
  return order;
}

}  // namespace coppice::tanimoto
