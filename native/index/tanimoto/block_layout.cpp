#include "index/tanimoto/block_layout.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace coppice::tanimoto {

// Costs in cache lines. A query like the block's own rows reads at most a line for each on-bit of a sliced block,
// however few rows it holds; the scan reads all of the rows, and does about twice the work on each line.
bool slicingPays(size_t rows, size_t bits, size_t popcount) {
  constexpr size_t kSetUp = 16, kLeastRows = 128;  // Below that, most of a sliced block is wasted memory.
  return rows >= kLeastRows && popcount + kSetUp < 2 * linesOfBlock(rows, bits, false);
}

size_t linesOfBlock(size_t rows, size_t bits, bool sliced) {
  return sliced ? bits + 1 : chunkCount(rows, 8) * chunkCount(bits, 64);
}

void packBlock(uint64_t* unpacked, size_t rows, size_t bits, bool sliced, Line* lines) {
  const size_t words = chunkCount(bits, 64);
  std::fill(unpacked + rows * words, unpacked + kBlockRows * words, 0);
  if (sliced) return sliceKernels().slice(unpacked, bits, lines);
  for (size_t i = 0; i < chunkCount(rows, 8) * 8; ++i) {
    for (size_t w = 0; w < words; ++w) lines[i / 8 * words + w].words[i % 8] = unpacked[i * words + w];
  }
}

BitCensus::BitCensus(size_t rows, size_t bits)
    : stride_(rows / ((size_t{8} << 20) / std::max<size_t>(bits, 1024)) + 1), frequency_(bits) {}

void BitCensus::count(const uint64_t* row) {
  for (size_t w = 0; w < chunkCount(frequency_.size(), 64); ++w) {
    for (uint64_t rest = row[w]; rest; rest &= rest - 1) ++frequency_[64 * w + std::countr_zero(rest)];
  }
}

std::vector<uint16_t> BitCensus::rarestFirst() const {
  std::vector<uint16_t> bits(frequency_.size());
  std::iota(bits.begin(), bits.end(), uint16_t{0});
  std::stable_sort(bits.begin(), bits.end(), [&](uint16_t x, uint16_t y) { return frequency_[x] < frequency_[y]; });
  return bits;
}

}  // namespace coppice::tanimoto
