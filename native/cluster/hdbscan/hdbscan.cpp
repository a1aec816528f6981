#include "cluster/hdbscan/hdbscan.h"

#include <algorithm>

namespace coppice::hdbscan {
namespace {

using linkage::checkpointAt;
using linkage::Edges;
using linkage::kInfinity;

/// A cluster of the condensed tree. The root is the first, and each comes after its parent.
struct Candidate {
  uint32_t parent, size;
  /// The distances at which it parts from its parent, and at which it ends.
  double birth, death = kInfinity;
  double peak = kInfinity, stability = 0;
  bool isLeaf = true;

  /// Some rows leave it, by falling out or as a new cluster.
  void release(uint32_t rows, double level) {
    death = std::min(death, level);
    if (level > 0) peak = std::min(peak, level);
    // 1 / level − 1 / birth, in a form that cannot come to ∞ − ∞.
    if (level < birth) stability += rows * (1 - level / birth) / level;
  }
};

struct CondensedTree {
  std::vector<Candidate> candidates;
  /// For each row: the last candidate that it is in, and the distance at which it falls out.
  std::vector<uint32_t> homes;
  std::vector<double> levels;
};

/// Single linkage on the tree: merge t makes node n + t. A merge that is tied with its parent is a part of it.
class Dendrogram {
 public:
  Dendrogram(const Edges& edges, Flags tied, Context& context)
      : rows(edges.size() + 1), table_(linkage::mergeTable(edges, context)), ranks_(edges.size()) {
    for (size_t t = 0; t < edges.size(); ++t) {
      if (child(t, 0) == child(t, 1)) fail(code::invalidInput, "Link ", t, " of the spanning tree closes a cycle");
      ranks_[t] = t > 0 && tied[t] ? ranks_[t - 1] : static_cast<uint32_t>(t);
    }
  }

  size_t child(size_t merge, size_t side) const { return static_cast<size_t>(table_[4 * merge + side]); }
  uint32_t size(size_t node) const { return node < rows ? 1 : static_cast<uint32_t>(table_[4 * (node - rows) + 3]); }
  bool isPartOf(size_t node, size_t merge) const { return node >= rows && ranks_[node - rows] == ranks_[merge]; }

  const size_t rows;

 private:
  std::vector<double> table_;
  std::vector<uint32_t> ranks_;
};

CondensedTree condense(const Edges& edges, Flags tied, size_t minClusterSize, Context& context) {
  const Dendrogram tree(edges, tied, context);
  const size_t n = tree.rows;
  // How many of the pieces that a merge joins are large enough to be clusters.
  std::vector<uint32_t> largePieces(n - 1);
  for (size_t t = 0; t + 1 < n; ++t) {
    checkpointAt(t, context);
    for (const size_t node : {tree.child(t, 0), tree.child(t, 1)}) {
      largePieces[t] += tree.isPartOf(node, t) ? largePieces[node - n] : tree.size(node) >= minClusterSize;
    }
  }

  constexpr double kStillIn = -1;
  std::vector<Candidate> candidates{{kNone, static_cast<uint32_t>(n), kInfinity}};
  std::vector<uint32_t> homes(2 * n - 1);
  std::vector<double> levels(2 * n - 1, n > 1 ? kStillIn : 0);
  for (size_t t = n - 1; t-- > 0;) {
    checkpointAt(t, context);
    const uint32_t home = homes[n + t];
    const double level = edges[t].length;
    for (const size_t node : {tree.child(t, 0), tree.child(t, 1)}) {
      homes[node] = home;
      levels[node] = levels[n + t];
      if (levels[node] != kStillIn) continue;
      if (tree.isPartOf(node, t)) {
        largePieces[node - n] = largePieces[t];
      } else if (tree.size(node) < minClusterSize) {
        levels[node] = level;
        candidates[home].release(tree.size(node), level);
      } else if (largePieces[t] > 1) {
        homes[node] = static_cast<uint32_t>(candidates.size());
        candidates[home].release(tree.size(node), level);
        candidates[home].isLeaf = false;
        candidates.push_back({home, tree.size(node), level});
      }
    }
  }
  return {std::move(candidates), {homes.begin(), homes.begin() + n}, {levels.begin(), levels.begin() + n}};
}

/// For each candidate, the chosen one that it is or lies in, or `kNone`.
std::vector<uint32_t> choose(const std::vector<Candidate>& candidates, const Selection& selection) {
  const size_t count = candidates.size();
  const bool rootMayWin = selection.allowSingleCluster && candidates[0].size >= selection.minClusterSize;
  std::vector<uint8_t> wins(count);
  std::vector<double> bestBelow(count);
  for (size_t c = count; c-- > (rootMayWin ? 0 : 1);) {
    const Candidate& candidate = candidates[c];
    wins[c] = candidate.size <= selection.maxClusterSize &&
              (selection.leaves ? candidate.isLeaf : candidate.stability >= bestBelow[c]);
    if (c > 0) bestBelow[candidate.parent] += wins[c] ? candidate.stability : bestBelow[c];
  }

  std::vector<uint32_t> owners(count);
  const auto takeOutermost = [&] {
    for (uint32_t c = 0; c < count; ++c) {
      const uint32_t above = c > 0 ? owners[candidates[c].parent] : kNone;
      owners[c] = above == kNone && wins[c] ? c : above;
    }
  };
  takeOutermost();
  for (size_t c = 0; c < count; ++c) wins[c] = owners[c] == c;
  for (size_t c = count; c-- > 1;) {
    const uint32_t parent = candidates[c].parent;
    if (wins[c] && candidates[c].birth < selection.epsilon && (parent > 0 || rootMayWin)) wins[parent] = true;
  }
  takeOutermost();
  return owners;
}

}  // namespace

Clusters selectClusters(const Edges& edges, Flags tied, const Selection& selection, Context& context) {
  CondensedTree tree = condense(edges, tied, selection.minClusterSize, context);
  const std::vector<uint32_t> owners = choose(tree.candidates, selection);
  // The root holds every row, however far out, so as a cluster it keeps only those that stay to its end.
  const double rootLimit = selection.epsilon > 0 ? selection.epsilon : tree.candidates[0].death;

  Clusters clusters;
  clusters.labels.assign(tree.homes.size(), -1);
  clusters.levels = std::move(tree.levels);
  std::vector<int32_t> numbers(owners.size(), -1);
  for (size_t row = 0; row < tree.homes.size(); ++row) {
    checkpointAt(row, context);
    const uint32_t owner = owners[tree.homes[row]];
    if (owner == kNone || (owner == 0 && clusters.levels[row] > rootLimit)) continue;
    if (numbers[owner] < 0) {
      const Candidate& chosen = tree.candidates[owner];
      numbers[owner] = static_cast<int32_t>(clusters.limits.size());
      clusters.limits.push_back(owner == 0 ? rootLimit : chosen.birth);
      clusters.peaks.push_back(chosen.peak < kInfinity ? chosen.peak : 0);
      clusters.stabilities.push_back(chosen.stability);
    }
    clusters.labels[row] = numbers[owner];
  }
  return clusters;
}

std::vector<uint8_t> tiesOf(const Edges& edges) {
  std::vector<uint8_t> tied(edges.size());
  for (size_t t = 1; t < edges.size(); ++t) {
    tied[t] = edges[t].length == edges[t - 1].length && edges[t].share == edges[t - 1].share;
  }
  return tied;
}

}  // namespace coppice::hdbscan
