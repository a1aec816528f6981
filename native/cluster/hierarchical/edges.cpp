#include "cluster/hierarchical/edges.h"

#include <algorithm>
#include <numeric>

#include "core/union_find.h"

namespace coppice::linkage {

void sortByLength(Edges& edges, Context& context) {
  const auto shorter = [](const Edge& x, const Edge& y) { return x.shorterThan(y); };
  constexpr size_t kRun = 1 << 14;
  Edge* const all = edges.data();
  context.parallelFor(edges.size(), kRun,
                      [&](size_t begin, size_t end, size_t) { std::stable_sort(all + begin, all + end, shorter); });
  for (size_t run = kRun; run < edges.size(); run *= 2) {
    context.parallelFor(edges.size(), 2 * run, [&](size_t begin, size_t end, size_t) {
      std::inplace_merge(all + begin, all + std::min(begin + run, end), all + end, shorter);
    });
  }
}

std::vector<double> mergeTable(const Edges& edges, Context& context) {
  const size_t n = edges.size() + 1;
  UnionFind sets(n);
  std::vector<uint32_t> node(n), size(n, 1);
  std::iota(node.begin(), node.end(), 0);
  std::vector<double> table;
  table.reserve(4 * edges.size());
  for (size_t t = 0; t < edges.size(); ++t) {
    checkpointAt(t, context);
    if (!(edges[t].length < kInfinity)) {
      fail(code::invalidInput, "The distances in X are too large for a double. Scale the data down.");
    }
    const uint32_t a = sets.find(edges[t].a), b = sets.find(edges[t].b), root = std::min(a, b);
    sets.join(a, b);
    size[root] = size[a] + size[b];
    table.insert(table.end(),
                 {static_cast<double>(std::min(node[a], node[b])), static_cast<double>(std::max(node[a], node[b])),
                  edges[t].length, static_cast<double>(size[root])});
    node[root] = static_cast<uint32_t>(n + t);
  }
  return table;
}

LeafOrder::LeafOrder(std::span<const double> table, Context& context)
    : leaves(table.size() / 4 + 1), gaps(table.size() / 4) {
  const size_t n = leaves.size();
  std::vector<uint32_t> size(2 * n - 1, 1), start(2 * n - 1, kNone);
  for (size_t t = 0; t + 1 < n; ++t) {
    checkpointAt(t, context);
    size[n + t] = 0;
    for (const double child : table.subspan(4 * t, 2)) {
      if (!(child >= 0 && child < static_cast<double>(n + t)) || start[static_cast<size_t>(child)] != kNone) {
        fail(code::invalidInput, "Merge ", t, " of the hierarchy joins a node that is not free");
      }
      start[static_cast<size_t>(child)] = 0;
      size[n + t] += size[static_cast<size_t>(child)];
    }
  }
  start.back() = 0;
  for (size_t t = n - 1; t-- > 0;) {
    checkpointAt(t, context);
    const auto left = static_cast<size_t>(table[4 * t]), right = static_cast<size_t>(table[4 * t + 1]);
    start[left] = start[n + t];
    start[right] = start[left] + size[left];
    gaps[start[right] - 1] = static_cast<uint32_t>(t);
  }
  for (uint32_t leaf = 0; leaf < n; ++leaf) leaves[start[leaf]] = leaf;
}

}  // namespace coppice::linkage
