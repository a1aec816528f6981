#include "cluster/separated/separated.h"

#include <algorithm>
#include <functional>
#include <mutex>
#include <queue>

#include "core/union_find.h"

namespace coppice::linkage {
namespace {

/// Rows in dendrogram order. After t steps of single linkage, its pieces are the runs between gaps of t or more.
struct Group {
  std::vector<uint32_t> rows;
  /// The merge that joins each row to the next, and `kNone` where none within the group does.
  std::vector<uint32_t> gaps;
};

struct Piece {
  uint32_t begin, size, bin;
};

// The pieces after `steps` merges, largest first. A counting sort keeps this linear.
std::vector<Piece> piecesAfter(const Group& group, size_t steps, Context& context) {
  std::vector<Piece> pieces;
  uint32_t largest = 0;
  for (uint32_t p = 0, begin = 0; p < group.rows.size(); ++p) {
    if (group.gaps[p] < steps) continue;
    pieces.push_back({begin, p + 1 - begin, 0});
    largest = std::max(largest, p + 1 - begin);
    begin = p + 1;
  }
  context.checkpoint();
  std::vector<uint32_t> next(largest + 1);
  for (const Piece& piece : pieces) ++next[largest - piece.size + 1];
  for (size_t i = 1; i < next.size(); ++i) next[i] += next[i - 1];
  std::vector<Piece> sorted(pieces.size());
  for (const Piece& piece : pieces) sorted[next[largest - piece.size]++] = piece;
  return sorted;
}

// The longest-processing-time rule: each piece goes to the emptiest bin, which ends with at least 3/4 of the best
// possible (Csirik, Kellerer and Woeginger, 1992). Stops, and returns true, once every bin holds `enough`.
bool schedule(std::vector<Piece>& pieces, size_t bins, size_t enough, Context& context) {
  using Load = std::pair<size_t, uint32_t>;
  std::priority_queue<Load, std::vector<Load>, std::greater<>> loads;
  for (uint32_t bin = 0; bin < bins; ++bin) loads.push({0, bin});
  for (size_t i = 0; i < pieces.size() && loads.top().first < enough; ++i) {
    checkpointAt(i, context);
    const Load emptiest = loads.top();
    loads.pop();
    pieces[i].bin = emptiest.second;
    loads.push({emptiest.first + pieces[i].size, emptiest.second});
  }
  return loads.top().first >= enough;
}

// Algorithm 12: the most steps of single linkage after which the pieces still fill k bins. The rule fills them after
// any number of steps at which 4/3 of `minSize` is possible, so the bisection never stops short of those.
std::vector<Group> algoMinSp(const Group& group, size_t k, size_t minSize, size_t mostSteps, Context& context) {
  if (k == 1) return {group};
  size_t feasible = 0;
  for (size_t tooMany = mostSteps + 1; feasible + 1 < tooMany;) {
    const size_t steps = (feasible + tooMany) / 2;
    std::vector<Piece> pieces = piecesAfter(group, steps, context);
    (schedule(pieces, k, minSize, context) ? feasible : tooMany) = steps;
  }
  std::vector<Piece> pieces = piecesAfter(group, feasible, context);
  schedule(pieces, k, SIZE_MAX, context);
  std::vector<Group> groups(k);
  for (const Piece& piece : pieces) {
    context.checkpoint();
    Group& bin = groups[piece.bin];
    bin.rows.insert(bin.rows.end(), &group.rows[piece.begin], &group.rows[piece.begin] + piece.size);
    bin.gaps.insert(bin.gaps.end(), &group.gaps[piece.begin], &group.gaps[piece.begin] + piece.size);
    bin.gaps.back() = kNone;
  }
  return groups;
}

// Into how many parts to split each group, to make k parts as even as possible. Empty if some would be too small.
std::vector<size_t> splitCounts(const std::vector<Group>& groups, size_t k, size_t minSize) {
  std::vector<size_t> counts(groups.size(), 1);
  std::priority_queue<std::pair<size_t, size_t>> nextPartSize;
  for (size_t g = 0; g < groups.size(); ++g) nextPartSize.push({groups[g].rows.size() / 2, g});
  for (size_t parts = groups.size(); parts < k; ++parts) {
    const auto [size, g] = nextPartSize.top();
    if (size < minSize) return {};
    nextPartSize.pop();
    nextPartSize.push({groups[g].rows.size() / (++counts[g] + 1), g});
  }
  return counts;
}

// One turn of Algorithm 13: `coarse` well-spaced groups, split into k. The proof holds for any way of splitting, so
// each group is split by Algorithm 12 too, which keeps its parts apart. Empty if the groups cannot be split so.
std::vector<int32_t> splitGroups(const Group& all, size_t coarse, size_t k, size_t minSize, Context& context) {
  const size_t mostSteps = all.rows.size() - 1;
  const std::vector<Group> groups = algoMinSp(all, coarse, minSize, mostSteps, context);
  const std::vector<size_t> counts = splitCounts(groups, k, minSize);
  if (counts.empty()) return {};
  std::vector<int32_t> labels(all.rows.size());
  int32_t label = 0;
  for (size_t g = 0; g < groups.size(); ++g) {
    for (const Group& part : algoMinSp(groups[g], counts[g], minSize, mostSteps, context)) {
      for (const uint32_t row : part.rows) labels[row] = label;
      ++label;
    }
  }
  return labels;
}

std::vector<size_t> coarseCounts(size_t k, Separation objective) {
  std::vector<size_t> counts = {k};
  while (objective != Separation::minSpacing && counts.back() > 2) {
    counts.push_back(objective == Separation::mstCost ? counts.back() - 1 : (counts.back() + 1) / 2);
  }
  return counts;
}

void numberByFirstAppearance(std::vector<int32_t>& labels, size_t k) {
  std::vector<int32_t> numbers(k, -1);
  int32_t seen = 0;
  for (int32_t& label : labels) {
    if (numbers[label] < 0) numbers[label] = seen++;
    label = numbers[label];
  }
}

}  // namespace

std::vector<int32_t> separate(const Edges& tree, const LeafOrder& order, size_t k, size_t minSize, Separation objective,
                              Context& context) {
  Group all{order.leaves, order.gaps};
  all.gaps.push_back(kNone);
  const std::vector<size_t> counts = coarseCounts(k, objective);

  context.beginPhase("separating", counts.size());
  std::mutex mutex;
  std::vector<int32_t> best;
  std::pair<double, size_t> bestScore{-1, 0};  // Of equal costs, more groups have the wider minimum spacing.
  context.parallelFor(counts.size(), 1, [&](size_t turn, size_t, size_t) {
    std::vector<int32_t> labels = splitGroups(all, counts[turn], k, minSize, context);
    context.advance();
    if (labels.empty()) return;
    std::pair<double, size_t> score{0, counts[turn]};
    for (const Edge& link : clusterLinks(tree, labels, k, context)) score.first += link.length;
    const std::lock_guard lock(mutex);
    if (score < bestScore) return;
    bestScore = score;
    best = std::move(labels);
  });
  numberByFirstAppearance(best, k);
  return best;
}

// An edge outside the rows' tree is the longest on some cycle, and stays so when each cluster shrinks to a point.
// So Kruskal's algorithm needs only the tree's edges.
Edges clusterLinks(const Edges& tree, std::span<const int32_t> labels, size_t clusters, Context& context) {
  UnionFind joined(clusters);
  Edges links;
  for (size_t t = 0; t < tree.size(); ++t) {
    checkpointAt(t, context);
    if (joined.join(labels[tree[t].a], labels[tree[t].b])) links.push_back(tree[t]);
  }
  return links;
}

}  // namespace coppice::linkage
