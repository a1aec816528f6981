// BETULA's CF-tree: a balanced tree of cluster features, which sums up a stream in bounded memory. A row goes down to
// the nearest leaf, which absorbs it if they are within a threshold; otherwise it becomes a leaf itself. When there is
// no room for one, the threshold rises and the leaves are inserted into a new tree.
//
// Zhang, Ramakrishnan and Livny, "BIRCH" (1996); Lang and Schubert, "BETULA" (2020).
// A row costs O(d · B · log_B L) for L leaves and a branching factor B, and O(d²) more with a full spread.
#pragma once

#include <span>
#include <vector>

#include "core/context.h"
#include "core/matrix.h"
#include "index/cf_tree/node.h"

namespace coppice {

/// Up to these magnitudes, the squared deviations of 2^53 rows stay finite.
inline constexpr double kLargestValue = 1e100, kLargestWeight = 1e50;

struct CFSettings {
  size_t dimensions, maxLeaves, branchingFactor;
  CovarianceShape spread;
  Criterion distance, absorption;

  /// The fewest entries of any node but the root. It bounds the height and the memory on any input.
  size_t leastEntries() const { return std::max<size_t>(2, (branchingFactor + 1) / 4); }
};

/// A tree laid flat, level by level. Node 0 is the root, and inner entry i sums up node i + 1. The nodes' entries
/// follow one another, first through `inner` and then through `leaves`.
struct CFOutline {
  std::span<const uint32_t> nodeSizes;
  Features inner, leaves;

  Feature entry(size_t i) const { return i < inner.count ? inner[i] : leaves[i - inner.count]; }
  /// Throws unless this is a balanced tree of finite features.
  void validate() const;
};

struct FeatureList {
  Buffer<double> weights, means, deviations, spreads;

  Features view(size_t dimensions, CovarianceShape spread) const {
    return {weights.size(), dimensions, weights.data(), means.data(), deviations.data(), spread, spreads.data()};
  }
};

/// What a `CFOutline` views.
struct FlatCFTree {
  std::vector<uint32_t> nodeSizes;
  FeatureList inner, leaves;
};

class CFTree {
 public:
  CFTree(const CFSettings& settings, double squaredThreshold);
  /// The tree that `flatten` gave this outline of.
  CFTree(const CFSettings& settings, double squaredThreshold, const CFOutline& outline, Context& context);

  /// If this is cancelled, the tree is as it was.
  void insert(const Feature& feature, const double* spread, Context& context);
  void insertAll(const Features& features, Context& context);
  /// Gives the tree that `insert` would, on several threads where that pays. `weights` may be empty, and a row of
  /// weight 0 is skipped. `taken` rises by the rows that are in, which are the first ones if this is cancelled.
  void insertRows(const AnyMatrix& X, std::span<const double> weights, size_t& taken, Context& context);
  FlatCFTree flatten(Context& context);

  const CFSettings& settings() const { return settings_; }
  double squaredThreshold() const { return squaredThreshold_; }
  size_t leafCount() const { return leafCount_; }
  double weight() const;
  size_t bytes() const;

 private:
  class RowInserter;
  struct Step {
    uint32_t node, entry;
  };

  bool tryInsert(const Feature& feature, const double* spread);
  void addSpread(CFNode& node, size_t entry, const Feature& feature, const double* spread);
  void settle();
  void splitUpwards();
  uint32_t split(uint32_t index);
  CFNode makeNode(bool bottom) const;
  void rebuild(Context& context);
  double typicalGap(Context& context) const;

  CFSettings settings_;
  double squaredThreshold_;
  const FeatureKernels* kernels_ = &featureKernels();
  std::vector<CFNode> nodes_;
  uint32_t root_ = 0;
  size_t leafCount_ = 0;
  size_t calmRows_ = 0;          // Since the root last gained an entry. It steers only the speed.
  std::vector<Step> path_;       // Of the insertion under way, one step for each level.
  std::vector<double> scratch_;  // One mean.

  // Spreads outgrow the cache, so the last leaf's update waits for `settle` while its memory is fetched.
  struct {
    double* sums = nullptr;
    double scale = 0;
    std::vector<double> delta;
  } owed_;
};

/// Throws an error that names the first value or weight that is too large for sums of squares. `weights` may be empty.
template <class T>
void requireModerate(MatrixView<T> rows, std::span<const double> weights, const char* name, Context& context) {
  const auto check = [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) {
      if (std::abs(rows.data[i]) <= kLargestValue) continue;
      fail(code::invalidInput, "Expected numbers of at most 1e100 in magnitude in ", name, " but found ", rows.data[i],
           " at row ", i / rows.cols, ", column ", i % rows.cols);
    }
  };
  if constexpr (std::is_same_v<T, double>) context.parallelFor(rows.rows * rows.cols, size_t{1} << 20, check);
  for (size_t i = 0; i < weights.size(); ++i) {
    if (weights[i] >= 0 && weights[i] <= kLargestWeight) continue;
    fail(code::invalidOption, "Expected at most 1e50 for the weight of row ", i, " but received ", weights[i]);
  }
}

}  // namespace coppice
