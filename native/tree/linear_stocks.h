// The stocks of the linear kernel. Its feature space is the data's own, so running sums of rows give them all, and
// no n×n matrix exists. Sweeping a column of a leaf of t rows costs O(t·d), and O(K·d) more at each cut once aimed.
//
// A sweep reads rows in no order of memory, which is slow once a leaf outgrows the cache. So one pass in row order sums
// a large leaf into bins along each column. They give the stocks between bins, and bound those within, and most bins
// are never swept.
#pragma once

#include "tree/stocks.h"

namespace coppice::trees {

class LinearStocks final : public Stocks {
 public:
  LinearStocks(SortedColumns& columns, Context& context) : columns_(columns), context_(context) {}

  RowList rows(Range node) const override { return columns_.rows(node); }
  void describe(Leaf& leaf) override;
  double split(Range node, Cut cut) override;
  void aim(std::span<const Leaf> leaves, std::span<const double> clusterSizes) override;
  void sweep(const CutSweep& sweep) const override;
  void makeBins(Leaf& leaf) override;
  void skim(const CutSweep& sweep) const override;
  KernelScore score(std::span<const Leaf> leaves, std::span<const double> clusterSizes, double gained) override;

  /// Makes sweeps measure against these points.
  void aimAt(MatrixView<double> centers) { centers_.assign(centers.data, centers.row(centers.rows)); }
  /// What sweeps measure against, row after row.
  const std::vector<double>& centers() const { return centers_; }

 private:
  void beginSweep(const CutSweep& sweep) const;
  void flush(const CutSweep& sweep) const;
  template <class Visit>
  void forEachBin(const CutSweep& sweep, uint32_t feature, Visit visit) const;

  SortedColumns& columns_;
  Context& context_;
  std::vector<double> centers_;
};

}  // namespace coppice::trees
