// Rows with a distance, and the searches that CLASSIX and DBSCAN ask of them. Vectors and fingerprints each supply
// their own, so those algorithms are written once. Every answer is exact, and every radius is inclusive.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "core/array.h"
#include "core/context.h"

namespace coppice::space {

inline constexpr uint32_t kNone = UINT32_MAX;

using Rows = std::span<const uint32_t>;
/// One flag for each row of an index. An empty span stands for all rows.
using Flags = std::span<const uint8_t>;
/// Pairs of rows, one after the other.
using Links = std::vector<uint32_t>;

class Space;

/// Searches the rows of one space, which must outlive it. Queries come from a space of the same kind and width.
class Index {
 public:
  virtual ~Index() = default;
  virtual size_t bytes() const = 0;

  /// Flags the rows that have at least `least` rows within `radius`, themselves included.
  virtual std::vector<uint8_t> crowded(double radius, size_t least, Context&) const = 0;

  /// Pairs of `eligible` rows within `radius`: enough to connect whatever all such pairs would, and up to `spare`
  /// more for each row. They do not depend on the number of threads.
  virtual Links links(double radius, Flags eligible, uint8_t spare, Context&) const = 0;

  /// Calls `visit(k, row)` for each row within `radius` of the query `which[k]`. Calls with one `k` never overlap.
  using Visit = std::function<void(size_t k, uint32_t row)>;
  virtual void within(const Space& queries, Rows which, double radius, const Visit& visit, Context&) const = 0;

  /// The nearest `eligible` row to each query, of which there must be one. A tie goes to the lower row.
  virtual std::vector<uint32_t> nearest(const Space& queries, Rows which, Flags eligible, Context&) const = 0;
};

class Space {
 public:
  virtual ~Space() = default;
  virtual size_t size() const = 0;
  /// Columns, or bits.
  virtual size_t width() const = 0;
  /// The rows as they came.
  virtual const Array& data() const = 0;
  virtual double distance(size_t i, size_t j) const = 0;
  /// The distances from the rows `first`, `first + 1`, ... to their `partners` in a subset of this space.
  virtual void distances(size_t first, const Space& other, Rows partners, double* out) const = 0;
  /// A space that owns a copy of these rows.
  virtual std::unique_ptr<Space> subset(Rows rows, Context&) const = 0;
  virtual std::unique_ptr<Index> index(Context&) const = 0;
};

/// 0, 1, ..., count - 1.
std::vector<uint32_t> allRows(size_t count);

/// For each of `count` rows, the lowest row that `links` connect it with.
std::vector<uint32_t> components(size_t count, Rows links, Context&);

/// A copy of some rows of `data`, each of `rowLength` elements.
Array gatherRows(const Array& data, size_t rowLength, Rows rows, Context&);

/// Starts to fetch memory that is soon needed. Rows in sorted order lie scattered, where no processor can guess them.
inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

/// How many rows of `width` values make a chunk of a parallel loop.
inline size_t rowGrain(size_t width) { return 1 + 65536 / (width + 4); }

}  // namespace coppice::space
