// The one search loop: a batch of queries against the blocks of a segment, a block at a time, so that each block is
// read from memory once for all of them. What is done with a match is left to a visitor, which serves threshold
// search, top-k and the clustering methods alike.
//
// Cost: for each query and each block inside its Baldi range, a few more cache lines than the misses it allows.
#pragma once

#include <algorithm>
#include <vector>

#include "index/tanimoto/segment.h"
#include "index/tanimoto/similarity.h"

namespace coppice::tanimoto {

/// Batches of this size keep the queries and one block in the second-level cache.
inline constexpr size_t kQueriesPerSweep = 1024;

/// Which rows a sweep looks at.
struct Scope {
  /// The slots that may match, or null for all. It must be clear past the last slot. A visitor may clear bits in it.
  const SlotMask* live = nullptr;
  /// Only every `parts`-th block, from `part`: one thread's share when several serve the same queries.
  size_t part = 0, parts = 1;
};

/// Used by one thread at a time.
class Sweep {
 public:
  explicit Sweep(const Segment& segment, Similarity similarity = {}) : segment_(segment), similarity_(similarity) {}

  /// Adds a query of `segment.words()` words, clear past the width, and returns its number. It will meet the slots
  /// from `firstSlot` on that score at least `floor`. Batches are fastest when their popcounts are alike.
  size_t add(const uint64_t* query, double floor, size_t firstSlot = 0);
  void clear();

  size_t size() const { return queries_.size(); }
  uint32_t popcount(size_t query) const { return queries_[query].popcount; }
  /// Top-k search raises a floor as hits come, from inside the visitor. A floor above 1 retires the query.
  void raise(size_t query, double floor);

  /// Calls `visit(query, slot, common)` for each pair that reaches its query's floor, and for a few that fall just
  /// short, so the visitor makes the exact test. Blocks go outward from the queries' own popcount.
  template <class Visit>
  void run(const Scope& scope, const Context& context, Visit visit) {
    runByBlock(scope, context, [&](size_t query, uint32_t firstSlot, std::span<const Survivor> survivors) {
      for (const Survivor& survivor : survivors) visit(query, firstSlot + survivor.lane, uint32_t{survivor.common});
    });
  }

  /// The same, with one call of `visit(query, firstSlot, survivors)` for all of a query's pairs in a block.
  template <class Visit>
  void runByBlock(const Scope& scope, const Context& context, Visit visit) {
    for (Group group = groupFrom(0); group.begin < size(); group = groupFrom(group.end))
      runGroup(group, scope, context, visit);
  }

 private:
  struct Query {
    LeastCommon least;
    uint32_t popcount, firstSlot, firstColumn;
    bool retired;
  };

  /// Queries that go through the blocks together, from `begin` up to `end`.
  struct Group {
    size_t begin, end;
  };
  Group groupFrom(size_t begin) const;
  std::vector<uint32_t> plan(Group group, const Scope& scope) const;
  template <class Visit>
  void runGroup(Group group, const Scope& scope, const Context& context, Visit& visit);

  const Segment& segment_;
  const Similarity similarity_;
  std::vector<Query> queries_;
  std::vector<uint64_t> words_;
  std::vector<uint32_t> columns_;
};

template <class Visit>
void Sweep::runGroup(Group group, const Scope& scope, const Context& context, Visit& visit) {
  const SliceKernels& slices = sliceKernels();
  const auto scan = popcountKernels().scan;
  const std::span<const Block> blocks = segment_.blocks();
  const std::vector<uint32_t> order = plan(group, scope);
  const size_t words = segment_.words(), count = group.end - group.begin;
  // A few queries fetch ahead just the columns they read. Many will read most of a block, so they stream it whole.
  const bool streaming = count >= 128;
  Survivor survivors[kBlockRows];
  Line later{};

  for (size_t step = 0; step < order.size(); ++step) {
    context.checkpoint();
    const Block& block = blocks[order[step]];
    const Block& next = blocks[order[std::min(step + (count < 4 ? 2 : 1), order.size() - 1)]];
    const Line* ahead = next.sliced && !streaming ? next.lines : nullptr;
    const size_t share = streaming ? next.lineCount / count + 1 : 0;
    segment_.verify(block);
    const size_t first = order[step] * kBlockRows;
    const Line whole = Line::range(0, block.rows);
    const Line& live = scope.live ? (*scope.live)[order[step]] : whole;

    for (size_t q = group.begin; q < group.end; ++q) {
      const size_t fetched = (q - group.begin) * share;
      if (streaming && fetched + share <= next.lineCount) slices.prefetch(next.lines + fetched, share);
      const Query& query = queries_[q];
      const uint32_t least = query.least(block.lowest);
      if (least > query.popcount || query.least(block.highest) > block.highest) continue;
      if (query.firstSlot >= first + block.rows || query.retired) continue;
      if (query.firstSlot > first) {
        later = Line::range(query.firstSlot - first, kBlockRows);
        later &= live;
      }
      const Line& wanted = query.firstSlot > first ? later : live;
      const size_t found = block.sliced
                               ? slices.match(block.lines, columns_.data() + query.firstColumn, query.popcount, least,
                                              wanted, ahead, survivors)
                               : scan(block.lines, block.rows, &words_[q * words], words, least, wanted, survivors);
      if (found > 0) visit(q, static_cast<uint32_t>(first), std::span<const Survivor>(survivors, found));
    }
  }
}

}  // namespace coppice::tanimoto
