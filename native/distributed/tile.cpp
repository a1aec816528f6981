#include "distributed/tile.h"

#include <atomic>

#include "index/tanimoto/pairs.h"

namespace coppice::distributed {
namespace {

using tanimoto::HitCollector;
using tanimoto::Segment;

class Budget {
 public:
  explicit Budget(double maxMemory) : maxMemory_(maxMemory) {}

  void charge(size_t hits) {
    constexpr double kBytesPerHit = 48;  // Two lists that grow by doubling.
    if (static_cast<double>(hits_ += hits) * kBytesPerHit <= maxMemory_) return;
    fail(code::memoryLimit, "The hits of one batch of queries need more than ", formatBytes(maxMemory_),
         ". Raise the threshold, set k, or use fewer threads");
  }
  void refund(size_t hits) { hits_ -= hits; }

 private:
  const double maxMemory_;
  std::atomic<size_t> hits_ = 0;
};

/// Queries that go through the targets together.
struct Batch {
  size_t firstSlot = 0;
  std::vector<uint64_t> words;
  std::vector<HitCollector> collectors;
};

void searchStripe(const Stripe& queries, Batch& batch, const Stripe& stripe, const Criteria& criteria, Budget& budget,
                  const Context& context) {
  const Segment& targets = stripe.segment();
  const uint32_t lowest = targets.popcount(0), highest = targets.popcount(targets.size() - 1);
  const bool laterSlots = criteria.once() && &stripe == &queries;
  tanimoto::Sweep sweep(targets, criteria.similarity);
  std::vector<size_t> asking;
  for (size_t i = 0; i < batch.collectors.size(); ++i) {
    const size_t slot = batch.firstSlot + i;
    const uint32_t popcount = queries.segment().popcount(slot);
    const double floor = batch.collectors[i].floor();
    const tanimoto::LeastCommon least(criteria.similarity, floor, popcount);
    if (least(lowest) > popcount || least(highest) > highest) continue;
    sweep.add(&batch.words[i * targets.words()], floor, laterSlots ? slot + 1 : 0);
    asking.push_back(i);
  }

  size_t unpaid = 0;
  sweep.run({}, context, [&](size_t q, uint32_t slot, uint32_t common) {
    const uint32_t a = sweep.popcount(q), b = targets.popcount(slot);
    HitCollector& collector = batch.collectors[asking[q]];
    const size_t before = collector.hits().size();
    if (criteria.scored) {
      const double score = criteria.similarity.score(common, a, b);
      if (score < collector.floor() || (&stripe == &queries && slot == batch.firstSlot + asking[q])) return;
      if (collector.offer({score, stripe.row(slot)})) sweep.raise(q, collector.floor());
    } else if (criteria.cutoff.admits(common, a, b)) {
      collector.hits().push_back({0, stripe.row(slot)});
    }
    unpaid += collector.hits().size() - before;
    if (unpaid >= 4096) budget.charge(std::exchange(unpaid, 0));
  });
  budget.charge(unpaid);
}

// The nearest in popcount come first: they hold the best hits, which lets a top-k search raise its floor early.
std::vector<const Stripe*> nearestFirst(std::span<const Stripe* const> targets, uint32_t popcount) {
  std::vector<const Stripe*> order(targets.begin(), targets.end());
  std::ranges::stable_sort(order, {}, [&](const Stripe* stripe) {
    const Segment& segment = stripe->segment();
    const uint32_t nearest = std::min(std::max(popcount, segment.popcount(0)), segment.popcount(segment.size() - 1));
    return std::max(nearest, popcount) - std::min(nearest, popcount);
  });
  return order;
}

struct Listed {
  std::vector<uint32_t> pairs;
  std::vector<double> scores;
};

/// Passes on the lists of the batches in their order, whichever ends first.
class InOrder {
 public:
  InOrder(Found& found, Budget& budget) : found_(found), budget_(budget) {}

  void put(size_t batch, Listed list) {
    std::lock_guard lock(mutex_);
    waiting_[batch] = std::move(list);
    for (; !waiting_.empty() && waiting_.begin()->first == next_; ++next_) {
      const Listed ready = std::move(waiting_.extract(waiting_.begin()).mapped());
      found_.pairs.append(ready.pairs.data(), ready.pairs.size() * sizeof(uint32_t));
      found_.scores.append(ready.scores.data(), ready.scores.size() * sizeof(double));
      budget_.refund(ready.pairs.size() / 2);
    }
  }

 private:
  Found& found_;
  Budget& budget_;
  std::mutex mutex_;
  std::map<size_t, Listed> waiting_;
  size_t next_ = 0;
};

}  // namespace

void Found::stream(StreamedSections& sections) {
  sections["native.pairs.0"] = pairs.section(ElementType::u32);
  sections["native.scores.0"] = scores.section(ElementType::f64);
}

void searchTile(const Stripe& queries, size_t begin, size_t end, std::span<const Stripe* const> targets,
                const Criteria& criteria, double maxMemory, Found& found, Context& context) {
  const Segment& segment = queries.segment();
  const size_t firstBlock = begin / kBlockRows, blocks = chunkCount(end, kBlockRows) - firstBlock;
  const size_t grain = blocks < 16 ? 1 : tanimoto::kQueriesPerSweep / kBlockRows;
  context.beginPhase("searching", end - begin);
  Budget budget(maxMemory);
  InOrder lists(found, budget);

  context.parallelFor(blocks, grain, [&](size_t from, size_t to, size_t) {
    Batch batch;
    batch.firstSlot = std::max(begin, (firstBlock + from) * kBlockRows);
    const auto add = [&](uint32_t slot, const uint64_t* words) {
      if (slot < begin || slot >= end) return;
      batch.words.insert(batch.words.end(), words, words + segment.words());
      batch.collectors.emplace_back(criteria.wanted);
    };
    tanimoto::forEachSlot(segment, firstBlock + from, firstBlock + to, nullptr, add);
    for (const Stripe* stripe : nearestFirst(targets, segment.popcount(batch.firstSlot)))
      searchStripe(queries, batch, *stripe, criteria, budget, context);

    Listed list;
    for (size_t i = 0; i < batch.collectors.size(); ++i) {
      context.checkpoint();
      for (const tanimoto::Hit hit : batch.collectors[i].hits()) {
        list.pairs.push_back(queries.row(batch.firstSlot + i));
        list.pairs.push_back(uint32_t{hit.row});
        if (criteria.scored) list.scores.push_back(double{hit.score});
      }
    }
    lists.put(from / grain, std::move(list));
    context.advance(batch.collectors.size());
  });
}

}  // namespace coppice::distributed
