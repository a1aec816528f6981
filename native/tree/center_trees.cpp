#include "tree/center_trees.h"

#include <numeric>

#include "core/random.h"

namespace coppice::trees {

CenterOrder::CenterOrder(MatrixView<double> all, const CenterNode& node, size_t feature) {
  std::vector<std::pair<double, uint32_t>> sorted;
  for (uint32_t i = 0; i < node.centers.size(); ++i) sorted.emplace_back(all(node.centers[i], feature), i);
  std::sort(sorted.begin(), sorted.end());
  for (const auto& [position, i] : sorted) {
    positions.push_back(position);
    order.push_back(i);
  }
}

ThresholdTree TreeJob::grow(const std::function<std::optional<CenterCut>(const CenterNode&)>& choose,
                            std::vector<CenterNode>* unresolved) const {
  const MatrixView<double> centers = reference.centers();
  ThresholdTree tree(columns.data().count);
  std::vector<CenterNode> open{{0, tree.nodes[0].range, reference.distinct(), std::vector<uint8_t>(centers.cols)}};
  context.beginPhase("splitting", open[0].centers.size());
  while (!open.empty()) {
    context.checkpoint();
    CenterNode left = std::move(open.back());
    open.pop_back();
    tree.nodes[left.node].cluster = static_cast<int32_t>(left.centers[0]);
    const std::optional<CenterCut> chosen = left.centers.size() > 1 ? choose(left) : std::nullopt;
    if (!chosen) {
      context.advance(left.centers.size());
      if (unresolved && left.centers.size() > 1) unresolved->push_back(std::move(left));
      continue;
    }
    const Cut cut = chosen->cut;
    CenterNode right = left;
    std::erase_if(left.centers, [&](uint32_t c) { return centers(c, cut.feature) > chosen->low; });
    std::erase_if(right.centers, [&](uint32_t c) { return centers(c, cut.feature) <= chosen->low; });
    const bool hasLeft = cut.leftSize > 0, hasRight = cut.leftSize < left.range.size();
    if (hasLeft && hasRight) {
      left.node = tree.split(left.node, cut, columns.threshold(left.range, cut, chosen->low, chosen->high));
      right.node = left.node + 1;
      columns.split(left.range, cut);
      left.range = tree.nodes[left.node].range;
      right.range = tree.nodes[right.node].range;
      left.bounded[cut.feature] |= CenterNode::kAbove;
      right.bounded[cut.feature] |= CenterNode::kBelow;
    }
    if (hasRight) open.push_back(std::move(right));
    if (hasLeft) open.push_back(std::move(left));
  }
  return tree;
}

ScoredCut TreeJob::bestOverFeatures(const CenterNode& node, const std::function<ScoredCut(uint32_t)>& score) const {
  std::vector<ScoredCut> found(columns.data().cols);
  const size_t cost = 8 * node.range.size() + 256 * node.centers.size();
  context.parallelFor(found.size(), treeGrain(cost), [&](size_t begin, size_t end, size_t) {
    for (size_t f = begin; f < end; ++f) found[f] = score(static_cast<uint32_t>(f));
  });
  ScoredCut best;
  for (const ScoredCut& each : found) {
    if (barAbove(each.score) < best.score) best = each;
  }
  requireNoOverflow(best.score);
  return best;
}

CenterCut TreeJob::cutAt(const CenterNode& node, uint32_t feature, double threshold) const {
  CenterCut found{{feature, columns.countUpTo(feature, node.range, threshold)}, -kInfinity, kInfinity};
  for (const uint32_t center : node.centers) {
    const double position = reference.centers()(center, feature);
    if (position <= threshold) found.low = std::max(found.low, position);
    if (position > threshold) found.high = std::min(found.high, position);
  }
  return found;
}

ScoredCut fewestMistakes(const TreeJob& job, const CenterNode& node) {
  const MatrixView<double> centers = job.reference.centers();
  const uint32_t* owners = job.reference.owners.data();
  std::vector<int64_t> sizes(centers.rows);
  for (const uint32_t row : job.columns.rows(node.range)) ++sizes[owners[row]];
  return job.bestOverFeatures(node, [&](uint32_t feature) {
    const CenterOrder along(centers, node, feature);
    // What passing a row adds: 1 while its centre is on the right, -1 after, and 0 if the centre is not in the node.
    std::vector<int8_t> change(centers.rows);
    std::vector<uint32_t> passed(centers.rows);
    for (const uint32_t center : node.centers) change[center] = 1;
    int64_t mistakes = 0, fewest = INT64_MAX;
    ScoredCut best;
    job.walk(
        node.range, feature, along,
        [&](uint32_t row) {
          mistakes += change[owners[row]];
          ++passed[owners[row]];
        },
        [&](size_t j) {
          const uint32_t center = node.centers[along.order[j]];
          mistakes += sizes[center] - 2 * int64_t{passed[center]};
          change[center] = -1;
        },
        [&](size_t j, size_t leftSize) {
          if (mistakes >= fewest) return;
          fewest = mistakes;
          best = {static_cast<double>(mistakes), {{feature, leftSize}, along.positions[j], along.positions[j + 1]}};
        });
    return best;
  });
}

ThresholdTree immTree(const TreeJob& job) {
  return job.grow([&](const CenterNode& node) { return fewestMistakes(job, node).cut; });
}

// The thesis draws a feature, a side and a distance √θ·R from the median, until a draw parts two centres. That can take
// very many draws, so the one that succeeds is drawn directly: a feature and a side by the square of how far the
// centres reach there, and a distance √θ times that reach.
ThresholdTree randomTree(const TreeJob& job, uint64_t seed) {
  Random random(seed);
  return job.grow([&](const CenterNode& node) {
    struct Reach {
      uint32_t feature;
      double median, extent, least, most;
    };
    std::vector<Reach> reaches;
    double widest = 0;
    for (uint32_t f = 0; f < job.reference.cols; ++f) {
      const std::vector<double> at = CenterOrder(job.reference.centers(), node, f).positions;
      const double median = std::midpoint(at[(at.size() - 1) / 2], at[at.size() / 2]);
      for (const double end : {at.front(), at.back()}) {
        if (end != median) reaches.push_back({f, median, end - median, at.front(), at.back()});
        widest = std::max(widest, std::abs(end - median));
      }
    }
    Reach chosen = reaches[0];
    double total = 0;
    for (const Reach& reach : reaches) {
      const double weight = (reach.extent / widest) * (reach.extent / widest);
      if (random.uniform() * (total += weight) < weight) chosen = reach;
    }
    const double threshold = chosen.median + chosen.extent * std::sqrt(random.uniform());
    return job.cutAt(node, chosen.feature,
                     std::clamp(threshold, chosen.least, std::nextafter(chosen.most, chosen.least)));
  });
}

}  // namespace coppice::trees
