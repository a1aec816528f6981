// Exact optimal transport by the network simplex method on the complete bipartite graph.
//
// A basis is a spanning tree. Prices on the nodes make every tree arc cost nothing; an arc that is then cheaper than
// nothing enters, flow goes round the cycle that it closes, and an arc that runs dry leaves. The tree is kept strongly
// feasible (Cunningham, 1976), so degenerate pivots cannot cycle. A pivot takes O(sources + sinks), and there are a few
// for each node in practice.
#pragma once

#include <cstdint>
#include <vector>

#include "core/buffer.h"
#include "core/context.h"

namespace coppice::gemini {

/// Keeps its memory from one problem to the next.
class Transport {
 public:
  /// Starts a problem with at least one source and one sink. The caller then fills in all that follows.
  void reset(size_t sources, size_t sinks);
  /// From one source to each sink. Finite.
  double* costs(size_t source) { return costs_.data() + source * width_; }
  /// Masses are at least 0, and the two totals equal up to rounding.
  double& supply(size_t source) { return nodes_[source].flow; }
  double& demand(size_t sink) { return nodes_[sources_ + sink].flow; }

  /// The dual solution after `solve`: the derivatives of its result by each mass.
  double& sourcePrice(size_t source) { return prices_[source]; }
  double& sinkPrice(size_t sink) { return prices_[sources_ + sink]; }

  /// The least cost of moving the supplies to the demands. No cost is above `largestCost`.
  double solve(double largestCost, const Context& context);

 private:
  using Index = int32_t;
  static constexpr Index kNone = -1;

  /// Sources come first. `flow` and `cost` are those of the arc to the parent.
  struct Node {
    double flow, cost;
    Index parent, depth;
    Index next, previous;  // In a depth-first order of the tree, which closes into a ring.
  };

  bool isSource(Index node) const { return static_cast<size_t>(node) < sources_; }
  void buildGreedyBasis(const Context& context);
  void pivot(Index source, Index sink);
  void rehang(Index top, Index bottom, Index anchor, double flow, double cost);
  void link(Index first, Index second) {
    nodes_[first].next = second;
    nodes_[second].previous = first;
  }

  size_t sources_ = 0, sinks_ = 0, width_ = 0;
  Buffer<double> costs_;
  std::vector<double> prices_;
  std::vector<Node> nodes_;
  std::vector<Index> order_;
};

}  // namespace coppice::gemini
