#include "cluster/hierarchical/agglomerate.h"

#include <algorithm>
#include <queue>

namespace coppice::linkage {
namespace {

Neighbor checked(Neighbor found) {
  if (found.row == kNone) fail(code::invalidInput, "The distances or weights in X are too large for a double");
  return found;
}

}  // namespace

Edges nearestNeighborChain(size_t rows, Clusters& clusters, Context& context) {
  context.beginPhase("merging", rows - 1);
  Edges edges;
  std::vector<Neighbor> chain;  // Each link holds its distance from the one before.
  std::vector<bool> chained(rows);
  std::vector<double> formedAt(rows);
  const auto pop = [&] {
    const Neighbor last = chain.back();
    chain.pop_back();
    chained[last.row] = false;
    return last;
  };
  const auto push = [&](Neighbor link) {
    chain.push_back(link);
    chained[link.row] = true;
  };

  while (edges.size() + 1 < rows) {
    context.checkpoint();
    if (chain.empty()) push({kInfinity, clusters.nextStart()});
    const Neighbor next = checked(clusters.nearest(chain.back().row));
    if (next.distance >= chain.back().distance) {
      const Neighbor b = pop(), a = pop();
      // Rounding must not sort a merge before those that made its parts.
      const double height = std::max({clusters.height(b.distance), formedAt[a.row], formedAt[b.row]});
      edges.push_back({height, a.row, b.row});
      formedAt[clusters.merge(a.row, b.row, b.distance)] = height;
      context.advance();
    } else if (chained[next.row]) {
      // Only rounding can bring a union this near to an earlier link. The chain goes on from there.
      while (chain.back().row != next.row) pop();
    } else {
      push(next);
    }
  }
  sortByLength(edges, context);
  return edges;
}

Edges anderberg(size_t rows, Clusters& clusters, Context& context) {
  if (rows < 2) return {};
  context.beginPhase("neighbours", rows);
  std::vector<Neighbor> nearest(rows);
  clusters.nearestOfAll(nearest);

  // Of any two clusters, the newer has searched since both exist, so the least entry is a bound for every pair.
  context.beginPhase("merging", rows - 1);
  const auto later = [](const Neighbor& x, const Neighbor& y) { return y < x; };
  std::priority_queue<Neighbor, std::vector<Neighbor>, decltype(later)> queue(later);
  for (uint32_t row = 0; row < rows; ++row) {
    checkpointAt(row, context);
    queue.push({checked(nearest[row]).distance, row});
  }
  Edges edges;
  std::vector<size_t> searchedAt(rows), changedAt(rows);  // Counted in merges.
  std::vector<bool> gone(rows);
  while (edges.size() + 1 < rows) {
    context.checkpoint();
    const Neighbor first = queue.top();
    queue.pop();
    uint32_t a = first.row;
    if (gone[a] || first.distance != nearest[a].distance) continue;
    if (const uint32_t b = nearest[a].row; changedAt[b] <= searchedAt[a]) {
      edges.push_back({clusters.height(first.distance), a, b});
      context.advance();
      if (edges.size() + 1 == rows) break;
      changedAt[a] = changedAt[b] = edges.size();
      gone[a] = gone[b] = true;
      a = clusters.merge(a, b, first.distance);
      gone[a] = false;
    }
    nearest[a] = checked(clusters.nearest(a));
    searchedAt[a] = edges.size();
    queue.push({nearest[a].distance, a});
  }
  return edges;
}

}  // namespace coppice::linkage
