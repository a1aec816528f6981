// What the stocks of any kernel share, whether the cuts fall on columns or on bits.
//
// Each row keeps its sums over its own leaf, so a sweep never reads the kernel. A split into a small side of s rows
// and a large one of t reads s·(s + t) values: the small side is summed afresh, and taken away from the large one.
// Moving s rows to another cluster reads s·n.
#pragma once

#include "tree/stocks.h"

namespace coppice::trees {

class KernelStocks : public Stocks {
 public:
  void aim(std::span<const Leaf> leaves, std::span<const double> clusterSizes) override;
  KernelScore score(std::span<const Leaf> leaves, std::span<const double> clusterSizes, double gained) override;
  double noise() const override { return noise_; }

 protected:
  /// `ownBytes` is what the derived class is about to allocate.
  KernelStocks(const MercerKernel& kernel, size_t maxClusters, double ownBytes, double maxMemory, Context& context);

  /// Sums the root. The derived constructor ends with it.
  void start();
  /// Updates the sums of a leaf's rows, once they are grouped by side.
  void separate(Range node, size_t leftSize);

  /// Zeroes the derived class's sums for a row.
  virtual void clearRow(uint32_t row) = 0;
  /// Announces the columns of the tiles that follow.
  virtual void prepareColumns(RowList) {}
  /// Adds `sign` times a tile of the kernel to the derived class's sums. Threads get different rows.
  virtual void addTile(const double* tile, RowList rows, RowList cols, double sign) = 0;

  /// Begins a sweep: sizes the block, and puts the leaf's gaps in it and the leaf's mean of `toClusters_` in its
  /// `directions`. Returns the kernel's mean over the leaf.
  double beginSweep(const CutSweep& sweep) const;
  size_t clusters() const { return clusterSizes_.size(); }

  Context& context_;
  const size_t stride_;
  std::vector<double> diagonal_;
  std::vector<double> toLeaf_;  // σ({x} × its leaf): the paper's Λ.
  Buffer<double> toClusters_;   // σ({x} × C), `stride_` for each row: the paper's ω.
  std::vector<double> clusterSizes_;

 private:
  void storeMatrix();
  void forEachTile(RowList rows, RowList cols, const std::function<void(const double*, RowList)>& use);
  void addPairs(RowList rows, RowList cols, double sign);
  void moveRows(RowList moved, int32_t from, int32_t to);

  const MercerKernel& kernel_;
  bool fits_;
  Buffer<double> matrix_;
  std::vector<std::vector<double>> tiles_;  // For each worker.
  std::vector<uint32_t> everyRow_;
  std::vector<int32_t> counted_;       // The cluster under which `toClusters_` counts each row.
  std::vector<double> clusterStocks_;  // σ(C²).
  double trace_ = 0, rootObjective_ = 0, noise_ = 0;
};

}  // namespace coppice::trees
