// The scan of wide rows. Their codes bound each distance from both sides. The k least upper bounds give a query its
// reach, and the panels whose lower bound is within it wait on a shortlist. They are measured by the definition as late
// as possible and the nearest first, so that few are.
#pragma once

#include "index/cover_tree/probe.h"

namespace coppice {

class IntegerScan {
 public:
  /// `tree` must have codes.
  IntegerScan(const CoverTree& tree, std::span<Probe> probes);

  /// Meets the rows from `begin` up to `end`, both whole panels unless the tree ends there.
  void meet(size_t begin, size_t end);
  /// Offers the probes all that still waits.
  void finish(const Context& context);
  /// False once so many panels needed measuring that another scan would be faster.
  bool pays() const;

 private:
  struct Waiting {
    float lower;
    uint32_t panel;
  };
  struct Shortlist {
    Collector<float> uppers;
    size_t room;
    std::vector<Waiting> panels = {};
  };

  void note(size_t query, const QuantizedHit& hit);
  void narrow(size_t query);
  void prune(size_t query);
  void settle(size_t query);

  const CoverTree& tree_;
  const std::span<Probe> probes_;
  const double unit_;
  QuantizedQueries queries_;
  std::vector<Shortlist> shortlists_;
  /// The queries by their reach, so that those which can stop early share a tile, and copies of them in that order.
  std::vector<uint32_t> order_;
  std::vector<QuantizedQuery> ordered_;
  Buffer<QuantizedHit> hits_;
  size_t rowsMet_ = 0, panelsMeasured_ = 0, allowance_ = 0;
};

}  // namespace coppice
