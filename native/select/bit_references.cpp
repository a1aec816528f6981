// Fingerprints as references, in bit-sliced blocks that grow by a row at a time.
#include <deque>

#include "cluster/bitbirch/centroids.h"
#include "select/references.h"
#include "simd/bit_counts.h"

namespace coppice::select {
namespace {

/// So many share the fetching of a block.
constexpr size_t kCandidatesPerScan = 1024;
/// Up to so many references are quicker met one by one than as a block.
constexpr size_t kFewReferences = 24;

class BitReferences final : public References {
 public:
  BitReferences(const BitRows& rows, const BitRows* library, Context& context) : rows_(rows), memory_(rows.width()) {
    for (size_t row = 0; library && row < library->size(); ++row) {
      context.checkpoint();
      append(library->view(), row);
    }
  }

  size_t size() const override { return size_; }

  void add(uint32_t row, Context&) override {
    append(rows_.view(), row);
    picks_.push_back(row);
  }

  void meet(std::span<Candidate> candidates, const Candidate& bar, Context& context) const override {
    context.parallelFor(candidates.size(), kCandidatesPerScan, [&](size_t begin, size_t end, size_t) {
      struct Active {
        Candidate* candidate;
        size_t firstBit, bitCount;
      };
      std::vector<Active> active;
      std::vector<uint16_t> onBits;
      uint16_t own[kMaxBits];
      for (size_t i = begin; i < end; ++i) {
        if (i + 2 < end) prefetchRow(candidates[i + 2].row);
        if (meetsFew(candidates[i], bar)) continue;
        active.push_back({&candidates[i], onBits.size(), listOnBits(candidates[i].row, own)});
        onBits.insert(onBits.end(), own, own + active.back().bitCount);
      }
      for (size_t block = 0; block < blocks_.size() && !active.empty(); ++block) {
        context.checkpoint();
        std::erase_if(active, [&](const Active& each) {
          if (each.candidate->seen / kBlockRows == block)
            meetBlock(*each.candidate, {onBits.data() + each.firstBit, each.bitCount});
          return !precedes(*each.candidate, bar);
        });
      }
    });
  }

  void meetPicks(Candidate& candidate, const Candidate& bar) const override {
    if (meetsFew(candidate, bar)) return;
    uint16_t onBits[kMaxBits];
    const size_t count = listOnBits(candidate.row, onBits);
    while (candidate.seen < size_ && precedes(candidate, bar)) meetBlock(candidate, {onBits, count});
  }

 private:
  void append(FingerprintView view, size_t row) {
    if (size_ % kBlockRows == 0) blocks_.emplace_back(view.bits, memory_);
    uint64_t words[kMaxBits / 64];
    view.copyRow(row, words);
    blocks_.back().append(static_cast<uint32_t>(size_++), words);
  }

  void prefetchRow(size_t row) const {
    for (size_t byte = 0; byte < rows_.view().rowBytes(); byte += sizeof(Line)) prefetch(rows_.view().row(row) + byte);
  }

  size_t listOnBits(size_t row, uint16_t* out) const {
    uint64_t words[kMaxBits / 64];
    rows_.view().copyRow(row, words);
    return bitCountKernels().onBits(words, rows_.view().rowWords(), out);
  }

  /// Does all that is needed, if that is to meet a few picks.
  bool meetsFew(Candidate& candidate, const Candidate& bar) const {
    if (size_ - candidate.seen > std::min(kFewReferences, picks_.size())) return !precedes(candidate, bar);
    for (; candidate.seen < size_; ++candidate.seen)
      candidate.offer(candidate.seen,
                      -rows_.similarity(candidate.row, rows_, picks_[picks_.size() - (size_ - candidate.seen)]));
    return true;
  }

  void meetBlock(Candidate& candidate, std::span<const uint16_t> onBits) const {
    const bitbirch::CentroidBlock& block = blocks_[candidate.seen / kBlockRows];
    const auto [place, similarity] = block.mostSimilar(onBits);
    candidate.offer(block.entries()[place], -similarity);
    candidate.seen = block.entries().back() + 1;
  }

  const BitRows& rows_;
  bitbirch::BlockMemory memory_;
  std::deque<bitbirch::CentroidBlock> blocks_;
  std::vector<uint32_t> picks_;
  size_t size_ = 0;
};

}  // namespace

std::unique_ptr<References> bitReferences(const BitRows& rows, const BitRows* library, Context& context) {
  return std::make_unique<BitReferences>(rows, library, context);
}

}  // namespace coppice::select
