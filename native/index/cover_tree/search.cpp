// Exact k-nearest and radius search. In few dimensions a walk down a tree reaches only a few leaves. In many it
// reaches nearly every row, and the blocked scan does that several times faster. A trial on a few queries decides.
// Either way a query meets the largest tree first, and takes its bound along to the others.
#include "index/cover_tree/search.h"

#include "index/cover_tree/curve.h"
#include "index/cover_tree/scan.h"
#include "index/cover_tree/walker.h"

namespace coppice {
namespace {

constexpr size_t kTrialQueries = 8, kWalkGrain = 256, kSmallAnswer = 64, kMostScanQueries = 384,
                 kLeastSortedQueries = 512;

class Search {
 public:
  Search(const CoverForest& forest, const NeighborRequest& request, Context& context)
      : forest_(forest), request_(request), context_(context), budget_(request.maxMemory) {
    for (const CoverForest::Part& part : forest.parts()) {
      targets_.emplace_back(part);
      stored_ += part.tree->size();
    }
    for (const Target& target : targets_) largestFirst_.push_back(&target);
    std::ranges::stable_sort(largestFirst_, std::greater{}, [](const Target* target) { return target->tree.size(); });
    if (!targets_.empty()) codes_ = largestFirst_[0]->tree.codes.get();
    listAllowed();
  }

  std::vector<Answers> answer(const Rows& queries, SearchRoute route) {
    if (queries.count == 0) return {};
    if (route == SearchRoute::tree || targets_.empty()) return byTree(queries);
    return route == SearchRoute::scan ? byScan(queries) : byTrial(queries);
  }

 private:
  /// What the scan costs a query, in the rows that a walk could measure meanwhile. It measures a row for many queries
  /// at a fraction of the cost, but has costs of its own for each query.
  size_t scanCost(bool few) const { return codes_ ? stored_ / (few ? 16 : 32) + 256 : stored_ / (few ? 3 : 12) + 2048; }

  // When a filter leaves very few rows, bounds stay wide, and it is quicker to measure just those.
  void listAllowed() {
    if (!request_.filter.active()) return;
    const std::span<const uint8_t> bytes = request_.filter.bytes();
    const size_t most = scanCost(false) / kPanelRows;
    std::vector<CoverForest::Place> places;
    const auto allows = [](uint8_t byte) { return byte != 0; };
    for (auto at = bytes.begin(); (at = std::find_if(at, bytes.end(), allows)) != bytes.end(); ++at) {
      context_.checkpoint();
      if (const auto place = forest_.find(static_cast<size_t>(at - bytes.begin()))) places.push_back(*place);
      if (places.size() > most) return;
    }
    listed_ = std::move(places);
  }

  /// For a few queries, the trial is the search: one that ends soon enough is kept.
  std::vector<Answers> byTrial(const Rows& queries) {
    if (listed_) return byList(queries);
    const size_t count = queries.count, trials = std::min(count, kTrialQueries);
    const bool few = count == trials;
    size_t allowed = trials * scanCost(few);
    if (few && !walkIsDue()) return byScan(queries);
    Walker walker(forest_, request_);
    std::vector<Answers> answers(1);
    for (size_t t = 0; t < trials; ++t) {
      walker.aim(queries, t * count / trials);
      const size_t work = walker.walk(largestFirst_, context_, allowed);
      if (work > allowed) {
        budget_.refund(answers[0].hits.size());
        recordWalk(false);
        return byScan(queries);
      }
      allowed -= work;
      if (!few) continue;
      answers[0].add(t, walker.collector, context_);
      budget_.spend(answers[0].counts.back());
    }
    recordWalk(true);
    return few ? answers : byTree(queries);
  }

  std::vector<Answers> byTree(const Rows& queries) {
    return oneByOne(queries, [&](Walker& walker) { walker.walk(largestFirst_, context_); });
  }

  std::vector<Answers> byList(const Rows& queries) {
    return oneByOne(queries, [&](Probe& probe) {
      context_.checkpoint();
      for (const CoverForest::Place place : *listed_) {
        probe.turnTo(targets_[place.part]);
        probe.scan(place.position, place.position + 1);
      }
    });
  }

  template <class Find>
  std::vector<Answers> oneByOne(const Rows& queries, Find find) {
    // Near queries, one after another, find their path in the cache and in the branch predictor.
    const Buffer<size_t> order =
        queries.count >= kLeastSortedQueries ? curveOrder(queries, context_) : Buffer<size_t>();
    const auto queryAt = [&](size_t turn) { return order.empty() ? turn : order[turn]; };
    const size_t grain = std::clamp<size_t>(queries.count / (8 * context_.threads()), 8, kWalkGrain);
    std::vector<Answers> answers(chunkCount(queries.count, grain));
    context_.parallelFor(queries.count, grain, [&](size_t begin, size_t end, size_t) {
      Walker walker(forest_, request_);
      Answers own;
      own.queries.reserve(end - begin);
      own.counts.reserve(end - begin);
      if (request_.k <= kSmallAnswer) own.hits.reserve(request_.k * (end - begin));
      for (size_t q = begin; q < end; ++q) {
        if (q == begin || !queries.same(queryAt(q), queryAt(q - 1))) {
          walker.aim(queries, queryAt(q));
          find(walker);
        }
        own.add(queryAt(q), walker.collector, context_);
        if (own.counts.back() > kSmallAnswer) budget_.spend(own.counts.back());
      }
      // Small answers are counted together, so that threads seldom meet at the counter.
      size_t rest = 0;
      for (const size_t count : own.counts) rest += count > kSmallAnswer ? 0 : count;
      budget_.spend(rest);
      answers[begin / grain] = std::move(own);
      context_.advance(end - begin);
    });
    return answers;
  }

  std::vector<Answers> byScan(const Rows& queries) {
    const size_t threads = context_.threads(), tile = panelKernels().tileQueries, cols = forest_.cols();
    // A block of queries should stay in the second-level cache, and each thread should get as many blocks.
    const size_t most = std::clamp(grainFor(cols, 100000), tile, kMostScanQueries);
    const size_t blocks = chunkCount(queries.count, most * threads) * threads;
    const size_t grain = chunkCount(queries.count, blocks * tile) * tile;
    std::vector<Answers> answers(chunkCount(queries.count, grain));
    // Threads that get no block share out the rows.
    const size_t shards =
        std::clamp<size_t>(threads / answers.size(), 1, 1 + panelCount(stored_) * cols / (codes_ ? 262144 : 16384));
    context_.parallelFor(queries.count, grain, [&](size_t begin, size_t end, size_t) {
      const std::vector<NeighborRequest> requests = narrowedRequests(queries, begin, end);
      std::vector<std::vector<Probe>> probes(shards);
      context_.parallelFor(shards, 1, [&](size_t shard, size_t, size_t) {
        probes[shard].reserve(end - begin);
        for (size_t q = begin; q < end; ++q) probes[shard].emplace_back(forest_, requests[q - begin]).aim(queries, q);
        scanShard(probes[shard], shard, shards);
      });
      Answers& own = answers[begin / grain];
      for (size_t q = 0; q < end - begin; ++q) {
        KeyCollector& merged = probes[0][q].collector;
        for (size_t shard = 1; shard < shards; ++shard) {
          for (const Neighbor& hit : probes[shard][q].collector.finish(context_)) merged.offer(hit);
        }
        own.add(begin + q, merged, context_);
      }
      budget_.spend(own.hits.size());
      context_.advance(end - begin);
    });
    return answers;
  }

  void scanShard(std::span<Probe> probes, size_t shard, size_t shards) {
    for (const Target* target : largestFirst_) {
      const size_t panels = panelCount(target->tree.size());
      const size_t first = panels * shard / shards, end = panels * (shard + 1) / shards;
      if (first == end) continue;
      for (Probe& probe : probes) probe.turnTo(*target);
      scanPanels(target->tree, probes, first, end, budget_, context_);
    }
  }

  // A walk that fails costs as much as the scan in integers, so after one has, lone queries seldom try.
  bool walkIsDue() const {
    if (!codes_) return true;
    Backoff walks = codes_->walks.load(std::memory_order_relaxed);
    const bool due = walks.due();
    codes_->walks.store(walks, std::memory_order_relaxed);
    return due;
  }
  void recordWalk(bool paid) const {
    if (!codes_) return;
    Backoff walks = codes_->walks.load(std::memory_order_relaxed);
    walks.record(paid);
    codes_->walks.store(walks, std::memory_order_relaxed);
  }

  /// A short walk finds k good rows, and with their distance as its radius a scan lets far fewer through its sieve.
  std::vector<NeighborRequest> narrowedRequests(const Rows& queries, size_t begin, size_t end) const {
    std::vector<NeighborRequest> requests(end - begin, request_);
    Walker walker(forest_, request_);
    for (size_t q = begin; q < end && request_.k < stored_ && !codes_; ++q) {
      walker.aim(queries, q);
      walker.walk(largestFirst_, context_, std::min<size_t>(stored_ / 32, 800));
      requests[q - begin].radius = walker.collector.bound();
    }
    return requests;
  }

  const CoverForest& forest_;
  const NeighborRequest& request_;
  Context& context_;
  HitBudget budget_;
  std::vector<Target> targets_;  // By part.
  std::vector<const Target*> largestFirst_;
  size_t stored_ = 0;                  // Rows, those that are masked included.
  const CoverCodes* codes_ = nullptr;  // Of the largest tree.
  std::optional<std::vector<CoverForest::Place>> listed_;
};

}  // namespace

NeighborTable searchForest(const CoverForest& forest, const Rows& queries, const NeighborRequest& request,
                           SearchRoute route, Context& context) {
  if (queries.cols != forest.cols()) fail(code::invalidInput, "The queries do not fit the tree");
  if (queries.count >= UINT32_MAX) fail(code::invalidInput, "Send fewer than ", UINT32_MAX, " queries at a time");
  context.beginPhase("searching", queries.count);
  return tabulate(Search(forest, request, context).answer(queries, route), queries.count, context);
}

// The rows are copied out a block at a time, in their tree's order, and each asks for one hit more than is wanted.
NeighborTable searchForestSelf(const CoverForest& forest, const NeighborRequest& request, Context& context) {
  context.beginPhase("searching", forest.liveCount());
  if (static_cast<double>(forest.length()) * sizeof(uint32_t) > request.maxMemory)
    fail(code::memoryLimit, "The lists of ", forest.length(), " rows need more than maxMemory (", request.maxMemory,
         " bytes)");
  NeighborRequest wider = request;
  if (wider.k < SIZE_MAX) ++wider.k;
  Search search(forest, wider, context);
  const size_t blockRows = std::max(grainFor(forest.cols(), size_t{1} << 20), kMostScanQueries * context.threads());
  std::vector<Answers> all;
  std::vector<CoverForest::Place> block;
  const auto answerBlock = [&] {
    const Array values = forest.gather(block, context);
    for (Answers& run : search.answer(Rows(values, forest.cols()), SearchRoute::automatic)) {
      context.checkpoint();
      for (uint32_t& query : run.queries) query = forest.rowAt(block[query]);
      run.dropSelves(request.k);
      all.push_back(std::move(run));
    }
    block.clear();
  };
  for (uint32_t i = 0; i < forest.parts().size(); ++i) {
    const CoverForest::Part& part = forest.parts()[i];
    for (uint32_t position = 0; position < part.tree->size(); ++position) {
      if (part.remains(position)) block.push_back({i, position});
      if (block.size() == blockRows) answerBlock();
    }
  }
  if (!block.empty()) answerBlock();
  return tabulate(all, forest.length(), context);
}

}  // namespace coppice
