// The searches that CLASSIX and DBSCAN ask of rows with a distance. Vectors and fingerprints each supply their own, so
// those algorithms are written once. Every answer is exact, and every radius is inclusive.
#pragma once

#include <functional>

#include "space/metric_space.h"

namespace coppice {

/// Pairs of rows, one after the other.
using Links = std::vector<uint32_t>;

/// Searches the rows of one space, which must outlive it. Queries come from a space of the same kind and width.
class NeighborIndex {
 public:
  virtual ~NeighborIndex() = default;
  virtual size_t bytes() const = 0;

  /// Flags those of the `asked` rows that have at least `least` rows within `radius`, themselves included.
  virtual std::vector<uint8_t> crowded(double radius, size_t least, Flags asked, Context&) const = 0;

  /// Pairs of `eligible` rows within `radius`: enough to connect whatever all such pairs would, and up to `spare`
  /// more for each row. They do not depend on the number of threads.
  virtual Links links(double radius, Flags eligible, uint8_t spare, Context&) const = 0;

  /// Calls `visit(k, row)` for each row within `radius` of the query `which[k]`. Calls with one `k` never overlap.
  using Visit = std::function<void(size_t k, uint32_t row)>;
  virtual void within(const MetricSpace& queries, RowList which, double radius, const Visit& visit, Context&) const = 0;

  /// The nearest `eligible` row to each query, of which there must be one. A tie goes to the lower row.
  virtual std::vector<uint32_t> nearest(const MetricSpace& queries, RowList which, Flags eligible, Context&) const = 0;
};

std::unique_ptr<NeighborIndex> indexOf(const MetricSpace& rows, Context&);

/// For each of `count` rows, the lowest row that `links` connect it with.
std::vector<uint32_t> components(size_t count, RowList links, Context&);

}  // namespace coppice
