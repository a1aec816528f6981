// A cover tree with its rows, laid out for search. It never changes once made.
#pragma once

#include <memory>

#include "core/archive.h"
#include "index/cover_tree/codes.h"
#include "index/cover_tree/keys.h"
#include "simd/branches.h"

namespace coppice {

/// A node as a search sees it. With base 1.2 a node has few children, so a branch takes as its own a cut through
/// several levels of them, which SIMD measures at once.
struct Branch {
  uint32_t begin = 0, end = 0;              // Its rows, by position in the order.
  uint32_t firstChild = 0, childCount = 0;  // Branches. `firstChild` starts a panel of `routers`.
};

/// Rows as panels, with their sums of squares if the metric is the cosine.
struct PanelSet {
  Array panels;
  Buffer<double> squares;
};

/// Rows of this many columns are costly to copy and to build on, and are mostly scanned.
inline constexpr size_t kLeastWideCols = 64;

class CoverTree {
 public:
  /// `numbers`, which must ascend, are what the order lists.
  static CoverTree build(const Rows& rows, RowList numbers, Metric metric, Context& context);
  /// Uses the archive's rows in place. The names of the tree's sections start with `prefix`.
  static CoverTree restore(const std::shared_ptr<const Archive>& archive, const std::string& prefix, size_t cols,
                           Metric metric, Context& context);
  void store(Sections& sections, const std::string& prefix, const std::shared_ptr<const void>& owner) const;

  size_t size() const { return shape.order.size(); }
  /// Without what is mapped from a file.
  size_t heapBytes() const;
  size_t firstRow() const { return shape.order[positions[0]]; }
  size_t lastRow() const { return shape.order[positions[size() - 1]]; }
  /// The position of a row in the order, or `kNone`.
  uint32_t positionOf(size_t row) const;
  /// Copies out the row at a position in the order.
  void read(size_t position, double* out) const;

  /// Call these before reading panels or codes: those of a large file have their checksums verified on first use.
  void verifyPanels(size_t first, size_t count) const {
    if (!unverified_) return;
    const size_t bytes = kPanelRows * cols * (points.panels.holds<float>() ? sizeof(float) : sizeof(double));
    unverified_->verify(static_cast<const uint8_t*>(points.panels.data) + first * bytes, count * bytes);
  }
  void verifyCodes() const {
    if (unverified_ && codes) unverified_->verify(codes->rows.codes().data, codes->rows.codes().bytes());
  }

  size_t cols;
  KeyScale keys;
  CoverShape shape;
  Buffer<uint32_t> positions;  // In the order of the rows' numbers.
  PanelSet points;             // By position in the order.
  /// The first branch is the root, and has children even if the root is a leaf. Unused ones fill up the panels.
  std::vector<Branch> branches;
  std::vector<double> radii, clearances;  // By branch, as `Family` describes them.
  std::vector<uint32_t> firstFences;
  std::vector<Fence> fences;
  PanelSet routers;                         // By branch.
  std::shared_ptr<const CoverCodes> codes;  // For the scan, if the rows suit them.

 private:
  CoverTree(size_t cols, Metric metric, CoverShape shape, Array panels, Context& context);
  void listPositions(const Context& context);
  /// The positions of the branches' routing rows.
  std::vector<uint32_t> routerPositions() const;
  /// Works out from the rows all else that a search reads.
  void deriveFromRows(Context& context);
  /// Takes the same from a file, without reading the rows. Returns false if the file lacks it.
  bool restoreDerived(const Archive& archive, const std::string& prefix);
  /// Nodes of up to `leafRows` rows are searched as leaves.
  void growBranches(size_t leafRows, Context& context);
  void addFamily(const std::vector<uint32_t>& cut, const std::vector<uint32_t>& replaced);

  std::shared_ptr<const Archive> unverified_;
  const void* mapping_ = nullptr;  // The owner of the arrays that are mapped.
};

}  // namespace coppice
