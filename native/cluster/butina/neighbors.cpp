#include "cluster/butina/neighbors.h"

#include <atomic>

#include "index/tanimoto/pairs.h"

namespace coppice::butina {
namespace {

using tanimoto::Cutoff;
using tanimoto::Segment;

class Stored : public Neighbors {
 public:
  Stored(size_t rows, std::span<const std::span<const Edge>> pieces, Context& context) : counts_(rows), starts_(rows) {
    const auto forEachEdge = [&](auto use) {
      for (const std::span<const Edge> piece : pieces) {
        for (const Edge& edge : piece) {
          context.checkpoint();
          use(edge.from, edge.to);
          use(edge.to, edge.from);
        }
      }
    };
    forEachEdge([&](uint32_t row, uint32_t) { ++counts_[row]; });
    size_t total = 0;
    for (size_t row = 0; row < rows; ++row) starts_[row] = total += counts_[row];
    lists_ = Buffer<uint32_t>(total);
    forEachEdge([&](uint32_t row, uint32_t other) { lists_[--starts_[row]] = other; });
  }

  const std::vector<uint32_t>& counts() const override { return counts_; }

  void forEach(std::span<const uint32_t> rows, Context& context, const std::function<void(uint32_t)>& visit) override {
    for (const uint32_t row : rows) {
      context.checkpoint();
      for (size_t i = 0; i < counts_[row]; ++i) visit(lists_[starts_[row] + i]);
    }
  }

 private:
  std::vector<uint32_t> counts_;
  std::vector<size_t> starts_;
  Buffer<uint32_t> lists_;
};

class Searched : public Neighbors {
 public:
  Searched(const Segment& segment, Cutoff cutoff, std::vector<uint32_t> counts)
      : segment_(segment),
        cutoff_(cutoff),
        counts_(std::move(counts)),
        live_(segment.allSlots()),
        sweep_(segment),
        words_(segment.words()) {}

  const std::vector<uint32_t>& counts() const override { return counts_; }

  void forEach(std::span<const uint32_t> rows, Context& context, const std::function<void(uint32_t)>& visit) override {
    for (size_t begin = 0; begin < rows.size(); begin += tanimoto::kQueriesPerSweep) {
      sweep_.clear();
      for (const uint32_t row : rows.subspan(begin, std::min(tanimoto::kQueriesPerSweep, rows.size() - begin))) {
        segment_.readSlot(segment_.slotOf(row), words_.data());
        sweep_.add(words_.data(), cutoff_.floor());
      }
      sweep_.run({&live_}, context, [&](size_t query, uint32_t slot, uint32_t common) {
        if (cutoff_.admits(common, sweep_.popcount(query), segment_.popcount(slot))) visit(segment_.row(slot));
      });
    }
  }

  void retire(uint32_t row) override {
    const uint32_t slot = segment_.slotOf(row);
    live_[slot / kBlockRows].clear(slot % kBlockRows);
  }

 private:
  const Segment& segment_;
  const Cutoff cutoff_;
  const std::vector<uint32_t> counts_;
  tanimoto::SlotMask live_;
  tanimoto::Sweep sweep_;
  std::vector<uint64_t> words_;
};

// What one thread has found. Edges go in pages, for a growing vector would need its memory twice over.
struct alignas(64) Findings {
  static constexpr size_t kPage = size_t{1} << 18;

  std::vector<uint32_t> countsBySlot;
  std::vector<Buffer<Edge>> pages;
  size_t used = kPage;
  bool keeping = true;
};

}  // namespace

std::unique_ptr<Neighbors> storedNeighbors(size_t rows, std::span<const std::span<const Edge>> pieces,
                                           Context& context) {
  return std::make_unique<Stored>(rows, pieces, context);
}

std::unique_ptr<Neighbors> findNeighbors(const Segment& segment, Cutoff cutoff, size_t mostEdges, Context& context) {
  context.beginPhase("finding neighbours", segment.size());
  std::vector<Findings> findings(context.threads());
  std::atomic<size_t> reserved = 0;
  tanimoto::forEachPair(segment, cutoff, context, [&](uint32_t slot, uint32_t other, uint32_t, size_t worker) {
    Findings& mine = findings[worker];
    if (mine.countsBySlot.empty()) mine.countsBySlot.resize(segment.size());
    ++mine.countsBySlot[slot];
    ++mine.countsBySlot[other];
    if (mine.keeping && mine.used == Findings::kPage) {
      mine.keeping = (reserved += Findings::kPage) <= mostEdges;
      if (mine.keeping) mine.pages.emplace_back(Findings::kPage);
      mine.used = 0;
    }
    if (mine.keeping) mine.pages.back()[mine.used++] = {segment.row(slot), segment.row(other)};
  });

  if (reserved <= mostEdges) {
    std::vector<std::span<const Edge>> pieces;
    for (const Findings& mine : findings) {
      for (const Buffer<Edge>& page : mine.pages)
        pieces.emplace_back(page.data(), &page == &mine.pages.back() ? mine.used : page.size());
    }
    return storedNeighbors(segment.size(), pieces, context);
  }
  std::vector<uint32_t> counts(segment.size());
  for (const Findings& mine : findings) {
    context.checkpoint();
    for (size_t slot = 0; slot < mine.countsBySlot.size(); ++slot) counts[segment.row(slot)] += mine.countsBySlot[slot];
  }
  return std::make_unique<Searched>(segment, cutoff, std::move(counts));
}

}  // namespace coppice::butina
