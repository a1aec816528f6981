// The minimum spanning tree of a complete graph, by Borůvka's rounds (1926): every component takes its shortest edge
// to another. Each row remembers its few nearest foreign rows, and is searched again only when those have all joined
// its component and what lies beyond them could still win. O(n) memory, and at most log n rounds of searches.
#pragma once

#include <span>

#include "cluster/hierarchical/edges.h"

namespace coppice::linkage {

/// One row's search for the nearest rows of other components.
struct ForeignQuery {
  uint32_t row, component;
  /// Nothing farther is wanted. It shrinks once the list is full.
  double reach;
  Neighbor* list;
  uint32_t count, capacity;

  /// The caller has checked that `found` is in another component.
  void offer(Neighbor found) {
    if (count == capacity && !(found < list[count - 1])) return;
    count += count < capacity;
    insertInOrder<Neighbor>({list, count}, found);
    if (count == capacity) reach = list[count - 1].distance;
  }
};

/// The rows of the graph. Distances must be symmetric to the last bit.
class ForeignSearch {
 public:
  struct Tuning {
    /// Neighbours remembered for each row, and rows in one call of `search`.
    uint32_t remembered, batch;
    /// How far to look, as a multiple of the component's best edge so far. Looking farther spares later searches.
    double foresight;
  };

  virtual ~ForeignSearch() = default;
  virtual Tuning tuning() const = 0;
  /// Tells each row's component for the searches that follow.
  virtual void regroup(std::span<const uint32_t> components, Context& context) = 0;
  /// Offers each query every row of another component within its reach. Called from several threads.
  virtual void search(std::span<ForeignQuery> queries, Context& context) const = 0;
};

/// The edges, in no order of length. Ties go to the lower rows, so the tree is the same on any number of threads.
Edges boruvka(size_t rows, ForeignSearch& graph, Context& context);

}  // namespace coppice::linkage
