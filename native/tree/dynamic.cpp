// The trees behind the thesis's bounds on the price of explainability: O(d log k) for k-medians and O(d k log k) for
// k-means (Laber and Murtinho, 2021; algorithm 2). For each feature, a dynamic programme finds the search tree over the
// midpoints between centres with the least sum of mistakes × diameter (squared, for k-means). A node takes the feature
// in which its centres are widest, and the highest cut of that feature's tree that parts them.
//
// Each feature that is used costs O(n log k + k³) time and O(k²) memory.
#include <numeric>

#include "tree/center_trees.h"

namespace coppice::trees {
namespace {

// The cuts of one feature's search tree, from the least threshold up.
struct SearchTree {
  std::vector<double> thresholds;
  std::vector<size_t> depths;
};

// T_j: how many of all the rows each threshold parts from their centre.
std::vector<double> countMistakes(const TreeJob& job, size_t feature, const std::vector<double>& thresholds) {
  const auto slotOf = [&](double value) {
    return static_cast<size_t>(std::lower_bound(thresholds.begin(), thresholds.end(), value) - thresholds.begin());
  };
  const MatrixView<double> centers = job.reference.centers();
  std::vector<size_t> centerSlots(centers.rows);
  for (size_t c = 0; c < centers.rows; ++c) centerSlots[c] = slotOf(centers(c, feature));
  std::vector<double> mistakes(thresholds.size() + 1);
  for (size_t i = 0; i < job.columns.data().count; ++i) {
    job.context.checkpoint();
    const size_t own = slotOf(job.columns.data()(i, feature)), center = centerSlots[job.reference.owners[i]];
    ++mistakes[std::min(own, center)];
    --mistakes[std::max(own, center)];
  }
  std::partial_sum(mistakes.begin(), mistakes.end(), mistakes.begin());
  return mistakes;
}

SearchTree solve(const TreeJob& job, size_t feature) {
  const MatrixView<double> centers = job.reference.centers();
  std::vector<double> at(centers.rows);
  for (size_t c = 0; c < centers.rows; ++c) at[c] = centers(c, feature);
  std::sort(at.begin(), at.end());
  at.erase(std::unique(at.begin(), at.end()), at.end());
  const size_t count = at.size();
  SearchTree tree{{}, std::vector<size_t>(count - 1)};
  for (size_t j = 0; j + 1 < count; ++j) {
    tree.thresholds.push_back(std::min(std::midpoint(at[j], at[j + 1]), std::nextafter(at[j + 1], at[j])));
  }
  const std::vector<double> mistakes = countMistakes(job, feature, tree.thresholds);

  // Equation 3-5. OPT(a, b) is kept at both [a][b] and [b][a], so that the inner loop reads two rows.
  std::vector<double> least(count * count);
  const auto bestRoot = [&](size_t a, size_t b) {
    const double width = at[b] - at[a];
    const double diameter = job.reference.objective == TreeObjective::kmeans ? width * width : width;
    std::pair<double, size_t> best{kInfinity, a};
    for (size_t j = a; j < b; ++j) {
      const double cost = mistakes[j] * diameter + least[a * count + j] + least[b * count + j + 1];
      if (cost < best.first) best = {cost, j};
    }
    return best;
  };
  for (size_t span = 1; span < count; ++span) {
    job.context.parallelFor(count - span, treeGrain(span), [&](size_t begin, size_t end, size_t) {
      for (size_t a = begin; a < end; ++a) {
        least[a * count + a + span] = least[(a + span) * count + a] = bestRoot(a, a + span).first;
      }
    });
  }
  struct Part {
    size_t a, b, depth;
  };
  for (std::vector<Part> open{{0, count - 1, 0}}; !open.empty();) {
    const Part part = open.back();
    open.pop_back();
    if (part.a == part.b) continue;
    const size_t root = bestRoot(part.a, part.b).second;
    tree.depths[root] = part.depth;
    open.push_back({part.a, root, part.depth + 1});
    open.push_back({root + 1, part.b, part.depth + 1});
  }
  return tree;
}

}  // namespace

ThresholdTree dynamicTree(const TreeJob& job, double maxMemory) {
  const MatrixView<double> centers = job.reference.centers();
  const auto k = static_cast<double>(centers.rows);
  requireMemory(8 * k * k, maxMemory, "The dynamic programme", "Use fewer centres, or another method.");
  std::vector<SearchTree> trees(centers.cols);
  return job.grow([&](const CenterNode& node) {
    uint32_t feature = 0;
    double low = 0, high = 0;
    for (uint32_t f = 0; f < centers.cols; ++f) {
      double least = kInfinity, most = -kInfinity;
      for (const uint32_t c : node.centers) {
        least = std::min(least, centers(c, f));
        most = std::max(most, centers(c, f));
      }
      if (most - least <= high - low) continue;
      feature = f;
      low = least;
      high = most;
    }
    SearchTree& tree = trees[feature];
    if (tree.thresholds.empty()) tree = solve(job, feature);
    size_t highest = SIZE_MAX;
    for (size_t j = 0; j < tree.thresholds.size(); ++j) {
      if (tree.thresholds[j] < low || tree.thresholds[j] >= high) continue;
      if (highest == SIZE_MAX || tree.depths[j] < tree.depths[highest]) highest = j;
    }
    return job.cutAt(node, feature, tree.thresholds[highest]);
  });
}

}  // namespace coppice::trees
