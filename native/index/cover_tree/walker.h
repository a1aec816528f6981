// One query's walk down a cover tree: depth first, the most promising child first, and past any branch whose rows all
// lie beyond the present bound. In few dimensions that costs about log(rows) branches and a few leaves.
#pragma once

#include "index/cover_tree/probe.h"

namespace coppice {

class Walker : public Probe {
 public:
  using Probe::Probe;

  /// Returns the work done, in rows measured. It gives up as soon as that is more than `allowed`.
  size_t walk(std::span<const Target* const> targets, const Context& context, size_t allowed = SIZE_MAX);

 private:
  /// An open branch: the keys of its children's routing rows, and bounds below the lengths to those still to visit.
  struct alignas(64) Frame {
    double keys[kBranchWidth], bounds[kBranchWidth];
    size_t firstChild;
  };

  size_t descend(const CoverTree& tree, const Context& context, size_t allowed);
  void open(const CoverTree& tree, const Branch& parent, size_t depth);

  const BranchKernels& kernels_ = branchKernels();
  std::vector<Frame> frames_;
};

}  // namespace coppice
