// Vectors as references. Most lie in sealed chunks, each with an index, and the newest are measured one by one.
#include "select/references.h"

namespace coppice::select {
namespace {

constexpr size_t kFirstChunk = 256, kChunkGrowth = 8, kUnsealedPicks = 64;

class VectorReferences final : public References {
 public:
  VectorReferences(const MetricSpace& rows, const MetricSpace* library, Context& context)
      : rows_(rows), librarySize_(library ? library->size() : 0) {
    // Most candidates fall behind within a small part of the library, and never meet the rest.
    const std::vector<uint32_t> all = allRows(librarySize_);
    for (size_t first = 0, count = kFirstChunk; first < librarySize_; first += count, count *= kChunkGrowth)
      seal(first, *library, RowList(all).subspan(first, std::min(count, librarySize_ - first)), context);
  }

  size_t size() const override { return librarySize_ + picks_.size(); }

  void add(uint32_t row, Context& context) override {
    picks_.push_back(row);
    if (picks_.size() % kUnsealedPicks != 0) return;
    // A chunk swallows those before it that are not twice its size, so there are few.
    size_t first = size() - kUnsealedPicks;
    while (first > librarySize_ && first - chunks_.back().begin < 2 * (size() - first)) {
      first = chunks_.back().begin;
      chunks_.pop_back();
    }
    seal(first, rows_, RowList(picks_).subspan(first - librarySize_), context);
  }

  void meet(std::span<Candidate> candidates, const Candidate& bar, Context& context) const override {
    for (const Chunk& chunk : chunks_) {
      std::vector<size_t> asked;
      std::vector<uint32_t> which;
      for (size_t i = 0; i < candidates.size(); ++i) {
        const Candidate& candidate = candidates[i];
        if (candidate.seen >= chunk.end || !precedes(candidate, bar)) continue;
        asked.push_back(i);
        which.push_back(candidate.row);
      }
      if (asked.empty()) continue;
      const std::vector<uint32_t> nearest = chunk.index->nearest(rows_, which, {}, context);
      for (size_t i = 0; i < which.size(); ++i) {
        Candidate& candidate = candidates[asked[i]];
        candidate.offer(chunk.begin + nearest[i], rows_.distance(which[i], *chunk.members, nearest[i]));
        candidate.seen = static_cast<uint32_t>(chunk.end);
      }
    }
    context.parallelFor(candidates.size(), 256, [&](size_t begin, size_t end, size_t) {
      for (size_t i = begin; i < end; ++i) meetPicks(candidates[i], bar);
    });
  }

  void meetPicks(Candidate& candidate, const Candidate& bar) const override {
    for (; candidate.seen < size() && precedes(candidate, bar); ++candidate.seen)
      candidate.offer(candidate.seen, rows_.distance(candidate.row, rows_, picks_[candidate.seen - librarySize_]));
  }

 private:
  /// The references from `begin` up to `end`.
  struct Chunk {
    size_t begin, end;
    std::unique_ptr<MetricSpace> members;
    std::unique_ptr<NeighborIndex> index;
  };

  void seal(size_t first, const MetricSpace& space, RowList rows, Context& context) {
    std::unique_ptr<MetricSpace> members = space.subset(rows, context);
    std::unique_ptr<NeighborIndex> index = indexOf(*members, context);
    chunks_.push_back({first, first + rows.size(), std::move(members), std::move(index)});
  }

  const MetricSpace& rows_;
  size_t librarySize_;
  std::vector<uint32_t> picks_;
  std::vector<Chunk> chunks_;
};

}  // namespace

std::unique_ptr<References> vectorReferences(const MetricSpace& rows, const MetricSpace* library, Context& context) {
  return std::make_unique<VectorReferences>(rows, library, context);
}

}  // namespace coppice::select
