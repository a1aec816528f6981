#include "index/tanimoto/search.h"

#include "index/tanimoto/pairs.h"

namespace coppice::tanimoto {
namespace {

// Queries that go through the blocks together.
class Batch {
 public:
  static constexpr uint32_t kNoRow = UINT32_MAX;

  Batch(const Index& index, Similarity similarity, RowFilter filter)
      : index_(index), similarity_(similarity), filter_(filter), words_((index.bits() + 63) / 64) {}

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
  void search(size_t part, Scope scope, bool laterSlots, HitStore& store, const Context& context) {
    const Segment& segment = *index_.parts()[part].segment;
    scope.live = index_.parts()[part].live.get();
    Sweep sweep(segment, similarity_);
    for (size_t q = 0; q < size(); ++q)
      sweep.add(&rows_[q * words_], collectors_[q].floor(), laterSlots ? slots_[q] + 1 : 0);
    size_t unpaid = 0;
    sweep.runByBlock(scope, context, [&](size_t q, uint32_t firstSlot, std::span<const Survivor> survivors) {
      HitCollector& collector = collectors_[q];
      const Similarity similarity = similarity_;
      const RowFilter filter = filter_;
      const double floor = collector.floor();
      const uint32_t own = sweep.popcount(q), self = selves_[q];
      Hit hits[kBlockRows];
      size_t count = 0;
      for (const Survivor& survivor : survivors) {
        const uint32_t slot = firstSlot + survivor.lane, row = segment.row(slot);
        if (!filter.allows(row)) continue;
        const double score = similarity.score(survivor.common, own, segment.popcount(slot));
        hits[count].score = score;
        hits[count].row = row;
        count += (score >= floor) & (row != self);
      }
      const size_t before = collector.hits().size();
      if (collector.offerAll({hits, count})) sweep.raise(q, collector.floor());
      unpaid += collector.hits().size() - before;
      if (unpaid >= 4096) store.charge(std::exchange(unpaid, 0));
    });
    store.charge(unpaid);
  }

 private:
  const Index& index_;
  const Similarity similarity_;
  const RowFilter filter_;
  const size_t words_;
  std::vector<HitCollector> collectors_;
  std::vector<uint32_t> selves_, slots_;
  std::vector<uint64_t> rows_;
};

// A few queries, spread through the order, tell how many hits to expect of each.
size_t sampleHits(const Index& index, FingerprintView queries, std::span<const uint32_t> order, Similarity similarity,
                  Wanted wanted, RowFilter filter, Context& context) {
  constexpr size_t kSample = 4;
  Batch batch(index, similarity, filter);
  for (size_t i = 0; i < kSample; ++i)
    queries.copyRow(order[(2 * i + 1) * order.size() / (2 * kSample)], batch.add(wanted));
  HitStore unused(0, 1, HUGE_VAL, context);
  // One block in eight of the largest part is enough.
  batch.search(0, {nullptr, 0, 8}, false, unused, context);
  size_t hits = 0;
  for (size_t q = 0; q < kSample; ++q) hits += batch.hits(q).size();
  return hits * 8 / kSample;
}

struct Division {
  size_t batchSize, shares;
};

// A batch is as large as the cache allows, for its queries and for their hits. With too few batches to go round,
// threads share out the blocks, so that each is still read once. But each share of a top-k search must raise its own
// floor, so those are cut into smaller batches while they can be.
Division divide(const Index& index, size_t queries, bool topK, size_t hitsPerQuery, size_t threads) {
  constexpr size_t kLeastBatch = 8, kHitsPerBatch = 65536, kVisitsPerWaking = 1000;
  const size_t most = std::clamp(kHitsPerBatch / (hitsPerQuery + 1), kLeastBatch, kQueriesPerSweep);
  size_t batches = std::max<size_t>(chunkCount(queries, most), 1);
  const bool byQueries = topK && threads > 1 && queries >= 4 * kLeastBatch * threads;
  if (byQueries) batches = std::max(batches, 2 * threads);
  const size_t batchSize = std::max<size_t>(chunkCount(queries, batches), 1);
  if (byQueries || batches >= 4 * threads) return {batchSize, 1};
  const size_t visits = batchSize * chunkCount(index.liveCount(), kBlockRows);
  return {batchSize, std::clamp<size_t>(visits / kVisitsPerWaking, 1, threads)};
}

}  // namespace

HitTable search(const Index& index, FingerprintView queries, Similarity similarity, std::span<const Wanted> wanted,
                RowFilter filter, double maxMemory, Context& context) {
  if (queries.bits != index.bits()) fail(code::invalidInput, "Expected queries of ", index.bits(), " bits");
  context.beginPhase("searching", queries.rows);
  const Buffer<uint32_t> order =
      queries.rows == 1 ? Buffer<uint32_t>(1, 0) : sortByPopcount(popcountsOf(queries, context), queries.bits);
  const bool topK = wanted[0].k != Wanted::kAll;
  const bool worthSampling = !topK && queries.rows > 128 && !index.parts().empty();
  const size_t hitsPerQuery =
      worthSampling ? sampleHits(index, queries, order, similarity, wanted[0], filter, context) : 0;
  const Division division = divide(index, queries.rows, topK, hitsPerQuery, context.threads());

  HitStore store(queries.rows, division.shares, maxMemory, context);
  context.parallelFor(
      chunkCount(queries.rows, division.batchSize) * division.shares, 1, [&](size_t task, size_t, size_t worker) {
        const size_t share = task % division.shares, begin = task / division.shares * division.batchSize;
        const size_t end = std::min(queries.rows, begin + division.batchSize);
        Batch batch(index, similarity, filter);
        for (size_t i = begin; i < end; ++i) queries.copyRow(order[i], batch.add(wanted[order[i] % wanted.size()]));
        for (size_t part = 0; part < index.parts().size(); ++part)
          batch.search(part, {nullptr, share, division.shares}, false, store, context);
        for (size_t i = begin; i < end; ++i) store.keep(order[i], share, batch.hits(i - begin), worker);
        if (share == 0) context.advance(batch.size());
      });
  return store.tabulate(wanted);
}

HitTable searchSelf(const Index& index, Similarity similarity, Wanted wanted, RowFilter filter, double maxMemory,
                    Context& context) {
  context.beginPhase("searching", index.liveCount());
  // A symmetric threshold search finds each pair once, and mirrors it.
  const bool once = wanted.k == Wanted::kAll && similarity.symmetric() && !filter.active();
  HitStore store(index.length(), once ? 2 : 1, maxMemory, context);
  for (size_t own = 0; own < index.parts().size(); ++own) {
    const Segment& segment = *index.parts()[own].segment;
    context.parallelFor(segment.blocks().size(), blocksPerSweep(segment), [&](size_t begin, size_t end, size_t worker) {
      Batch batch(index, similarity, filter);
      forEachSlot(segment, begin, end, index.parts()[own].live.get(), [&](uint32_t slot, const uint64_t* words) {
        std::copy_n(words, segment.words(), batch.add(wanted, segment.row(slot), slot));
      });
      for (size_t part = once ? own : 0; part < index.parts().size(); ++part)
        batch.search(part, {}, once && part == own, store, context);
      for (size_t q = 0; q < batch.size(); ++q) store.keep(batch.self(q), 0, batch.hits(q), worker);
      context.advance(batch.size());
    });
  }
  if (once) store.mirror();
  return store.tabulate({&wanted, 1});
}

}  // namespace coppice::tanimoto
