// ExShallow (Laber, Murtinho and Oliveira, 2023; the thesis's algorithms 5 to 7) takes the cut with the least
//
//   cost after the cut / cost before it + λ · expected size of the explanations below it,
//
// where each row pays its distance to the nearest centre on its own side. With λ = 0 it is ExGreedy (algorithm 4).
//
// Along one feature, the centres on each side are a prefix and a suffix of their order. So two running minima give a
// row's share of all cuts at once, for a vector of rows, and the thesis's sorted list for each row is not needed.
// A node of t rows and m centres costs O(t·m·d).
#include <numeric>

#include "tree/center_trees.h"

namespace coppice::trees {
namespace {

// EvalWAD: the weighted depth of a tree whose every node splits its rows and centres in the shares that a cut does.
class DepthEstimate {
 public:
  // Subtrees with equally many centres are equally deep, so each count that occurs is one step.
  DepthEstimate(size_t centers, size_t onLeft) {
    const auto leftOf = [=](size_t count) {
      return std::clamp<size_t>((count * onLeft + centers / 2) / centers, 1, count - 1);
    };
    std::vector<size_t> stepOf(centers + 1);
    stepOf[centers] = 1;
    for (size_t count = centers; count > 1; --count) {
      if (stepOf[count]) stepOf[leftOf(count)] = stepOf[count - leftOf(count)] = 1;
    }
    stepOf[1] = 0;
    for (size_t count = 2; count <= centers; ++count) {
      if (!stepOf[count]) continue;
      stepOf[count] = steps_.size();
      steps_.push_back({stepOf[leftOf(count)], stepOf[count - leftOf(count)], 0});
    }
  }

  double operator()(double rowShare) {
    for (Step& step : std::span(steps_).subspan(1)) {
      step.depth = 1 + rowShare * steps_[step.left].depth + (1 - rowShare) * steps_[step.right].depth;
    }
    return steps_.back().depth;
  }

 private:
  struct Step {
    size_t left, right;
    double depth;
  };
  std::vector<Step> steps_ = {{0, 0, 0}};
};

class Shallow {
 public:
  Shallow(const TreeJob& job, double lambda)
      : job_(job), data_(job.columns.data()), lambda_(lambda), shifts_(data_.count * data_.cols) {}

  CenterCut choose(const CenterNode& node) {
    orders_.clear();
    for (size_t f = 0; f < data_.cols; ++f) {
      job_.context.checkpoint();
      orders_.emplace_back(job_.reference.centers(), node, f);
    }
    measure(node);
    return job_.bestOverFeatures(node, [&](uint32_t feature) { return bestAlong(node, feature); }).cut;
  }

 private:
  // Sets the node's `shifts_`, and `costs_`: for each feature the cost of the cut just after each centre, and last of
  // all the cost before any cut.
  void measure(const CenterNode& node) {
    constexpr size_t kMostChunks = 32;
    const size_t count = node.centers.size(), width = data_.cols, cuts = count * width;
    std::vector<double> centers;
    for (const uint32_t c : node.centers) {
      centers.insert(centers.end(), job_.reference.centers().row(c), job_.reference.centers().row(c + 1));
    }
    const RowList rows = job_.columns.rows(node.range);
    const size_t blocks =
        std::max({chunkCount(rows.size(), kMostChunks * kRowsPerBlock), treeGrain(8 * cuts), size_t{4}});
    const size_t grain = blocks * kRowsPerBlock;
    std::vector<std::vector<double>> parts(chunkCount(rows.size(), grain));
    job_.context.parallelFor(rows.size(), grain, [&](size_t begin, size_t end, size_t) {
      const TreeKernels& kernels = treeKernels();
      RowBlock block({centers.data(), count, width}, job_.reference.objective);
      std::vector<double> lanes(cuts * kTreeLanes), scratch(count * kRowsPerBlock), part(cuts + 1);
      double values[kRowsPerBlock];
      uint32_t nearest[kRowsPerBlock];
      for (size_t first = begin; first < end; first += kRowsPerBlock) {
        job_.context.checkpoint();
        const RowList some = rows.subspan(first, std::min(kRowsPerBlock, end - first));
        block.load(data_, some);
        block.findNearest(values, nearest);
        part[cuts] += std::accumulate(values, values + kRowsPerBlock, 0.0);
        for (size_t f = 0; f < width; ++f) {
          kernels.cutCosts(block.values(f), block.distances(), orders_[f].order.data(), orders_[f].positions.data(),
                           count, scratch.data(), &lanes[f * count * kTreeLanes], values);
          for (size_t i = 0; i < some.size(); ++i) shifts_[f * data_.count + some[i]] = values[i];
        }
      }
      for (size_t i = 0; i < lanes.size(); ++i) part[i / kTreeLanes] += lanes[i];
      parts[begin / grain] = std::move(part);
    });
    costs_.assign(cuts + 1, 0);
    for (const std::vector<double>& part : parts) {
      for (size_t i = 0; i <= cuts; ++i) costs_[i] += part[i];
    }
  }

  // Scores are the thesis's, times the cost before the cut, which may be 0.
  ScoredCut bestAlong(const CenterNode& node, uint32_t feature) const {
    const CenterOrder& along = orders_[feature];
    const size_t count = node.centers.size();
    const double* shifts = &shifts_[feature * data_.count];
    const double weight = lambda_ * costs_.back(), perRow = 1 / static_cast<double>(node.range.size());
    // A condition on a side that the path already bounds replaces that bound, and so adds nothing.
    const double leftFree = node.bounded[feature] & CenterNode::kAbove ? 1 : 0;
    const double rightFree = node.bounded[feature] & CenterNode::kBelow ? 1 : 0;
    // The penalty falls by no more than this for each row passed, so most cuts lose without an estimate.
    const double slope = weight * static_cast<double>(count * count) * perRow;

    std::optional<DepthEstimate> depth;
    double cost = 0, leastPenalty = 0;
    ScoredCut best;
    job_.walk(
        node.range, feature, along,
        [&](uint32_t row) {
          cost += shifts[row];
          leastPenalty -= slope;
        },
        [&](size_t j) {
          cost = costs_[feature * count + j];
          leastPenalty = 0;
          depth.reset();
        },
        [&](size_t j, size_t leftSize) {
          if (cost + std::max(leastPenalty, 0.0) >= best.score) return;
          if (weight > 0) {
            if (!depth) depth.emplace(count, j + 1);
            const double share = static_cast<double>(leftSize) * perRow;
            leastPenalty = weight * ((*depth)(share)-leftFree * share - rightFree * (1 - share));
          }
          if (!(barAbove(cost + leastPenalty) < best.score)) return;
          best = {cost + leastPenalty, {{feature, leftSize}, along.positions[j], along.positions[j + 1]}};
        });
    return best;
  }

  const TreeJob& job_;
  const Rows data_;
  const double lambda_;
  Buffer<double> shifts_;  // For each feature and row, what the cost gains as the row goes over to the left.
  std::vector<CenterOrder> orders_;
  std::vector<double> costs_;
};

}  // namespace

ThresholdTree shallowTree(const TreeJob& job, double lambda) {
  Shallow shallow(job, lambda);
  return job.grow([&](const CenterNode& node) { return shallow.choose(node); });
}

}  // namespace coppice::trees
