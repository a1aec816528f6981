// The hits of many queries, as they are found and as they are returned.
#pragma once

#include "core/buffer.h"
#include "index/cover_tree/collector.h"

namespace coppice {

/// Compressed rows: query i has the hits from `offsets[i]` up to `offsets[i + 1]`, nearest first, ties by lower row.
struct NeighborTable {
  Buffer<uint32_t> offsets, indices;
  Buffer<double> distances;
};

/// The sorted hits of a run of queries.
struct Answers {
  std::vector<uint32_t> queries;
  std::vector<size_t> counts;
  std::vector<Neighbor> hits;

  void add(size_t query, KeyCollector& collector, const Context& context) {
    const std::span<const Neighbor> found = collector.finish(context);
    hits.insert(hits.end(), found.begin(), found.end());
    counts.push_back(found.size());
    queries.push_back(static_cast<uint32_t>(query));
  }

  /// Where the queries are rows: takes each out of its own hits, and keeps at most `k` of the rest.
  void dropSelves(size_t k);
};

/// A query that no run lists has no hits.
NeighborTable tabulate(std::span<const Answers> runs, size_t queries, Context& context);

}  // namespace coppice
