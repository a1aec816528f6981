#include "tree/reference.h"

#include <numeric>

#include "core/random.h"
#include "tree/linear_stocks.h"

namespace coppice::trees {

RowBlock::RowBlock(MatrixView<double> centers, TreeObjective objective)
    : centers_(centers),
      manhattan_(objective == TreeObjective::kmedians),
      values_(centers.cols * kRowsPerBlock),
      distances_(centers.rows * kRowsPerBlock) {}

void RowBlock::load(const Rows& data, RowList rows) {
  for (size_t i = 0; i < rows.size(); ++i) {
    for (size_t j = 0; j < data.cols; ++j) values_[j * kRowsPerBlock + i] = data(rows[i], j);
  }
  treeKernels().centerDistances(values_.data(), data.cols, centers_.data, centers_.rows, manhattan_, distances_.data());
  for (size_t c = 0; rows.size() < kRowsPerBlock && c < centers_.rows; ++c) {
    std::fill_n(&distances_[c * kRowsPerBlock + rows.size()], kRowsPerBlock - rows.size(), 0.0);
  }
}

void RowBlock::findNearest(double* least, uint32_t* center) const {
  treeKernels().nearestCenters(distances_.data(), centers_.rows, least, center);
}

std::vector<uint32_t> Reference::distinct() const {
  const MatrixView<double> all = centers();
  const auto before = [all](uint32_t a, uint32_t b) {
    return std::lexicographical_compare(all.row(a), all.row(a + 1), all.row(b), all.row(b + 1));
  };
  std::vector<uint32_t> order(all.rows);
  std::iota(order.begin(), order.end(), 0u);
  std::stable_sort(order.begin(), order.end(), before);
  order.erase(std::unique(order.begin(), order.end(), [&](uint32_t a, uint32_t b) { return !before(a, b); }),
              order.end());
  std::sort(order.begin(), order.end());
  return order;
}

void Reference::assign(const SortedColumns& columns, Context& context) {
  const Rows& data = columns.data();
  const RowList rows = columns.rows({0, data.count});
  const size_t grain = kRowsPerBlock * treeGrain(2 * values.size());
  const bool isRadius = objective == TreeObjective::kcenters;
  std::vector<double> totals(chunkCount(data.count, grain)), farthest(totals.size());
  owners.resize(data.count);
  context.parallelFor(data.count, grain, [&](size_t begin, size_t end, size_t) {
    RowBlock block(centers(), objective);
    double total = 0, most = 0, least[kRowsPerBlock];
    uint32_t nearest[kRowsPerBlock];
    for (size_t first = begin; first < end; first += kRowsPerBlock) {
      const RowList some = rows.subspan(first, std::min(kRowsPerBlock, end - first));
      block.load(data, some);
      block.findNearest(least, nearest);
      for (size_t i = 0; i < some.size(); ++i) {
        owners[some[i]] = nearest[i];
        total += least[i];
        most = std::max(most, least[i]);
      }
    }
    totals[begin / grain] = total;
    farthest[begin / grain] = most;
  });
  cost = isRadius ? std::sqrt(*std::max_element(farthest.begin(), farthest.end()))
                  : std::accumulate(totals.begin(), totals.end(), 0.0);
}

void requireModestExtent(const Reference& reference, const SortedColumns& columns) {
  const Range all{0, columns.data().count};
  double diagonal = 0;
  for (size_t f = 0; f < reference.cols; ++f) {
    double least = columns.value(f, all, 0), most = columns.value(f, all, all.end - 1);
    for (size_t at = f; at < reference.values.size(); at += reference.cols) {
      least = std::min(least, reference.values[at]);
      most = std::max(most, reference.values[at]);
    }
    diagonal += (most - least) * (most - least);
  }
  requireNoOverflow(diagonal * static_cast<double>(all.end));
}

void settleMedians(Reference& reference, const SortedColumns& columns, Context& context) {
  constexpr size_t kMostIterations = 100;
  const Rows& data = columns.data();
  context.beginPhase("medians", kMostIterations);
  for (size_t iteration = 0; iteration < kMostIterations; ++iteration) {
    std::vector<size_t> sizes(reference.centers().rows);
    for (const uint32_t owner : reference.owners) ++sizes[owner];
    context.parallelFor(data.cols, treeGrain(data.count), [&](size_t begin, size_t end, size_t) {
      for (size_t f = begin; f < end; ++f) {
        std::vector<size_t> passed(sizes.size());
        for (const uint32_t entry : columns.entries(f, {0, data.count})) {
          const uint32_t row = SortedColumns::rowOf(entry), owner = reference.owners[row];
          if (passed[owner]++ == (sizes[owner] - 1) / 2) reference.values[owner * data.cols + f] = data(row, f);
        }
      }
    });
    const double before = reference.cost;
    reference.assign(columns, context);
    context.advance();
    if (!(reference.cost < before)) break;
  }
  context.endPhaseEarly();
}

std::vector<double> farthestFirst(const Rows& data, size_t k, uint64_t seed, Context& context) {
  std::vector<double> centers, nearest(data.count, kInfinity);
  auto next = static_cast<size_t>(Random(seed).below(data.count));
  context.beginPhase("centers", k);
  for (size_t c = 0; c < k && nearest[next] > 0; ++c) {
    for (size_t j = 0; j < data.cols; ++j) centers.push_back(data(next, j));
    context.parallelFor(data.count, treeGrain(data.cols), [&](size_t begin, size_t end, size_t) {
      for (size_t i = begin; i < end; ++i)
        nearest[i] = std::min(nearest[i], data.squaredDistance(i, &centers[c * data.cols]));
    });
    next = static_cast<size_t>(std::max_element(nearest.begin(), nearest.end()) - nearest.begin());
    context.advance();
  }
  context.endPhaseEarly();
  return centers;
}

double radiusAround(const Rows& data, RowList rows, const double* point, Context& context) {
  std::vector<double> farthest(context.threads());
  context.parallelFor(rows.size(), treeGrain(data.cols), [&](size_t begin, size_t end, size_t worker) {
    double most = farthest[worker];
    for (size_t i = begin; i < end; ++i) most = std::max(most, data.squaredDistance(rows[i], point));
    farthest[worker] = most;
  });
  return std::sqrt(*std::max_element(farthest.begin(), farthest.end()));
}

Representatives meansOfClusters(const ThresholdTree& tree, size_t clusters, SortedColumns& columns, Context& context) {
  LinearStocks stocks(columns, context);
  std::vector<Leaf> leaves;
  std::vector<double> sizes(clusters);
  for (const ThresholdTree::Node& node : tree.nodes) {
    if (node.left) continue;
    leaves.push_back({node.range, 0, node.cluster});
    stocks.describe(leaves.back());
    sizes[static_cast<size_t>(node.cluster)] += static_cast<double>(node.range.size());
  }
  const double cost = stocks.score(leaves, sizes, 0).cost;
  return {stocks.centers(), cost};
}

Representatives mediansOfLeaves(const ThresholdTree& tree, const SortedColumns& columns, Context& context) {
  const Rows& data = columns.data();
  Representatives found{std::vector<double>(tree.leafCount() * data.cols)};
  for (const ThresholdTree::Node& node : tree.nodes) {
    if (node.left) continue;
    double* median = &found.centers[static_cast<size_t>(node.cluster) * data.cols];
    for (size_t f = 0; f < data.cols; ++f) median[f] = columns.value(f, node.range, (node.range.size() - 1) / 2);
    for (const uint32_t row : columns.rows(node.range)) {
      context.checkpoint();
      for (size_t f = 0; f < data.cols; ++f) found.cost += std::abs(data(row, f) - median[f]);
    }
  }
  return found;
}

}  // namespace coppice::trees
