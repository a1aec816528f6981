#include "index/tanimoto/search.h"

#include <atomic>

#include "index/tanimoto/pairs.h"

namespace coppice::tanimoto {
namespace {

// Counts the hits held so far, and stops a search before it exhausts the machine.
class HitBudget {
 public:
  explicit HitBudget(double maxMemory) : maxMemory_(maxMemory) {}

  void spend(size_t hits) {
    constexpr double kBytesPerHit = 40;  // A growing list, and then the table.
    constexpr size_t kMostHits = UINT32_MAX / sizeof(double);
    const size_t total = held_ += hits;
    const char* advice = "Raise the threshold, set k, or search fewer queries at a time";
    if (total > kMostHits) fail(code::memoryLimit, "A search returns at most ", kMostHits, " hits. ", advice);
    if (total * kBytesPerHit <= maxMemory_) return;
    fail(code::memoryLimit, "The hits of this search need more than maxMemory (", maxMemory_, " bytes). ", advice);
  }

 private:
  const double maxMemory_;
  std::atomic<size_t> held_ = 0;
};

// Queries that go through the blocks together.
class Batch {
 public:
  static constexpr uint32_t kNoRow = UINT32_MAX;

  Batch(const Index& index, Measure measure) : index_(index), measure_(measure), words_((index.bits() + 63) / 64) {}

  /// Returns room for the query's words. `self` is a row that it must not match, and `slot` is that row's.
  uint64_t* add(Wanted wanted, uint32_t self = kNoRow, uint32_t slot = 0) {
    collectors_.emplace_back(wanted);
    selves_.push_back(self);
    slots_.push_back(slot);
    rows_.resize(rows_.size() + words_);
    return &rows_[rows_.size() - words_];
  }

  size_t size() const { return collectors_.size(); }
  uint32_t self(size_t q) const { return selves_[q]; }
  std::vector<Hit>& hits(size_t q) { return collectors_[q].hits(); }

  /// Searches one part of the index. With `laterSlots`, each query meets only the slots after its own.
  void search(size_t part, Scope scope, bool laterSlots, HitBudget& budget, const Context& context) {
    const Segment& segment = *index_.parts()[part].segment;
    scope.live = index_.parts()[part].live.get();
    Sweep sweep(segment, measure_);
    for (size_t q = 0; q < size(); ++q)
      sweep.add(&rows_[q * words_], collectors_[q].floor(), laterSlots ? slots_[q] + 1 : 0);
    size_t unpaid = 0;
    sweep.run(scope, context, [&](size_t q, uint32_t slot, uint32_t common) {
      Collector& collector = collectors_[q];
      const double score = measure_.score(common, sweep.popcount(q), segment.popcount(slot));
      if (score < collector.floor() || segment.row(slot) == selves_[q]) return;
      const size_t before = collector.hits().size();
      if (collector.offer({score, segment.row(slot)})) sweep.raise(q, collector.floor());
      unpaid += collector.hits().size() - before;
      if (unpaid >= 4096) budget.spend(std::exchange(unpaid, 0));
    });
    budget.spend(unpaid);
  }

 private:
  const Index& index_;
  const Measure measure_;
  const size_t words_;
  std::vector<Collector> collectors_;
  std::vector<uint32_t> selves_, slots_;
  std::vector<uint64_t> rows_;
};

using HitLists = std::vector<std::vector<Hit>>;

// Sorts each query's hits into one table, and frees the lists. Query `q` has `shares` of them, from `q * shares`.
HitTable tabulate(HitLists& lists, size_t shares, std::span<const Wanted> wanted, Context& context) {
  const size_t count = lists.size() / shares;
  HitTable table;
  table.offsets = Buffer<uint32_t>(count + 1, 0);
  for (size_t q = 0; q < count; ++q) {
    size_t found = 0;
    for (size_t share = 0; share < shares; ++share) found += lists[q * shares + share].size();
    table.offsets[q + 1] = table.offsets[q] + static_cast<uint32_t>(std::min(found, wanted[q % wanted.size()].k));
  }
  const size_t total = table.offsets[count];
  table.rows = Buffer<uint32_t>(total);
  table.scores = Buffer<double>(total);
  HitLists scratch(context.threads());
  constexpr size_t kHitsPerChunk = 16384;
  context.parallelFor(count, count * kHitsPerChunk / (total + count + 1), [&](size_t begin, size_t end, size_t worker) {
    for (size_t q = begin; q < end; ++q) {
      std::vector<Hit> hits = std::move(lists[q * shares]);
      for (size_t share = 1; share < shares; ++share) {
        const std::vector<Hit> more = std::move(lists[q * shares + share]);
        hits.insert(hits.end(), more.begin(), more.end());
      }
      sortHits(hits, scratch[worker]);
      for (size_t at = table.offsets[q], i = 0; at < table.offsets[q + 1]; ++at, ++i) {
        table.rows[at] = hits[i].row;
        table.scores[at] = hits[i].score;
      }
    }
  });
  return table;
}

// Gives each hit of a row to the other row too.
void mirror(HitLists& lists, HitBudget& budget, const Context& context) {
  std::vector<uint32_t> own(lists.size()), gained(lists.size());
  size_t total = 0;
  for (size_t row = 0; row < lists.size(); ++row) {
    context.checkpoint();
    total += own[row] = static_cast<uint32_t>(lists[row].size());
    for (const Hit& hit : lists[row]) ++gained[hit.row];
  }
  budget.spend(total);
  for (size_t row = 0; row < lists.size(); ++row) {
    context.checkpoint();
    lists[row].reserve(size_t{own[row]} + gained[row]);
  }
  for (uint32_t row = 0; row < lists.size(); ++row) {
    context.checkpoint();
    for (size_t i = 0; i < own[row]; ++i) lists[lists[row][i].row].push_back({lists[row][i].score, row});
  }
}

}  // namespace

HitTable search(const Index& index, FingerprintView queries, Measure measure, std::span<const Wanted> wanted,
                double maxMemory, Context& context) {
  if (queries.bits != index.bits()) fail(code::invalidInput, "Expected queries of ", index.bits(), " bits");
  context.beginPhase("searching", queries.rows);
  const Buffer<uint32_t> order =
      queries.rows == 1 ? Buffer<uint32_t>(1, 0) : sortByPopcount(popcountsOf(queries, context), queries.bits);
  const size_t batches = chunkCount(queries.rows, kQueriesPerSweep);
  const size_t batchSize = chunkCount(queries.rows, std::max<size_t>(batches, 1));

  // With too few batches to go round, threads share out the blocks: each is still read once. Waking a thread costs
  // about as much as a thousand visits to a block.
  const size_t visits = batchSize * chunkCount(index.liveCount(), kBlockRows);
  const size_t shares = batches >= 4 * context.threads() ? 1 : std::clamp<size_t>(visits / 1000, 1, context.threads());

  HitLists lists(queries.rows * shares);
  HitBudget budget(maxMemory);
  context.parallelFor(batches * shares, 1, [&](size_t task, size_t, size_t) {
    const size_t share = task % shares, begin = task / shares * batchSize,
                 end = std::min(queries.rows, begin + batchSize);
    Batch batch(index, measure);
    for (size_t i = begin; i < end; ++i) queries.copyRow(order[i], batch.add(wanted[order[i] % wanted.size()]));
    for (size_t part = 0; part < index.parts().size(); ++part)
      batch.search(part, {nullptr, share, shares}, false, budget, context);
    for (size_t i = begin; i < end; ++i) lists[order[i] * shares + share] = std::move(batch.hits(i - begin));
    if (share == 0) context.advance(batch.size());
  });
  return tabulate(lists, shares, wanted, context);
}

HitTable searchSelf(const Index& index, Measure measure, Wanted wanted, double maxMemory, Context& context) {
  context.beginPhase("searching", index.liveCount());
  // A symmetric threshold search finds each pair once, and mirrors it.
  const bool once = wanted.k == Wanted::kAll && measure.symmetric();
  HitLists lists(index.length());
  HitBudget budget(maxMemory);
  for (size_t own = 0; own < index.parts().size(); ++own) {
    const Segment& segment = *index.parts()[own].segment;
    context.parallelFor(segment.blocks().size(), blocksPerSweep(segment), [&](size_t begin, size_t end, size_t) {
      Batch batch(index, measure);
      forEachSlot(segment, begin, end, index.parts()[own].live.get(), [&](uint32_t slot, const uint64_t* words) {
        std::copy_n(words, segment.words(), batch.add(wanted, segment.row(slot), slot));
      });
      for (size_t part = once ? own : 0; part < index.parts().size(); ++part) {
        batch.search(part, {}, once && part == own, budget, context);
      }
      for (size_t q = 0; q < batch.size(); ++q) lists[batch.self(q)] = std::move(batch.hits(q));
      context.advance(batch.size());
    });
  }
  if (once) mirror(lists, budget, context);
  return tabulate(lists, 1, {&wanted, 1}, context);
}

}  // namespace coppice::tanimoto
