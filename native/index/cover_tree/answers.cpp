#include "index/cover_tree/answers.h"

namespace coppice {

void Answers::dropSelves(size_t k) {
  size_t from = 0, to = 0;
  for (size_t i = 0; i < queries.size(); ++i) {
    const size_t start = to;
    for (const size_t end = from + counts[i]; from < end; ++from) {
      if (hits[from].row != queries[i] && to - start < k) hits[to++] = hits[from];
    }
    counts[i] = to - start;
  }
  hits.resize(to);
}

NeighborTable tabulate(std::span<const Answers> runs, size_t queries, Context& context) {
  NeighborTable table{Buffer<uint32_t>(queries + 1, 0), {}, {}};
  size_t total = 0;
  for (const Answers& run : runs) {
    context.checkpoint();
    total += run.hits.size();
    for (size_t i = 0; i < run.queries.size(); ++i)
      table.offsets[size_t{run.queries[i]} + 1] = static_cast<uint32_t>(run.counts[i]);
  }
  if (total > UINT32_MAX) fail(code::memoryLimit, "There are ", total, " hits. Send fewer queries at a time.");
  std::partial_sum(table.offsets.begin(), table.offsets.end(), table.offsets.begin());
  table.indices = Buffer<uint32_t>(total);
  table.distances = Buffer<double>(total);
  context.parallelFor(runs.size(), grainFor(1 + total / (1 + runs.size())), [&](size_t begin, size_t end, size_t) {
    for (const Answers& run : runs.subspan(begin, end - begin)) {
      const Neighbor* hit = run.hits.data();
      for (const size_t query : run.queries) {
        for (size_t at = table.offsets[query]; at < table.offsets[query + 1]; ++at, ++hit) {
          table.indices[at] = hit->row;
          table.distances[at] = hit->distance;
        }
      }
    }
  });
  return table;
}

}  // namespace coppice
