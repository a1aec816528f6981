// Kernel stocks for cuts on the columns of a matrix. For each column, a row keeps the sum of its kernel with the rows
// of its leaf that come before it (the paper's α), so that a sweep updates σ(S²) in one step for each row.
#include "tree/kernel_stocks.h"

namespace coppice::trees {
namespace {

class ColumnStocks final : public KernelStocks {
 public:
  ColumnStocks(SortedColumns& columns, const MercerKernel& kernel, size_t maxClusters, double maxMemory,
               Context& context)
      : KernelStocks(kernel, maxClusters, 16 * static_cast<double>(kernel.size() * wholeLanes(columns.data().cols)),
                     maxMemory, context),
        columns_(columns),
        width_(columns.data().cols),
        padded_(wholeLanes(width_)),
        ranks_(kernel.size() * padded_, 0),
        below_(kernel.size() * padded_, 0) {
    for (size_t f = 0; f < width_; ++f) {
      context.checkpoint();
      double rank = 0;
      for (const uint32_t entry : columns.entries(f, {0, kernel.size()})) {
        ranks_[SortedColumns::rowOf(entry) * padded_ + f] = rank++;
      }
    }
    start();
  }

  RowList rows(Range node) const override { return columns_.rows(node); }
  void describe(Leaf& leaf) override { leaf.features = columns_.varying(leaf.range); }

  double split(Range node, Cut cut) override {
    const double threshold = columns_.threshold(node, cut);
    columns_.split(node, cut);
    separate(node, cut.leftSize);
    return threshold;
  }

  void sweep(const CutSweep& sweep) const override {
    CutBlock& block = sweep.block;
    const double mean = beginSweep(sweep), perRow = 1 / static_cast<double>(sweep.leaf.range.size());
    const size_t sumStride = wholeLanes(clusters());
    block.sums.resize(kCutsPerBlock * sumStride);
    double leanings[kCutsPerBlock] = {};  // P · m.

    const auto flush = [&] {
      for (size_t c = 0; c < clusters(); ++c) {
        const double perMember = 1 / clusterSizes_[c];
        for (size_t i = 0; i < block.count; ++i) {
          block.cross[c * kCutsPerBlock + i] = block.sums[i * sumStride + c] * perMember - leanings[i];
        }
      }
      sweep.use();
      block.count = 0;
    };
    for (const uint32_t feature : sweep.features) {
      block.running.assign(sumStride, 0);
      double passed = 0, square = 0, leaning = 0;
      const auto add = [&](CutRun run) {
        context_.checkpoint();
        treeKernels().f64.prefixSums(toClusters_.data(), stride_, clusters(), run, block.directions.data(),
                                     block.running.data(), block.sums.data());
        for (size_t i = 0; i < run.count; ++i) {
          block.square[run.slots[i]] = square;
          leanings[run.slots[i]] = leaning;
          // The paper's equation 52, on the kernel centred at the leaf's mean.
          const size_t row = run.rows[i];
          const double toMean = toLeaf_[row] * perRow;
          const double toPassed = below_[row * padded_ + feature] - passed * toMean - leaning;
          square += 2 * toPassed + (diagonal_[row] - 2 * toMean + mean);
          leaning += toMean - mean;
          ++passed;
        }
      };
      walkColumn(columns_, feature, {0, sweep.leaf.range.size()}, sweep, add, flush);
    }
    if (block.count) flush();
  }

 private:
  void clearRow(uint32_t row) override { std::fill_n(&below_[row * padded_], padded_, 0.0); }

  void addTile(const double* tile, RowList some, RowList cols, double sign) override {
    treeKernels().addBelow(tile, some.data(), some.size(), cols.data(), cols.size(), ranks_.data(), width_, sign,
                           below_.data());
  }

  SortedColumns& columns_;
  const size_t width_, padded_;
  Buffer<double> ranks_, below_;
};

}  // namespace

std::unique_ptr<Stocks> columnStocks(SortedColumns& columns, const MercerKernel& kernel, size_t maxClusters,
                                     double maxMemory, Context& context) {
  return std::make_unique<ColumnStocks>(columns, kernel, maxClusters, maxMemory, context);
}

}  // namespace coppice::trees
