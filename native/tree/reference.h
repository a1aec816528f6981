// The unrestricted clustering that a tree explains, and the costs that compare the two.
#pragma once

#include "simd/tree.h"
#include "tree/sorted_columns.h"

namespace coppice::trees {

enum class TreeObjective { kmeans, kmedians, kcenters, spacing };

/// Some rows, stored by column, and their distances to some centres: squared Euclidean, or Manhattan for k-medians.
class RowBlock {
 public:
  RowBlock(MatrixView<double> centers, TreeObjective objective);

  /// Takes up to kRowsPerBlock rows. Spare lanes lie at distance 0 from every centre.
  void load(const Rows& data, RowList rows);
  const double* values(size_t feature) const { return &values_[feature * kRowsPerBlock]; }
  const double* distances() const { return distances_.data(); }
  /// For each lane, the least distance and the first centre at it.
  void findNearest(double* least, uint32_t* center) const;

 private:
  MatrixView<double> centers_;
  bool manhattan_;
  std::vector<double> values_, distances_;
};

struct Reference {
  Reference(std::vector<double> points, size_t width, TreeObjective goal)
      : values(std::move(points)), cols(width), objective(goal) {}

  MatrixView<double> centers() const { return {values.data(), values.size() / cols, cols}; }
  /// The first of each set of equal centres.
  std::vector<uint32_t> distinct() const;
  /// Gives each row to its nearest centre, and sets `cost`.
  void assign(const SortedColumns& columns, Context& context);

  std::vector<double> values;
  size_t cols;
  TreeObjective objective;
  std::vector<uint32_t> owners;
  double cost = 0;
};

/// Refuses rows and centres so far apart that a sum of their squared distances could overflow.
void requireModestExtent(const Reference& reference, const SortedColumns& columns);
/// Lloyd's iteration for k-medians: moves each centre to the median of its rows, until the cost stops falling.
void settleMedians(Reference& reference, const SortedColumns& columns, Context& context);
/// Up to k rows by farthest-first traversal (Gonzalez, 1985), whose k-centers cost is at most twice the least.
std::vector<double> farthestFirst(const Rows& data, size_t k, uint64_t seed, Context& context);

/// The greatest distance from some rows to a point.
double radiusAround(const Rows& data, RowList rows, const double* point, Context& context);

/// A point to stand for each cluster of a tree, and the objective's cost with those points.
struct Representatives {
  std::vector<double> centers;
  double cost = 0;
};
Representatives meansOfClusters(const ThresholdTree& tree, size_t clusters, SortedColumns& columns, Context& context);
/// Each cluster is one leaf.
Representatives mediansOfLeaves(const ThresholdTree& tree, const SortedColumns& columns, Context& context);

}  // namespace coppice::trees
