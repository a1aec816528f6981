#include "tree/linear_stocks.h"

namespace coppice::trees {
namespace {

// The sum of term(value − point) in each column. Chunks are added in order, so threads do not change it.
template <class Term>
std::vector<double> sumColumns(const Table& data, RowList rows, const double* point, Context& context, Term term) {
  const size_t width = data.cols, grain = std::max<size_t>(grainFor(width), 64);
  std::vector<double> parts(chunkCount(rows.size(), grain) * width), totals(width);
  context.parallelFor(rows.size(), grain, [&](size_t begin, size_t end, size_t) {
    std::vector<double> part(width);
    for (const uint32_t row : rows.subspan(begin, end - begin)) {
      for (size_t j = 0; j < width; ++j) part[j] += term(data(row, j) - point[j]);
    }
    std::copy(part.begin(), part.end(), &parts[begin / grain * width]);
  });
  for (size_t i = 0; i < parts.size(); ++i) totals[i % width] += parts[i];
  return totals;
}

// The mean, and in a second padded row its rounding error, which matters when values differ only in their last digits.
std::vector<double> meanOf(const Table& data, RowList rows, Context& context) {
  const size_t padded = wholeLanes(data.cols);
  std::vector<double> mean(2 * padded);
  for (size_t j = 0; j < data.cols; ++j) mean[j] = data(rows[0], j);
  const std::vector<double> sums = sumColumns(data, rows, mean.data(), context, [](double gap) { return gap; });
  for (size_t j = 0; j < data.cols; ++j) {
    const double first = mean[j], step = sums[j] / static_cast<double>(rows.size());
    mean[j] = first + step;
    mean[padded + j] = step - (mean[j] - first);
  }
  return mean;
}

double squaresAround(const Table& data, RowList rows, const double* point, Context& context) {
  double total = 0;
  for (const double sum : sumColumns(data, rows, point, context, [](double gap) { return gap * gap; })) total += sum;
  return total;
}

}  // namespace

void LinearStocks::describe(Leaf& leaf) {
  const Table& data = columns_.data();
  leaf.features = columns_.varying(leaf.range);
  leaf.mean = meanOf(data, rows(leaf.range), context_);
  for (const uint32_t f : leaf.features) {
    const double extent = columns_.value(f, leaf.range, leaf.range.size() - 1) - columns_.value(f, leaf.range, 0);
    requireNoOverflow(extent * extent * static_cast<double>(leaf.range.size()));
  }
}

double LinearStocks::split(Range node, Cut cut) {
  const double threshold = columns_.threshold(node, cut);
  columns_.split(node, cut);
  return threshold;
}

void LinearStocks::aim(std::span<const Leaf> leaves, std::span<const double> clusterSizes) {
  const size_t width = columns_.data().cols;
  centers_.assign(clusterSizes.size() * width, 0);
  std::vector<double> counted(clusterSizes.size());
  for (const Leaf& leaf : leaves) {
    const auto cluster = static_cast<size_t>(leaf.cluster);
    const auto size = static_cast<double>(leaf.range.size());
    const double share = size / (counted[cluster] += size);
    double* center = &centers_[cluster * width];
    for (size_t j = 0; j < width; ++j) center[j] += share * (leaf.mean[j] - center[j]);
  }
}

void LinearStocks::sweep(const Sweep& sweep) const {
  const Table& data = columns_.data();
  const TreeKernels& kernels = treeKernels();
  const size_t width = data.cols, padded = wholeLanes(width), clusters = centers_.size() / width;
  const double* mean = sweep.leaf.mean.data();
  CutBlock& block = sweep.block;
  block.sums.resize(kCutsPerBlock * padded);
  block.scratch.resize(clusters ? kCutsPerBlock * width : 0);
  block.cross.resize(kCutsPerBlock * clusters);
  block.directions.resize(clusters * width);
  block.gaps.resize(clusters);
  for (size_t c = 0; c < clusters; ++c) {
    double* direction = &block.directions[c * width];
    double gap = 0;
    for (size_t j = 0; j < width; ++j) {
      direction[j] = centers_[c * width + j] - mean[j] - mean[padded + j];
      gap += direction[j] * direction[j];
    }
    block.gaps[c] = gap;
  }

  const auto add = [&](SweepRun run) {
    context_.checkpoint();
    if (data.f32) kernels.f32.prefixSums(data.f32, width, width, run, mean, block.running.data(), block.sums.data());
    if (data.f64) kernels.f64.prefixSums(data.f64, width, width, run, mean, block.running.data(), block.sums.data());
  };
  const auto flush = [&] {
    kernels.squaredNorms(block.sums.data(), width, block.count, block.spread);
    if (clusters) {
      kernels.project(block.sums.data(), width, block.count, block.directions.data(), clusters, block.scratch.data(),
                      block.cross.data());
    }
    sweep.use();
    block.count = 0;
  };
  for (const uint32_t feature : sweep.features) {
    block.running.assign(padded, 0);
    walkColumn(columns_, feature, sweep, add, flush);
  }
  if (block.count) flush();
}

KernelScore LinearStocks::score(std::span<const Leaf> leaves, std::span<const double> clusterSizes, double) {
  aim(leaves, clusterSizes);
  const Table& data = columns_.data();
  KernelScore score{0, 0};
  for (size_t i = 0; i < centers_.size(); ++i)
    score.objective += clusterSizes[i / data.cols] * centers_[i] * centers_[i];
  for (const Leaf& leaf : leaves) {
    const double* center = &centers_[static_cast<size_t>(leaf.cluster) * data.cols];
    score.cost += squaresAround(data, rows(leaf.range), center, context_);
  }
  return score;
}

}  // namespace coppice::trees
