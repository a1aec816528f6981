#include "select/references.h"

#include "index/neighbors/bit_rows.h"

namespace coppice::select {

/// The references from `begin` up to `end`.
class References::Chunk {
 public:
  Chunk(size_t first, size_t count) : begin(first), end(first + count) {}
  virtual ~Chunk() = default;

  /// A candidate may stop early once it is nearer than `enough`.
  virtual void meet(const MetricSpace& rows, std::span<Candidate* const> candidates, double enough, double reach,
                    Context& context) const = 0;

  const size_t begin, end;

 protected:
  void offer(Candidate& candidate, size_t member, double distance) const {
    if (distance >= candidate.distance) return;
    candidate.distance = distance;
    candidate.nearest = static_cast<uint32_t>(begin + member);
  }
};

namespace {

constexpr size_t kFirstChunk = 32, kChunkGrowth = 8, kUnsealedPicks = 64;

class BitChunk final : public References::Chunk {
 public:
  BitChunk(size_t first, const BitRows& members, Context& context)
      : Chunk(first, members.size()), segment_(members.view(), context) {}

  void meet(const MetricSpace& space, std::span<Candidate* const> candidates, double enough, double reach,
            Context& context) const override {
    const auto& rows = static_cast<const BitRows&>(space);
    context.parallelFor(candidates.size(), 256, [&](size_t first, size_t last, size_t) {
      tanimoto::Sweep sweep(segment_);
      for (size_t i = first; i < last; ++i)
        rows.ask(sweep, candidates[i]->row, std::min({candidates[i]->distance, reach, 1.0}));
      sweep.runByBlock({}, context, [&](size_t query, uint32_t firstSlot, std::span<const Survivor> survivors) {
        Candidate& candidate = *candidates[first + query];
        for (const Survivor& survivor : survivors) {
          const uint32_t slot = firstSlot + survivor.lane;
          offer(candidate, segment_.row(slot),
                tanimoto::Similarity{}.distance(survivor.common, sweep.popcount(query), segment_.popcount(slot)));
        }
        const bool isDone = candidate.distance < enough;
        sweep.raise(query, isDone ? 2 : 1 - std::min({candidate.distance, reach, 1.0}));
      });
    });
  }

 private:
  tanimoto::Segment segment_;
};

class VectorChunk final : public References::Chunk {
 public:
  VectorChunk(size_t first, std::unique_ptr<MetricSpace> members, Context& context)
      : Chunk(first, members->size()), members_(std::move(members)), index_(indexOf(*members_, context)) {}

  void meet(const MetricSpace& rows, std::span<Candidate* const> candidates, double, double,
            Context& context) const override {
    std::vector<uint32_t> which;
    for (const Candidate* candidate : candidates) which.push_back(candidate->row);
    const std::vector<uint32_t> nearest = index_->nearest(rows, which, {}, context);
    for (size_t i = 0; i < which.size(); ++i)
      offer(*candidates[i], nearest[i], rows.distance(which[i], *members_, nearest[i]));
  }

 private:
  std::unique_ptr<MetricSpace> members_;
  std::unique_ptr<NeighborIndex> index_;
};

std::unique_ptr<References::Chunk> chunkOf(size_t first, const MetricSpace& space, RowList rows, Context& context) {
  std::unique_ptr<MetricSpace> members = space.subset(rows, context);
  if (space.metric() != Metric::tanimoto) return std::make_unique<VectorChunk>(first, std::move(members), context);
  return std::make_unique<BitChunk>(first, static_cast<const BitRows&>(*members), context);
}

}  // namespace

References::References(const MetricSpace& rows, const MetricSpace* library, Context& context)
    : rows_(rows), librarySize_(library ? library->size() : 0) {
  // Most candidates fall behind within a small part of the library, and never meet the rest.
  const std::vector<uint32_t> all = allRows(librarySize_);
  for (size_t first = 0, count = kFirstChunk; first < librarySize_; first += count, count *= kChunkGrowth)
    chunks_.push_back(
        chunkOf(first, *library, RowList(all).subspan(first, std::min(count, librarySize_ - first)), context));
}

References::~References() = default;

void References::add(uint32_t row, Context& context) {
  picks_.push_back(row);
  if (picks_.size() % kUnsealedPicks != 0) return;
  // A chunk swallows those before it that are not twice its size, so there are few.
  size_t first = size() - kUnsealedPicks;
  while (first > librarySize_ && first - chunks_.back()->begin < 2 * (size() - first)) {
    first = chunks_.back()->begin;
    chunks_.pop_back();
  }
  // Indexing is too brief here to be a phase of the caller's.
  Context unreported(context.threads());
  chunks_.push_back(chunkOf(first, rows_, RowList(picks_).subspan(first - librarySize_), unreported));
}

void References::meet(std::span<Candidate> candidates, const Candidate& bar, double reach, Context& context) const {
  std::vector<Candidate*> asked;
  for (const auto& chunk : chunks_) {
    asked.clear();
    for (Candidate& candidate : candidates) {
      if (candidate.seen >= chunk->begin && candidate.seen < chunk->end && precedes(candidate, bar))
        asked.push_back(&candidate);
    }
    if (asked.empty()) continue;
    chunk->meet(rows_, asked, bar.distance, reach, context);
    for (Candidate* candidate : asked) {
      if (candidate->distance >= bar.distance) candidate->seen = static_cast<uint32_t>(chunk->end);
    }
  }
  context.parallelFor(candidates.size(), 256, [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) meetPicks(candidates[i], bar);
  });
}

void References::meetPicks(Candidate& candidate, const Candidate& bar) const {
  for (; candidate.seen < size() && precedes(candidate, bar); ++candidate.seen) {
    const double distance = rows_.distance(candidate.row, rows_, picks_[candidate.seen - librarySize_]);
    if (distance >= candidate.distance) continue;
    candidate.distance = distance;
    candidate.nearest = candidate.seen;
  }
}

}  // namespace coppice::select
