#include "tree/kernel_stocks.h"

#include <numeric>

namespace coppice::trees {
namespace {

constexpr size_t kTileRows = 32, kTileCols = 1024;

template <class Use>
void forEachSlab(RowList cols, Use use) {
  for (size_t at = 0; at < cols.size(); at += kTileCols) use(cols.subspan(at, std::min(kTileCols, cols.size() - at)));
}

double sumOf(const double* values, size_t count) {
  double lanes[kTreeLanes] = {};
  size_t i = 0;
  for (; i + kTreeLanes <= count; i += kTreeLanes) {
    for (size_t lane = 0; lane < kTreeLanes; ++lane) lanes[lane] += values[i + lane];
  }
  return std::accumulate(values + i, values + count, std::accumulate(lanes, lanes + kTreeLanes, 0.0));
}

}  // namespace

KernelStocks::KernelStocks(const MercerKernel& kernel, size_t maxClusters, double ownBytes, double maxMemory,
                           Context& context)
    : context_(context), stride_(maxClusters), kernel_(kernel), tiles_(context.threads()) {
  const size_t n = kernel.size();
  const auto rowCount = static_cast<double>(n);
  const double tables = ownBytes + rowCount * (8 * static_cast<double>(stride_) + 24);
  requireMemory(tables, maxMemory, "Kauri with this kernel", "Use fewer rows, or the linear kernel.");
  fits_ = kernel.settings().kind != KernelKind::precomputed && tables + 8 * rowCount * rowCount <= maxMemory;
  diagonal_.resize(n);
  toLeaf_.resize(n);
  counted_.assign(n, -1);
  everyRow_.resize(n);
  std::iota(everyRow_.begin(), everyRow_.end(), 0u);
}

void KernelStocks::storeMatrix() {
  const size_t n = kernel_.size();
  context_.beginPhase("kernel", n);
  matrix_ = Buffer<double>(n * n);
  const size_t height = std::clamp<size_t>((size_t{1} << 19) / n, kTileRows, 4 * kTileRows);
  context_.parallelFor(n, height, [&](size_t begin, size_t end, size_t) {
    forEachSlab(everyRow_, [&](RowList cols) {
      context_.checkpoint();
      kernel_.tile(RowList(everyRow_).subspan(begin, end - begin), cols, &matrix_[begin * n + cols[0]], n);
    });
    context_.advance(end - begin);
  });
}

void KernelStocks::start() {
  const size_t n = kernel_.size();
  if (fits_) storeMatrix();
  context_.beginPhase("stocks", n);
  context_.parallelFor(n, kTreeLanes, [&](size_t begin, size_t end, size_t) {
    double tile[kTreeLanes * kTreeLanes];
    const RowList few = RowList(everyRow_).subspan(begin, end - begin);
    kernel_.tile(few, few, tile, kTreeLanes);
    for (size_t i = 0; i < few.size(); ++i) diagonal_[few[i]] = tile[i * kTreeLanes + i];
  });
  forEachSlab(everyRow_, [&](RowList cols) {
    addPairs(everyRow_, cols, 1);
    context_.advance(cols.size());
  });
  double scale = 0;
  for (size_t i = 0; i < n; ++i) {
    trace_ += diagonal_[i];
    rootObjective_ += toLeaf_[i] / static_cast<double>(n);
    scale += std::abs(diagonal_[i]) + std::abs(toLeaf_[i]) / static_cast<double>(n);
  }
  requireNoOverflow(scale);
  noise_ = 1e-13 * scale;
}

// `cols` is one slab. A stored value is the one that would be computed, so both ways grow the same tree.
void KernelStocks::forEachTile(RowList rows, RowList cols, const std::function<void(const double*, RowList)>& use) {
  const size_t grain = std::min(kTileRows * kTileCols / cols.size(), kTileCols);
  context_.parallelFor(rows.size(), grain, [&](size_t begin, size_t end, size_t worker) {
    const RowList some = rows.subspan(begin, end - begin);
    tiles_[worker].resize(kTileRows * kTileCols);
    double* tile = tiles_[worker].data();
    if (!fits_) kernel_.tile(some, cols, tile, cols.size());
    for (size_t i = 0; fits_ && i < some.size(); ++i) {
      const double* stored = &matrix_[some[i] * kernel_.size()];
      for (size_t j = 0; j < cols.size(); ++j) tile[i * cols.size() + j] = stored[cols[j]];
    }
    use(tile, some);
  });
}

void KernelStocks::addPairs(RowList rows, RowList cols, double sign) {
  forEachSlab(cols, [&](RowList slab) {
    prepareColumns(slab);
    forEachTile(rows, slab, [&](const double* tile, RowList some) {
      for (size_t i = 0; i < some.size(); ++i) toLeaf_[some[i]] += sign * sumOf(tile + i * slab.size(), slab.size());
      addTile(tile, some, slab, sign);
    });
  });
}

void KernelStocks::separate(Range node, size_t leftSize) {
  RowList fewer = rows(node).first(leftSize), more = rows(node).subspan(leftSize);
  if (fewer.size() > more.size()) std::swap(fewer, more);
  addPairs(more, fewer, -1);
  for (const uint32_t row : fewer) {
    toLeaf_[row] = 0;
    clearRow(row);
  }
  addPairs(fewer, fewer, 1);
}

void KernelStocks::moveRows(RowList moved, int32_t from, int32_t to) {
  forEachSlab(moved, [&](RowList slab) {
    forEachTile(everyRow_, slab, [&](const double* tile, RowList some) {
      for (size_t i = 0; i < some.size(); ++i) {
        const double stock = sumOf(tile + i * slab.size(), slab.size());
        double* toClusters = &toClusters_[some[i] * stride_];
        if (from >= 0) toClusters[from] -= stock;
        toClusters[to] += stock;
      }
    });
  });
}

void KernelStocks::aim(std::span<const Leaf> leaves, std::span<const double> clusterSizes) {
  if (toClusters_.empty()) toClusters_ = Buffer<double>(kernel_.size() * stride_, 0);
  for (const Leaf& leaf : leaves) {
    // A leaf's rows have always been together, so they are counted under one cluster.
    const RowList members = rows(leaf.range);
    if (counted_[members[0]] == leaf.cluster) continue;
    moveRows(members, counted_[members[0]], leaf.cluster);
    for (const uint32_t row : members) counted_[row] = leaf.cluster;
  }
  clusterSizes_.assign(clusterSizes.begin(), clusterSizes.end());
  clusterStocks_.assign(clusters(), 0);
  for (size_t i = 0; i < counted_.size(); ++i) {
    const auto cluster = static_cast<size_t>(counted_[i]);
    clusterStocks_[cluster] += toClusters_[i * stride_ + cluster];
  }
}

double KernelStocks::beginSweep(const CutSweep& sweep) const {
  CutBlock& block = sweep.block;
  const auto size = static_cast<double>(sweep.leaf.range.size());
  block.cross.resize(kCutsPerBlock * clusters());
  block.gaps.resize(clusters());
  block.directions.assign(2 * wholeLanes(clusters()), 0);
  double mean = 0;
  for (const uint32_t row : rows(sweep.leaf.range)) {
    mean += toLeaf_[row];
    for (size_t c = 0; c < clusters(); ++c) block.directions[c] += toClusters_[row * stride_ + c];
  }
  mean /= size * size;
  for (size_t c = 0; c < clusters(); ++c) {
    block.directions[c] /= size;
    block.gaps[c] = (clusterStocks_[c] / clusterSizes_[c] - 2 * block.directions[c]) / clusterSizes_[c] + mean;
  }
  return mean;
}

KernelScore KernelStocks::score(std::span<const Leaf>, std::span<const double>, double gained) {
  return {rootObjective_ + gained, trace_ - rootObjective_ - gained};
}

}  // namespace coppice::trees
