// Ex-kCenter (Laber and Murtinho, 2021; the thesis's algorithm 1), whose price is O(√d · k^(1 − 1/d)). It makes clean
// cuts, which part no row from its centre, while there are any. A node of s centres that has none becomes a grid of
// ⌊s^(1/d)⌋ boxes a side.
//
// With more than a few columns that is one box, and most of the k clusters would go unused. So they are then spent on
// halving the leaf of the greatest radius across its longest side. Boxes only shrink, and the bound stands.
#include <numeric>

#include "tree/center_trees.h"

namespace coppice::trees {
namespace {

struct Ball {
  std::vector<double> center;
  double radius = 0;
};

class KCenters {
 public:
  explicit KCenters(const TreeJob& job) : job_(job), columns_(job.columns), width_(job.reference.cols), tree_(0) {}

  ThresholdTree grow(Representatives& representatives) && {
    std::vector<CenterNode> unresolved;
    tree_ = job_.grow(
        [&](const CenterNode& node) {
          const ScoredCut found = fewestMistakes(job_, node);
          return found.score == 0 ? std::optional(found.cut) : std::nullopt;
        },
        &unresolved);
    for (const CenterNode& node : unresolved) layGrid(node);

    std::vector<Ball> balls;  // Beside the nodes.
    for (const size_t k = job_.reference.distinct().size();;) {
      while (balls.size() < tree_.nodes.size()) balls.push_back(enclose(tree_.nodes[balls.size()]));
      const auto widest = std::max_element(balls.begin(), balls.end(),
                                           [](const Ball& a, const Ball& b) { return a.radius < b.radius; });
      representatives.cost = widest->radius;
      if (tree_.leafCount() >= k || widest->radius == 0) break;
      *widest = {};
      halve(static_cast<uint32_t>(widest - balls.begin()));
    }
    int32_t cluster = 0;
    for (size_t node = 0; node < balls.size(); ++node) {
      if (tree_.nodes[node].left) continue;
      tree_.nodes[node].cluster = cluster++;
      representatives.centers.insert(representatives.centers.end(), balls[node].center.begin(),
                                     balls[node].center.end());
    }
    return std::move(tree_);
  }

 private:
  std::pair<double, double> extent(size_t feature, Range range) const {
    return {columns_.value(feature, range, 0), columns_.value(feature, range, range.size() - 1)};
  }

  // Returns the left child, or 0 if one side would have no rows.
  uint32_t split(uint32_t node, uint32_t feature, double threshold) {
    const Range range = tree_.nodes[node].range;
    const Cut cut{feature, columns_.countUpTo(feature, range, threshold)};
    if (cut.leftSize == 0 || cut.leftSize == range.size()) return 0;
    const uint32_t left = tree_.split(node, cut, columns_.threshold(range, cut));
    columns_.split(range, cut);
    return left;
  }

  void layGrid(const CenterNode& node) {
    const auto count = static_cast<double>(node.centers.size());
    double perSide = 1;
    while (std::pow(perSide + 1, static_cast<double>(width_)) <= count) ++perSide;
    std::vector<uint32_t> cells{node.node};
    std::vector<std::pair<double, double>> box;
    for (size_t f = 0; f < width_; ++f) {
      const std::vector<double> at = CenterOrder(job_.reference.centers(), node, f).positions;
      const auto [least, most] = extent(f, node.range);
      box.emplace_back(std::min(least, at.front()), std::max(most, at.back()));
    }
    for (uint32_t f = 0; f < width_; ++f) {
      for (size_t i = 0, before = cells.size(); i < before; ++i) {
        for (double line = 1; line < perSide; ++line) {
          const uint32_t left = split(cells[i], f, std::lerp(box[f].first, box[f].second, line / perSide));
          if (!left) continue;
          cells.push_back(left);
          cells[i] = left + 1;
        }
      }
    }
  }

  void halve(uint32_t node) {
    uint32_t longest = 0;
    std::pair<double, double> side{0, 0};
    for (uint32_t f = 0; f < width_; ++f) {
      const auto other = extent(f, tree_.nodes[node].range);
      if (other.second - other.first <= side.second - side.first) continue;
      longest = f;
      side = other;
    }
    split(node, longest, std::min(std::midpoint(side.first, side.second), std::nextafter(side.second, side.first)));
  }

  // The smaller of the balls around the middle of the leaf's box and around the reference centre of its first row.
  Ball enclose(const ThresholdTree::Node& node) const {
    if (node.left) return {};
    const RowList rows = columns_.rows(node.range);
    const double* center = job_.reference.centers().row(job_.reference.owners[rows[0]]);
    Ball boxed, given{{center, center + width_}};
    for (size_t f = 0; f < width_; ++f) {
      const auto [least, most] = extent(f, node.range);
      boxed.center.push_back(std::midpoint(least, most));
    }
    for (Ball* ball : {&boxed, &given})
      ball->radius = radiusAround(columns_.data(), rows, ball->center.data(), job_.context);
    return given.radius <= boxed.radius ? given : boxed;
  }

  const TreeJob& job_;
  SortedColumns& columns_;
  const size_t width_;
  ThresholdTree tree_;
};

}  // namespace

ThresholdTree kCentersTree(const TreeJob& job, Representatives& representatives) {
  return KCenters(job).grow(representatives);
}

}  // namespace coppice::trees
