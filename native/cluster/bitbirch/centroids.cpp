#include "cluster/bitbirch/centroids.h"

#include <algorithm>
#include <bit>

#include "cluster/bitbirch/cluster.h"
#include "simd/bit_counts.h"

namespace coppice::bitbirch {
namespace {

constexpr size_t kLargestSlabBytes = size_t{32} << 20;
/// Enough rows to share the fetching of a block's lines.
constexpr size_t kRowsPerScan = 256;

}  // namespace

Line* BlockMemory::take() {
  if (slabs_.empty() || used_ == slabs_.back().size()) {
    slabs_.emplace_back(lines_ * std::clamp<size_t>(taken_, 1, kLargestSlabBytes / (lines_ * sizeof(Line))));
    used_ = 0;
  }
  ++taken_;
  return slabs_.back().data() + std::exchange(used_, used_ + lines_);
}

CentroidBlock::CentroidBlock(size_t bits, BlockMemory& memory) : bits_(bits), lines_(memory.take()) { clear(); }

void CentroidBlock::clear() {
  std::fill_n(lines_, bits_ + 1, Line{});
  entries_.clear();
  popcounts_.fill(0);
}

void CentroidBlock::flip(size_t place, const uint64_t* changed) {
  uint16_t bits[kMaxBits];
  const size_t count = bitCountKernels().onBits(changed, (bits_ + 63) / 64, bits);
  const size_t word = place % 64 / 8, shift = place % 8 * 8 + place / 64;
  size_t nowOn = 0;
  for (size_t i = 0; i < count; ++i) nowOn += ((lines_[bits[i]].words[word] ^= uint64_t{1} << shift) >> shift) & 1;
  popcounts_[place] = static_cast<uint16_t>(popcounts_[place] + 2 * nowOn - count);
}

void CentroidBlock::append(uint32_t entry, const uint64_t* centroid) {
  entries_.push_back(entry);
  flip(size() - 1, centroid);
}

void CentroidBlock::replace(size_t place, const uint64_t* before, const uint64_t* after) {
  uint64_t changed[kMaxBits / 64], any = 0;
  for (size_t w = 0; w < (bits_ + 63) / 64; ++w) any |= changed[w] = before[w] ^ after[w];
  if (any) flip(place, changed);
}

void CentroidBlock::measure(std::span<const uint16_t> onBits, Similarities& out) const {
  uint16_t commons[kBlockRows];
  bitCountKernels().commons(lines_, bits_, size(), onBits.data(), onBits.size(), commons);
  for (size_t e = 0; e < size(); ++e) out[e] = similarity(commons[e], onBits.size(), popcounts_[e]);
}

CentroidBlock::Match CentroidBlock::mostSimilar(std::span<const uint16_t> onBits) const {
  const BitCountKernels& kernels = bitCountKernels();
  alignas(64) uint16_t commons[kBlockRows];
  kernels.commons(lines_, bits_, size(), onBits.data(), onBits.size(), commons);
  const size_t place = kernels.mostSimilar(commons, popcounts_.data(), size(), onBits.size());
  return {place, similarity(commons[place], onBits.size(), popcounts_[place])};
}

std::vector<Nearest> findNearest(std::span<const CentroidBlock* const> blocks, size_t bits, size_t count,
                                 const std::function<void(size_t, uint64_t*)>& read, Context& context) {
  std::vector<Nearest> nearest(count);
  context.parallelFor(count, kRowsPerScan, [&](size_t begin, size_t end, size_t) {
    std::vector<uint64_t> words((bits + 63) / 64);
    std::vector<uint16_t> scratch(bits);
    std::vector<std::vector<uint16_t>> rows;
    for (size_t row = begin; row < end; ++row) {
      read(row, words.data());
      rows.emplace_back(scratch.data(),
                        scratch.data() + bitCountKernels().onBits(words.data(), words.size(), scratch.data()));
    }
    for (const CentroidBlock* block : blocks) {
      context.checkpoint();
      for (size_t row = begin; row < end; ++row) {
        const auto [place, similarity] = block->mostSimilar(rows[row - begin]);
        const uint32_t entry = block->entries()[place];
        Nearest& best = nearest[row];
        if (similarity > best.similarity || (similarity == best.similarity && entry < best.entry)) {
          best = {entry, similarity};
        }
      }
    }
    context.advance(end - begin);
  });
  return nearest;
}

}  // namespace coppice::bitbirch
