// Kernel stocks: the sums σ(E × F) of a kernel over two sets of rows (Ohl et al., 2024, appendix E).
//
// They are kept relative to the mean m of the leaf being cut, in the kernel's feature space, which holds their
// precision far from the origin and makes the right side the mirror of the left. With P the sum of φ(x) − m over the
// left side, and μ the mean of a cluster, three numbers price every move:
//
//   square = ‖P‖²      cross = P · (μ − m)      gap = ‖μ − m‖²
#pragma once

#include <functional>
#include <memory>

#include "simd/tree.h"
#include "space/mercer.h"
#include "tree/sorted_columns.h"

namespace coppice::trees {

struct Leaf {
  Range range;
  uint32_t node = 0;
  int32_t cluster = 0;
  size_t depth = 0;
  std::vector<uint32_t> features = {};  // Those that it may be cut on.
  std::vector<double> mean = {};        // For the linear kernel: two padded rows that add up to it.
  Buffer<double> bins = {};             // For the linear kernel, in a large leaf: those of each of `features` in turn.
};

/// The stocks of some cuts of one leaf, and a worker's room for computing them.
struct CutBlock {
  size_t count = 0;
  uint32_t feature[kCutsPerBlock] = {};
  double leftSize[kCutsPerBlock] = {}, square[kCutsPerBlock] = {};
  std::vector<double> cross;  // kCutsPerBlock for each cluster.
  std::vector<double> gaps;
  std::vector<double> sums, running, directions, scratch;

  Cut cut(size_t i) const { return {feature[i], static_cast<size_t>(leftSize[i])}; }
};

/// The cuts that have from `least` to `most` rows on the left. The stocks are those of a cut with `first` rows there,
/// and `reach` is the sum of ‖φ(x) − m‖ over the rows from it to the last cut, which bounds how far P can move.
struct Stretch {
  double first, least, most, reach, square;
  std::span<const double> cross, gaps;
};

/// One sweep over the cuts of a leaf that leave `minSide` rows on each side. `use` is handed each block.
struct CutSweep {
  const Leaf& leaf;
  std::span<const uint32_t> features;
  size_t minSide;
  CutBlock& block;
  std::function<void()> use;
  /// Asked about each stretch of a leaf that has bins. The cuts of those that it turns down are left out.
  std::function<bool(const Stretch&)> isWorthIt = {};
};

struct KernelScore {
  double objective;  // Σ σ(C²) / |C|, which Kauri maximises.
  double cost;       // The kernel k-means cost: Σ κ(x, x) less the objective.
};

class Stocks {
 public:
  virtual ~Stocks() = default;

  virtual RowList rows(Range node) const = 0;
  /// Fills in a new leaf's mean, and all the features in which its rows differ.
  virtual void describe(Leaf& leaf) = 0;
  /// Groups the rows of a leaf by side, and returns the threshold.
  virtual double split(Range node, Cut cut) = 0;
  /// Makes sweeps measure against the clusters that these leaves form. Until then they give only the square.
  virtual void aim(std::span<const Leaf> leaves, std::span<const double> clusterSizes) = 0;
  /// Many threads may sweep at once.
  virtual void sweep(const CutSweep& sweep) const = 0;
  /// Gives a large leaf its bins, once its features are final.
  virtual void makeBins(Leaf&) {}
  /// Like `sweep`, but gives only the few cuts between bins.
  virtual void skim(const CutSweep&) const {}
  /// How many features of a leaf make one piece of parallel work.
  virtual size_t featuresPerSweep(Range node) const { return treeGrain(8 * node.size()); }

  /// The score of the final leaves, whose splits gained `gained` in all.
  virtual KernelScore score(std::span<const Leaf> leaves, std::span<const double> clusterSizes, double gained) = 0;
  /// Gains up to this may be rounding error.
  virtual double noise() const { return 0; }
};

/// Walks the positions `part` of one column of a sweep: records each allowed cut in the block, passes the rows to
/// `add(CutRun)`, and calls `flush()` when the block is full.
template <class Add, class Flush>
void walkColumn(const SortedColumns& columns, uint32_t feature, Range part, const CutSweep& sweep, Add add,
                Flush flush) {
  constexpr size_t kRun = 256;
  CutBlock& block = sweep.block;
  const RowList entries = columns.entries(feature, sweep.leaf.range);
  const size_t minSide = sweep.minSide;
  if (entries.size() < 2 * minSide) return;
  uint32_t rows[kRun], slots[kRun], sizes[kCutsPerBlock];
  for (size_t at = part.begin, end = std::min(part.end, entries.size() - minSide + 1); at < end;) {
    size_t length = 0, count = block.count;
    for (const size_t most = std::min(kRun, end - at); length < most && count < kCutsPerBlock; ++length, ++at) {
      rows[length] = SortedColumns::rowOf(entries[at]);
      slots[length] = static_cast<uint32_t>(count);
      sizes[count] = static_cast<uint32_t>(at);
      count += SortedColumns::startsRun(entries[at]) & (at >= minSide);
    }
    for (size_t i = block.count; i < count; ++i) {
      block.feature[i] = feature;
      block.leftSize[i] = static_cast<int32_t>(sizes[i]);
    }
    block.count = count;
    add(CutRun{rows, slots, length});
    if (count == kCutsPerBlock) flush();
  }
}

/// The stocks of any kernel, cut on the columns of a matrix or on the bits of fingerprints. They keep the kernel's
/// matrix if it fits `maxMemory` beside their own tables.
std::unique_ptr<Stocks> columnStocks(SortedColumns& columns, const MercerKernel& kernel, size_t maxClusters,
                                     double maxMemory, Context& context);
std::unique_ptr<Stocks> bitStocks(FingerprintView fingerprints, const MercerKernel& kernel, size_t maxClusters,
                                  double maxMemory, Context& context);

}  // namespace coppice::trees
