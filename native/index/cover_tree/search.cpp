// Exact k-nearest and radius search. In few dimensions a walk down the tree reaches only a few leaves. In many it
// reaches nearly every row, and the blocked scan does that several times faster. A trial on a few queries decides.
#include "index/cover_tree/search.h"

#include <numeric>

#include "index/cover_tree/curve.h"
#include "index/cover_tree/scan.h"
#include "index/cover_tree/walker.h"

namespace coppice {
namespace {

constexpr size_t kTrialQueries = 8, kWalkGrain = 256, kSmallAnswer = 64, kMostScanQueries = 384,
                 kLeastSortedQueries = 512;

/// The sorted hits of a run of queries.
struct Answers {
  std::vector<Neighbor> hits;
  std::vector<size_t> counts;

  void add(KeyCollector& collector, const Context& context) {
    const std::span<const Neighbor> found = collector.finish(context);
    hits.insert(hits.end(), found.begin(), found.end());
    counts.push_back(found.size());
  }
};

class Search {
 public:
  Search(const CoverTree& tree, const Rows& queries, const NeighborRequest& request, Context& context)
      : tree_(tree), queries_(queries), request_(request), context_(context), budget_(request.maxMemory) {}

  /// For a few queries, the trial is the search: one that ends soon enough is kept.
  std::vector<Answers> byTrial() {
    const size_t count = queries_.count, trials = std::min(count, kTrialQueries);
    const bool few = count == trials;
    // The scan measures a row for many queries at a fraction of the cost, but has costs of its own for each query.
    const size_t scanCost = tree_.codes ? tree_.size() / (few ? 16 : 32) + 256 : tree_.size() / (few ? 3 : 12) + 2048;
    size_t allowed = trials * scanCost;
    if (few && !walkIsDue()) return byScan();
    Walker walker(tree_, request_);
    std::vector<Answers> answers(1);
    for (size_t t = 0; t < trials; ++t) {
      walker.aim(queries_, t * count / trials);
      const size_t work = walker.walk(context_, allowed);
      if (work > allowed) {
        budget_.refund(answers[0].hits.size());
        recordWalk(false);
        return byScan();
      }
      allowed -= work;
      if (!few) continue;
      answers[0].add(walker.collector, context_);
      budget_.spend(answers[0].counts.back());
    }
    recordWalk(true);
    return few ? answers : byTree();
  }

  std::vector<Answers> byTree() {
    // Near queries, one after another, find their path in the cache and in the branch predictor.
    if (queries_.count >= kLeastSortedQueries) order_ = curveOrder(queries_, context_);
    const size_t grain = std::clamp<size_t>(queries_.count / (8 * context_.threads()), 8, kWalkGrain);
    std::vector<Answers> answers(chunkCount(queries_.count, grain));
    context_.parallelFor(queries_.count, grain, [&](size_t begin, size_t end, size_t) {
      Walker walker(tree_, request_);
      Answers own;
      own.counts.reserve(end - begin);
      if (request_.k <= kSmallAnswer) own.hits.reserve(request_.k * (end - begin));
      for (size_t q = begin; q < end; ++q) {
        if (q == begin || !queries_.same(queryAt(q), queryAt(q - 1))) {
          walker.aim(queries_, queryAt(q));
          walker.walk(context_);
        }
        own.add(walker.collector, context_);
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

  std::vector<Answers> byScan() {
    const size_t threads = context_.threads(), tile = panelKernels().tileQueries, panels = panelCount(tree_.size());
    // A block of queries should stay in the second-level cache, and each thread should get as many blocks.
    const size_t most = std::clamp(grainFor(tree_.cols, 100000), tile, kMostScanQueries);
    const size_t blocks = chunkCount(queries_.count, most * threads) * threads;
    const size_t grain = chunkCount(queries_.count, blocks * tile) * tile;
    std::vector<Answers> answers(chunkCount(queries_.count, grain));
    // Threads that get no block share out the rows.
    const size_t shards =
        std::clamp<size_t>(threads / answers.size(), 1, 1 + panels * tree_.cols / (tree_.codes ? 262144 : 16384));
    context_.parallelFor(queries_.count, grain, [&](size_t begin, size_t end, size_t) {
      const std::vector<NeighborRequest> requests = narrowedRequests(begin, end);
      std::vector<std::vector<Probe>> probes(shards);
      context_.parallelFor(shards, 1, [&](size_t shard, size_t, size_t) {
        probes[shard].reserve(end - begin);
        for (size_t q = begin; q < end; ++q) probes[shard].emplace_back(tree_, requests[q - begin]).aim(queries_, q);
        scanPanels(tree_, probes[shard], panels * shard / shards, panels * (shard + 1) / shards, budget_, context_);
      });
      Answers& own = answers[begin / grain];
      for (size_t q = 0; q < end - begin; ++q) {
        KeyCollector& merged = probes[0][q].collector;
        for (size_t shard = 1; shard < shards; ++shard) {
          for (const Neighbor& hit : probes[shard][q].collector.finish(context_)) merged.offer(hit);
        }
        own.add(merged, context_);
      }
      budget_.spend(own.hits.size());
      context_.advance(end - begin);
    });
    return answers;
  }

  NeighborTable tabulate(const std::vector<Answers>& answers) const {
    NeighborTable table{Buffer<uint32_t>(queries_.count + 1, 0), {}, {}};
    std::vector<size_t> firsts;
    size_t total = 0, turn = 0;
    for (const Answers& part : answers) {
      context_.checkpoint();
      firsts.push_back(turn);
      total += part.hits.size();
      for (const size_t count : part.counts) table.offsets[queryAt(turn++) + 1] = static_cast<uint32_t>(count);
    }
    if (total > UINT32_MAX) fail(code::memoryLimit, "There are ", total, " hits. Send fewer queries at a time.");
    std::partial_sum(table.offsets.begin(), table.offsets.end(), table.offsets.begin());
    table.indices = Buffer<uint32_t>(total);
    table.distances = Buffer<double>(total);
    const size_t grain = grainFor(1 + total / (1 + answers.size()));
    context_.parallelFor(answers.size(), grain, [&](size_t begin, size_t end, size_t) {
      for (size_t part = begin; part < end; ++part) {
        const Neighbor* hit = answers[part].hits.data();
        for (size_t i = 0; i < answers[part].counts.size(); ++i) {
          const size_t query = queryAt(firsts[part] + i);
          for (size_t at = table.offsets[query]; at < table.offsets[query + 1]; ++at, ++hit) {
            table.indices[at] = hit->row;
            table.distances[at] = hit->distance;
          }
        }
      }
    });
    return table;
  }

 private:
  size_t queryAt(size_t turn) const { return order_.empty() ? turn : order_[turn]; }

  // A walk that fails costs as much as the scan in integers, so after one has, lone queries seldom try.
  bool walkIsDue() const {
    if (!tree_.codes) return true;
    Backoff walks = tree_.codes->walks.load(std::memory_order_relaxed);
    const bool due = walks.due();
    tree_.codes->walks.store(walks, std::memory_order_relaxed);
    return due;
  }
  void recordWalk(bool paid) const {
    if (!tree_.codes) return;
    Backoff walks = tree_.codes->walks.load(std::memory_order_relaxed);
    walks.record(paid);
    tree_.codes->walks.store(walks, std::memory_order_relaxed);
  }

  /// A short walk finds k good rows, and with their distance as its radius a scan lets far fewer through its sieve.
  std::vector<NeighborRequest> narrowedRequests(size_t begin, size_t end) const {
    std::vector<NeighborRequest> requests(end - begin, request_);
    Walker walker(tree_, request_);
    for (size_t q = begin; q < end && request_.k < tree_.size() && !tree_.codes; ++q) {
      walker.aim(queries_, q);
      walker.walk(context_, std::min<size_t>(tree_.size() / 32, 800));
      requests[q - begin].radius = walker.collector.bound();
    }
    return requests;
  }

  const CoverTree& tree_;
  const Rows& queries_;
  const NeighborRequest& request_;
  Context& context_;
  HitBudget budget_;
  Buffer<size_t> order_;  // In which the queries are answered, if not their own.
};

}  // namespace

NeighborTable searchCoverTree(const CoverTree& tree, const Rows& queries, const NeighborRequest& request,
                              SearchRoute route, Context& context) {
  context.beginPhase("searching", queries.count);
  Search search(tree, queries, request, context);
  if (queries.count == 0) return search.tabulate({});
  if (route == SearchRoute::automatic) return search.tabulate(search.byTrial());
  return search.tabulate(route == SearchRoute::tree ? search.byTree() : search.byScan());
}

}  // namespace coppice
