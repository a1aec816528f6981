#include "index/neighbors/neighbor_index.h"

#include "core/union_find.h"
#include "index/neighbors/bit_rows.h"
#include "index/neighbors/vector_index.h"

namespace coppice {

std::unique_ptr<NeighborIndex> indexOf(const MetricSpace& rows, Context& context) {
  if (rows.metric() == Metric::tanimoto) return indexOfBits(static_cast<const BitRows&>(rows), context);
  return std::make_unique<VectorIndex>(static_cast<const Vectors&>(rows), context);
}

std::vector<uint32_t> components(size_t count, RowList links, Context& context) {
  UnionFind sets(count);
  context.parallelFor(links.size() / 2, 1 << 15, [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) sets.join(links[2 * i], links[2 * i + 1]);
  });
  std::vector<uint32_t> lowest(count);
  context.parallelFor(count, 1 << 15, [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) lowest[i] = sets.find(static_cast<uint32_t>(i));
  });
  return lowest;
}

}  // namespace coppice
