// Explainable clustering: a threshold tree that stands in for an unrestricted clustering, at as little extra cost as
// the method can find (Murtinho's thesis, PUC-Rio, 2024).
//
//   1. Sort each column, once.
//   2. Find the reference clustering: each row's nearest centre, or for the spacing, single linkage.
//   3. Cut from the top down, until each reference cluster has a leaf. The methods differ in the cut that they choose.
//   4. Price the tree's own clusters against the reference.
#pragma once

#include <optional>

#include "tree/reference.h"

namespace coppice::trees {

enum class TreeMethod { shallow, greedy, bisection, imm, exkmc, random, dynamic };

struct ExplainableOptions {
  TreeObjective objective = TreeObjective::kmeans;
  /// For k-means and k-medians. The other objectives have one method each.
  TreeMethod method = TreeMethod::shallow;
  size_t k = 1;
  /// The reference centres. Without them, k rows are found by farthest-first traversal.
  std::optional<MatrixView<double>> centers = {};
  bool settleMedians = false;
  uint64_t seed = 0;
  /// For `shallow`: the price of depth.
  double lambda = 0;
  /// For `exkmc`: the leaves to grow to, and whether from IMM's tree or from one leaf.
  size_t maxLeaves = 1;
  bool fromImm = true;
  /// For `dynamic`.
  double maxMemory = kInfinity;
};

struct ExplainableFit {
  ThresholdTree tree;
  Representatives representatives;
  double referenceCost;
  /// None for the spacing, which has no centres.
  std::optional<size_t> distinctCenters;
};

/// Leaves `columns` split as the tree is.
ExplainableFit explainableTree(SortedColumns& columns, const ExplainableOptions& options, Context& context);

}  // namespace coppice::trees
