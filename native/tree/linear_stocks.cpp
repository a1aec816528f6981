#include "tree/linear_stocks.h"

#include <bit>

#include "simd/distance.h"

namespace coppice::trees {
namespace {

// A node's rows lie scattered, so the processor cannot guess the next. A long row needs only a start. GCC drops calls
// of a function that does nothing but prefetch, unless it is inlined first.
#if defined(__GNUC__) || defined(__clang__)
template <class T>
[[gnu::always_inline]] inline void prefetchRows(const T* values, size_t width, RowList rows, size_t first,
                                                size_t count) {
  for (size_t i = first; i < std::min(rows.size(), first + count); ++i) {
    for (size_t line = 0; line < 3; ++line) {
      __builtin_prefetch(values + rows[i] * width + std::min(width - 1, line * 64 / sizeof(T)));
    }
  }
}
#else
void prefetchRows(const void*, size_t, RowList, size_t, size_t) {}
#endif

// The sum of term(value − point) in each column. Chunks are added in order, so threads do not change it.
template <class Term>
std::vector<double> sumColumns(const Rows& data, RowList rows, const double* point, Context& context, Term term) {
  const size_t width = data.cols, grain = std::max<size_t>(treeGrain(width), 64);
  std::vector<double> parts(chunkCount(rows.size(), grain) * width), totals(width);
  context.parallelFor(rows.size(), grain, [&](size_t begin, size_t end, size_t) {
    std::vector<double> part(width);
    data.withValues([&](const auto* values) {
      // Four rows at a time, so that a sum is not stored and loaded again for each.
      size_t i = begin;
      const auto at = [&](size_t ahead, size_t j) { return term(values[rows[i + ahead] * width + j] - point[j]); };
      for (; i + 4 <= end; i += 4) {
        prefetchRows(values, width, rows, i + 32, 4);
        for (size_t j = 0; j < width; ++j) part[j] += (at(0, j) + at(1, j)) + (at(2, j) + at(3, j));
      }
      for (; i < end; ++i) {
        for (size_t j = 0; j < width; ++j) part[j] += at(0, j);
      }
    });
    std::copy(part.begin(), part.end(), &parts[begin / grain * width]);
  });
  for (size_t i = 0; i < parts.size(); ++i) totals[i % width] += parts[i];
  return totals;
}

// The mean, and in a second padded row its rounding error, which matters when values differ only in their last digits.
std::vector<double> meanOf(const Rows& data, RowList rows, Context& context) {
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

double squaresAround(const Rows& data, RowList rows, const double* point, Context& context) {
  double total = 0;
  for (const double sum : sumColumns(data, rows, point, context, [](double gap) { return gap * gap; })) total += sum;
  return total;
}

}  // namespace

void LinearStocks::describe(Leaf& leaf) {
  const Rows& data = columns_.data();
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

void LinearStocks::makeBins(Leaf& leaf) {
  constexpr size_t kFewestBins = 32, kMostBins = 512, kFewestTasks = 8, kCachedValues = size_t{1} << 17;
  const Rows& data = columns_.data();
  const size_t size = leaf.range.size(), stride = wholeLanes(data.cols + 2), features = leaf.features.size();
  // All the bins take at most an eighth of the room of the rows.
  const size_t count = std::min(kMostBins, size / std::max<size_t>(128, 8 * stride));
  if (count < kFewestBins || features == 0 || !leaf.bins.empty()) return;
  const size_t length = features * count * stride;
  leaf.bins = Buffer<double>(length, 0);

  // A task sums one piece of the rows for a group of features whose bins fit the cache. Pieces are added in order.
  const size_t group = chunkCount(kCachedValues, count * stride), groups = chunkCount(features, group);
  const size_t pieces = std::bit_floor(std::min(chunkCount(kFewestTasks, groups), size / (64 * count)));
  Buffer<double> later((pieces - 1) * length, 0);
  std::vector<Binning> binnings;
  for (size_t i = 0; i < pieces * features; ++i) {
    // The bins at the ends take the tails, so that outliers do not stretch the rest.
    const uint32_t f = leaf.features[i % features];
    const double low = columns_.value(f, leaf.range, size / count),
                 high = columns_.value(f, leaf.range, size - size / count);
    const double scale = static_cast<double>(count) / std::max(high - low, 1e-300);
    double* bins = i < features ? &leaf.bins[i * count * stride] : &later[(i - features) * count * stride];
    binnings.push_back({f, low, scale, static_cast<double>(count - 1), bins});
  }
  context_.parallelFor(pieces * groups, 1, [&](size_t task, size_t, size_t) {
    const size_t piece = task / groups, feature = task % groups * group;
    const RowList members =
        rows({leaf.range.begin + size / pieces * piece,
              piece + 1 < pieces ? leaf.range.begin + size / pieces * (piece + 1) : leaf.range.end});
    Buffer<double> scratch(kRowsPerBlock * stride, 0);
    data.withValues([&]<class T>(const T* values) {
      const auto addToBins = forScalar<T>(treeKernels()).addToBins;
      for (size_t first = 0; first < members.size(); first += kRowsPerBlock) {
        context_.checkpoint();
        prefetchRows(values, data.cols, members, first + kRowsPerBlock, kRowsPerBlock);
        addToBins(values, data.cols, &members[first], std::min(kRowsPerBlock, members.size() - first), leaf.mean.data(),
                  &binnings[piece * features + feature], std::min(group, features - feature), scratch.data());
      }
    });
  });
  for (size_t at = 0; at < later.size(); at += length) {
    for (size_t i = 0; i < length; ++i) leaf.bins[i] += later[at + i];
  }
}

// Calls `visit(positions, sums, reach)` for each bin that has rows, with the sums of the bins before it.
template <class Visit>
void LinearStocks::forEachBin(const CutSweep& sweep, uint32_t feature, Visit visit) const {
  const Leaf& leaf = sweep.leaf;
  const size_t width = columns_.data().cols, length = leaf.bins.size() / leaf.features.size();
  const auto place = std::lower_bound(leaf.features.begin(), leaf.features.end(), feature) - leaf.features.begin();
  const double* bins = &leaf.bins[static_cast<size_t>(place) * length];
  std::vector<double> sums(wholeLanes(width));
  Range part;
  context_.checkpoint();
  for (const double* bin = bins; bin < bins + length; bin += wholeLanes(width + 2)) {
    part = {part.end, part.end + static_cast<size_t>(bin[width + 1])};
    if (part.size() > 0) visit(part, sums, bin[width]);
    for (size_t j = 0; j < width; ++j) sums[j] += bin[j];
  }
}

void LinearStocks::beginSweep(const CutSweep& sweep) const {
  const size_t width = columns_.data().cols, padded = wholeLanes(width), clusters = centers_.size() / width;
  const double* mean = sweep.leaf.mean.data();
  CutBlock& block = sweep.block;
  block.sums.resize(kCutsPerBlock * padded);
  block.scratch.resize(clusters ? kCutsPerBlock * width : 0);
  block.cross.resize(kCutsPerBlock * clusters);
  block.directions.resize(clusters * width);
  block.gaps.resize(clusters);
  for (size_t c = 0; c < clusters; ++c) {
    double* direction = &block.directions[c * width];
    for (size_t j = 0; j < width; ++j) direction[j] = centers_[c * width + j] - mean[j] - mean[padded + j];
    block.gaps[c] = pairKernels<double>().dot(direction, direction, width);
  }
}

void LinearStocks::flush(const CutSweep& sweep) const {
  CutBlock& block = sweep.block;
  const size_t width = columns_.data().cols;
  if (block.count == 0) return;
  treeKernels().squaredNorms(block.sums.data(), width, block.count, block.square);
  if (!block.gaps.empty()) {
    treeKernels().project(block.sums.data(), width, block.count, block.directions.data(), block.gaps.size(),
                          block.scratch.data(), block.cross.data());
  }
  sweep.use();
  block.count = 0;
}

void LinearStocks::skim(const CutSweep& sweep) const {
  if (sweep.leaf.bins.empty()) return;
  CutBlock& block = sweep.block;
  beginSweep(sweep);
  for (const uint32_t feature : sweep.features) {
    forEachBin(sweep, feature, [&](Range part, const std::vector<double>& sums, double) {
      if (std::min(part.begin, sweep.leaf.range.size() - part.begin) < sweep.minSide) return;
      std::copy(sums.begin(), sums.end(), &block.sums[block.count * sums.size()]);
      block.feature[block.count] = feature;
      block.leftSize[block.count] = static_cast<double>(part.begin);
      if (++block.count == kCutsPerBlock) flush(sweep);
    });
  }
  flush(sweep);
}

void LinearStocks::sweep(const CutSweep& sweep) const {
  const Rows& data = columns_.data();
  const size_t width = data.cols, size = sweep.leaf.range.size();
  const auto dot = pairKernels<double>().dot;
  CutBlock& block = sweep.block;
  beginSweep(sweep);
  const auto add = [&](CutRun run) {
    context_.checkpoint();
    data.withValues([&]<class T>(const T* values) {
      forScalar<T>(treeKernels())
          .prefixSums(values, width, width, run, sweep.leaf.mean.data(), block.running.data(), block.sums.data());
    });
  };
  std::vector<double> cross(block.gaps.size());
  for (const uint32_t feature : sweep.features) {
    const auto walk = [&](Range part) { walkColumn(columns_, feature, part, sweep, add, [&] { flush(sweep); }); };
    if (sweep.leaf.bins.empty()) {
      block.running.assign(wholeLanes(width), 0);
      walk({0, size});
      continue;
    }
    forEachBin(sweep, feature, [&](Range part, const std::vector<double>& sums, double reach) {
      const size_t least = std::max(part.begin, sweep.minSide),
                   most = std::min(part.end - 1, size - std::min(size, sweep.minSide));
      if (least > most) return;
      for (size_t c = 0; c < cross.size(); ++c) cross[c] = dot(sums.data(), &block.directions[c * width], width);
      const Stretch stretch{static_cast<double>(part.begin),
                            static_cast<double>(least),
                            static_cast<double>(most),
                            reach,
                            dot(sums.data(), sums.data(), width),
                            cross,
                            block.gaps};
      if (!sweep.isWorthIt(stretch)) return;
      block.running = sums;
      walk(part);
    });
  }
  flush(sweep);
}

KernelScore LinearStocks::score(std::span<const Leaf> leaves, std::span<const double> clusterSizes, double) {
  aim(leaves, clusterSizes);
  const Rows& data = columns_.data();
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
