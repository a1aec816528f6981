// A BitBIRCH clustering: the tree, and where each row went. The rows themselves are not kept.
#pragma once

#include <optional>

#include "cluster/bitbirch/tree.h"
#include "core/archive.h"

namespace coppice::bitbirch {

/// Labels are 32-bit and signed.
inline constexpr size_t kMostRows = INT32_MAX;

/// Where the rows of a shard lie among all rows: in runs, in the shard's order.
struct Runs {
  std::span<const uint32_t> starts, lengths;
};

/// A change that throws leaves it fit only to be destroyed.
class Clustering {
 public:
  Clustering(size_t bits, double threshold) : tree_(bits, threshold) {}
  /// A copy that can take more rows: it has no groups.
  Clustering(const Clustering& other, Context& context);
  Clustering(size_t bits, double threshold, const Archive& archive, Context& context);
  void store(Sections& sections, Context& context) const;

  void add(FingerprintView fingerprints, double maxMemory, Context& context);

  /// Begins a refinement. It breaks up the `count` largest clusters, and inserts the others into a new tree, the
  /// largest first. All rows must then be given to `reinsert` in order, which takes those of the broken clusters.
  void breakLargest(size_t count, Context& context);
  void reinsert(FingerprintView fingerprints, double maxMemory, Context& context);

  /// Inserts the clusters of a shard of `rows` rows in all, the largest first. The first shard's tree is taken whole.
  void merge(const Clustering& shard, Runs runs, size_t rows, double maxMemory, Context& context);

  /// Ends the changes: numbers the clusters by their first rows, and joins them into `maxClusters` if there are more.
  void finish(size_t maxClusters, double maxMemory, Context& context);

  /// The cluster of the most similar centroid of any leaf, or -1 if that shares no bit or is below `least`.
  std::vector<int32_t> predict(FingerprintView fingerprints, double least, Context& context) const;

  const Tree& tree() const { return tree_; }
  size_t rows() const { return labels_.size(); }
  /// The final clusters: the groups if there are any, and otherwise the tree's.
  const Clusters& clusters() const { return groups_.empty() ? tree_.clusters() : groups_; }
  Buffer<int32_t> labels() const;
  /// How a row was placed in the tree, with the similarity rounded to hundredths.
  Placement placement(size_t row) const;
  size_t bytes() const;

 private:
  static constexpr uint32_t kUnplaced = UINT32_MAX;

  void requireWidth(FingerprintView fingerprints) const;
  void requireRoom(double maxMemory, size_t moreBytes = 0) const;
  void place(Newcomer& newcomer, FingerprintView fingerprints, size_t i, size_t row);
  void renumber(Context& context);
  void join(size_t groups, Context& context);
  int32_t finalLabel(uint32_t cluster) const {
    return static_cast<int32_t>(groupOf_.empty() ? cluster : groupOf_[cluster]);
  }

  Tree tree_;
  /// Each row's cluster in the tree, and its placement in a byte. They grow without being moved.
  std::deque<uint32_t> labels_;
  std::deque<uint8_t> notes_;
  std::vector<uint32_t> groupOf_;
  Clusters groups_;
  size_t groupBytes_ = 0;

  /// The rows that a refinement has seen again, and the on-bits that it still expects in those that it takes.
  struct Refinement {
    size_t seen = 0;
    uint64_t missingBits = 0;
  };
  std::optional<Refinement> refinement_;
};

}  // namespace coppice::bitbirch
