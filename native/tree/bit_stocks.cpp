// Kernel stocks for cuts on the bits of fingerprints. A bit has one cut, and most bits are clear, so nothing is sorted:
// for each of its on-bits, a row keeps the sum of its kernel with the rows of its leaf that share that bit.
#include <bit>
#include <numeric>

#include "tree/kernel_stocks.h"

namespace coppice::trees {
namespace {

// Compressed rows of small numbers.
struct Lists {
  std::vector<size_t> starts = {0};
  std::vector<uint16_t> items;
  std::span<const uint16_t> operator[](size_t i) const { return {items.data() + starts[i], starts[i + 1] - starts[i]}; }
};

Lists listOnBits(FingerprintView fingerprints, const Context& context) {
  Lists onBits;
  std::vector<uint64_t> words(fingerprints.rowWords());
  for (size_t i = 0; i < fingerprints.rows; ++i) {
    context.checkpoint();
    fingerprints.copyRow(i, words.data());
    for (size_t w = 0; w < words.size(); ++w) {
      for (uint64_t word = words[w]; word; word &= word - 1) {
        onBits.items.push_back(static_cast<uint16_t>(64 * w + static_cast<size_t>(std::countr_zero(word))));
      }
    }
    onBits.starts.push_back(onBits.items.size());
  }
  return onBits;
}

class BitStocks final : public KernelStocks {
 public:
  BitStocks(FingerprintView fingerprints, Lists onBits, const MercerKernel& kernel, size_t maxClusters,
            double maxMemory, Context& context)
      : KernelStocks(kernel, maxClusters, 10 * static_cast<double>(onBits.items.size()), maxMemory, context),
        fingerprints_(fingerprints),
        onBits_(std::move(onBits)),
        sharing_(onBits_.items.size()),
        rows_(fingerprints.rows) {
    std::iota(rows_.begin(), rows_.end(), 0u);
    start();
  }

  RowList rows(Range node) const override { return RowList(rows_).subspan(node.begin, node.size()); }
  size_t featuresPerSweep(Range) const override { return fingerprints_.bits; }

  void describe(Leaf& leaf) override {
    const std::vector<size_t> counts = countBits(rows(leaf.range));
    leaf.features.clear();
    for (uint32_t bit = 0; bit < fingerprints_.bits; ++bit) {
      if (counts[bit] > 0 && counts[bit] < leaf.range.size()) leaf.features.push_back(bit);
    }
  }

  double split(Range node, Cut cut) override {
    std::stable_partition(rows_.data() + node.begin, rows_.data() + node.end,
                          [&](uint32_t row) { return !fingerprints_.bit(row, cut.feature); });
    separate(node, cut.leftSize);
    return 0.5;
  }

  void sweep(const CutSweep& sweep) const override {
    // For each bit, sums over the rows S that have it: |S|, σ(S²), σ(S × leaf), and σ(S × C) for each cluster.
    enum { kSize, kSelf, kToLeaf, kToClusters };
    CutBlock& block = sweep.block;
    const double mean = beginSweep(sweep), size = static_cast<double>(sweep.leaf.range.size());
    const size_t width = kToClusters + clusters();
    block.sums.resize(fingerprints_.bits * width);
    for (const uint32_t bit : sweep.features) std::fill_n(&block.sums[bit * width], width, 0.0);
    for (const uint32_t row : rows(sweep.leaf.range)) {
      context_.checkpoint();
      for (size_t at = onBits_.starts[row]; at < onBits_.starts[row + 1]; ++at) {
        double* sums = &block.sums[onBits_.items[at] * width];
        sums[kSize] += 1;
        sums[kSelf] += sharing_[at];
        sums[kToLeaf] += toLeaf_[row];
        for (size_t c = 0; c < clusters(); ++c) sums[kToClusters + c] += toClusters_[row * stride_ + c];
      }
    }
    const auto flush = [&] {
      sweep.use();
      block.count = 0;
    };
    for (const uint32_t bit : sweep.features) {
      const double* sums = &block.sums[bit * width];
      const double set = sums[kSize], toMean = sums[kToLeaf] / size;
      if (std::min(set, size - set) < static_cast<double>(sweep.minSide)) continue;
      const size_t i = block.count++;
      block.feature[i] = bit;
      block.leftSize[i] = size - set;
      block.square[i] = sums[kSelf] - 2 * set * toMean + set * set * mean;
      // S is the right side, hence the signs.
      for (size_t c = 0; c < clusters(); ++c) {
        const double toCluster = (sums[kToClusters + c] - set * block.directions[c]) / clusterSizes_[c];
        block.cross[c * kCutsPerBlock + i] = toMean - set * mean - toCluster;
      }
      if (block.count == kCutsPerBlock) flush();
    }
    if (block.count) flush();
  }

 private:
  std::vector<size_t> countBits(RowList some) const {
    std::vector<size_t> counts(fingerprints_.bits + 1);
    for (const uint32_t row : some) {
      context_.checkpoint();
      for (const uint16_t bit : onBits_[row]) ++counts[bit];
    }
    return counts;
  }

  void clearRow(uint32_t row) override { std::fill_n(sharing_.data() + onBits_.starts[row], onBits_[row].size(), 0.0); }

  void prepareColumns(RowList cols) override {
    holders_.starts = countBits(cols);
    std::partial_sum(holders_.starts.begin(), holders_.starts.end(), holders_.starts.begin());
    holders_.items.resize(holders_.starts.back());
    for (size_t j = cols.size(); j-- > 0;) {
      for (const uint16_t bit : onBits_[cols[j]]) holders_.items[--holders_.starts[bit]] = static_cast<uint16_t>(j);
    }
  }

  void addTile(const double* tile, RowList some, RowList cols, double sign) override {
    for (const uint32_t row : some) {
      context_.checkpoint();
      for (size_t at = onBits_.starts[row]; at < onBits_.starts[row + 1]; ++at) {
        const std::span<const uint16_t> holders = holders_[onBits_.items[at]];
        double totals[4] = {};
        size_t j = 0;
        for (; j + 4 <= holders.size(); j += 4) {
          for (size_t chain = 0; chain < 4; ++chain) totals[chain] += tile[holders[j + chain]];
        }
        for (; j < holders.size(); ++j) totals[0] += tile[holders[j]];
        sharing_[at] += sign * ((totals[0] + totals[1]) + (totals[2] + totals[3]));
      }
      tile += cols.size();
    }
  }

  const FingerprintView fingerprints_;
  const Lists onBits_;
  std::vector<double> sharing_;  // Beside `onBits_.items`.
  std::vector<uint32_t> rows_;
  Lists holders_;  // For each bit, the columns of the present tiles that have it.
};

}  // namespace

std::unique_ptr<Stocks> bitStocks(FingerprintView fingerprints, const MercerKernel& kernel, size_t maxClusters,
                                  double maxMemory, Context& context) {
  if (fingerprints.rows == 0) fail(code::invalidInput, "X has no rows");
  return std::make_unique<BitStocks>(fingerprints, listOnBits(fingerprints, context), kernel, maxClusters, maxMemory,
                                     context);
}

}  // namespace coppice::trees
