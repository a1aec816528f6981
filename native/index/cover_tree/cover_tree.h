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

class CoverTree {
 public:
  static CoverTree build(const AnyMatrix& X, Metric metric, Context& context);
  static CoverTree restore(const Archive& archive, size_t cols, Metric metric, Context& context);
  void store(Sections& sections, const std::shared_ptr<const void>& owner) const;

  size_t size() const { return shape.order.size(); }
  size_t bytes() const;
  /// Copies out the row at a position in the order.
  void read(size_t position, double* out) const;
  /// The rows in their first order and precision, row-major.
  Array rows(Context& context) const;

  size_t cols;
  KeyScale keys;
  CoverShape shape;
  PanelSet points;  // By position in the order.
  /// The first branch is the root, and has children even if the root is a leaf. Unused ones fill up the panels.
  std::vector<Branch> branches;
  std::vector<double> radii, clearances;  // By branch, as `Family` describes them.
  std::vector<uint32_t> firstFences;
  std::vector<Fence> fences;
  PanelSet routers;                         // By branch.
  std::shared_ptr<const CoverCodes> codes;  // For the scan, if the rows suit them.

 private:
  CoverTree(size_t cols, Metric metric, CoverShape shape, Array panels, Context& context,
            const Archive* archive = nullptr);
  void growBranches(Context& context);
  void addFamily(const std::vector<uint32_t>& cut, const std::vector<uint32_t>& replaced);
};

}  // namespace coppice
