// The minimum spanning tree of a complete graph, by Borůvka's rounds (1926): every component takes its shortest edge
// to another. Each row remembers its few nearest foreign rows, and is searched again only when those have all joined
// its component and what lies beyond them could still win. O(n) memory, and at most log n rounds of searches.
//
// An edge is as long as the mutual reachability of its rows: the greatest of their distance and their two core
// distances. Where every core distance is 0, that is the plain distance.
#pragma once

#include <algorithm>
#include <span>
#include <tuple>

#include "cluster/hierarchical/edges.h"

namespace coppice::linkage {

/// An edge, seen from one of its rows.
struct Link {
  double length;
  /// See `Edge::share`.
  float share;
  uint32_t row;

  /// `core` is the greater of the two core distances.
  static Link of(double distance, double core, uint32_t row) {
    if (distance >= core) return {distance, 1, row};
    return {core, std::min(static_cast<float>(distance / core), 1 - 0x1p-24f), row};
  }
  bool operator<(const Link& other) const {
    if (length != other.length) return length < other.length;
    return share != other.share ? share < other.share : row < other.row;
  }
};

/// One row's search for its shortest links to other components.
struct ForeignQuery {
  uint32_t row, component;
  /// Nothing longer is wanted. It shrinks once the list is full.
  double reach;
  Link* list;
  uint32_t count, capacity;

  /// The caller has checked that `found` leads to another component.
  void offer(Link found) {
    if (found.length > reach) return;
    if (isHeap()) return offerToHeap(found);
    if (count == capacity && !(found < list[count - 1])) return;
    count += count < capacity;
    insertInOrder<Link>({list, count}, found);
    if (count == capacity) reach = list[count - 1].length;
  }
  /// Ends the search, and gives what it found, shortest first.
  std::span<const Link> finish() {
    if (isHeap()) std::sort(list, list + count);
    return {list, count};
  }

 private:
  bool isHeap() const { return capacity > 64; }
  void offerToHeap(Link found);
};

/// The rows of the graph. Distances must be symmetric to the last bit.
class ForeignSearch {
 public:
  struct Tuning {
    /// Neighbours remembered for each row, and the most rows in one call of `search`.
    uint32_t remembered, batch;
    /// How far to look, as a multiple of the component's best edge so far. Looking farther spares later searches.
    double foresight;

    /// The rows to a call when each has a list of this length.
    size_t batchFor(size_t capacity) const { return std::clamp<size_t>((size_t{1} << 18) / capacity, 1, batch); }
  };

  virtual ~ForeignSearch() = default;
  virtual Tuning tuning() const = 0;
  /// Tells each row's component and core distance for the searches that follow. No `cores` stands for all 0.
  virtual void regroup(std::span<const uint32_t> components, std::span<const double> cores, Context& context) = 0;
  /// Offers each query every link to another component within its reach. Called from several threads.
  virtual void search(std::span<ForeignQuery> queries, Context& context) const = 0;
};

/// A row's core distance is the least within which it has `minSamples` rows, itself included, or else all rows.
struct Density {
  size_t minSamples = 1;
  /// How many equal rows each row stands for. Needed if `minSamples` is above 1.
  std::span<const uint32_t> counts = {};

  /// The core distance of a point that is `own` rows itself, from its nearest other rows.
  double coreDistance(size_t own, std::span<const Link> nearest) const;
};

struct SpanningTree {
  Edges edges;
  /// Each row's core distance.
  std::vector<double> cores;
};

/// The edges come in no order of length. Of equally long ones it takes those of least share, and then those of the
/// lower rows, so the tree is the same on any number of threads. There are no `cores` if `minSamples` is 1.
SpanningTree boruvka(size_t rows, ForeignSearch& graph, const Density& density, Context& context);

}  // namespace coppice::linkage
