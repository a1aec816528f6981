#include "index/box_trees/block_tree.h"

namespace coppice::linkage {
namespace {

// The column in which a sample of the rows varies most.
size_t widestColumn(const Points& points, std::span<const uint32_t> rows) {
  const size_t step = chunkCount(rows.size(), 64), cols = points.cols();
  std::vector<double> sums(cols), squares(cols);
  for (size_t i = step; i < rows.size(); i += step) {
    for (size_t j = 0; j < cols; ++j) {
      const double offset = points.at(rows[i], j) - points.at(rows[0], j);
      sums[j] += offset;
      squares[j] += offset * offset;
    }
  }
  const auto sampled = static_cast<double>(chunkCount(rows.size(), step));
  for (size_t j = 0; j < cols; ++j) squares[j] -= sums[j] * sums[j] / sampled;
  return static_cast<size_t>(std::max_element(squares.begin(), squares.end()) - squares.begin());
}

// Every aligned run of 32 · 2^i positions becomes one cell of a k-d tree.
void arrange(const Points& points, std::vector<uint32_t>& rows, Context& context) {
  Buffer<Neighbor> keyed(rows.size());
  for (size_t cell = std::bit_ceil(rows.size()); cell > kBlock; cell /= 2) {
    context.parallelFor(rows.size(), std::max<size_t>(cell, 2048), [&](size_t first, size_t last, size_t) {
      for (size_t begin = first; begin + cell / 2 < last; begin += cell) {
        const size_t end = std::min(begin + cell, last);
        const size_t column = widestColumn(points, {&rows[begin], end - begin});
        for (size_t p = begin; p < end; ++p) {
          checkpointAt(p, context);
          keyed[p] = {points.at(rows[p], column), rows[p]};
        }
        std::nth_element(keyed.data() + begin, keyed.data() + begin + cell / 2, keyed.data() + end,
                         [](const Neighbor& x, const Neighbor& y) { return x.distance < y.distance; });
        for (size_t p = begin; p < end; ++p) rows[p] = keyed[p].row;
      }
    });
  }
}

}  // namespace

BlockTree::BlockTree(const Points& points, std::vector<uint32_t> rows, Context& context)
    : rows_(std::move(rows)), cols_(points.cols()), toBoxes_(points.kernels().toBoxes) {
  arrange(points, rows_, context);
  leaves_ = PointBlocks(points, rows_, context);
  for (size_t nodes = leaves_.blocks(); nodes > 1; nodes = chunkCount(nodes, kBlock)) {
    const size_t size = chunkCount(nodes, kBlock) * kBlock * cols_;
    levels_.push_back({Buffer<double>(size, kInfinity), Buffer<double>(size, -kInfinity)});
  }
  for (size_t leaf = 0; leaf < leaves_.blocks(); ++leaf) {
    context.checkpoint();
    const size_t end = std::min(rows_.size(), (leaf + 1) * kBlock);
    for (size_t j = 0; j < cols_; ++j) {
      double low = kInfinity, high = -kInfinity;
      for (size_t p = leaf * kBlock; p < end; ++p) {
        low = std::min(low, leaves_.get(p, j));
        high = std::max(high, leaves_.get(p, j));
      }
      widen(leaf, j, low, high);
    }
  }
}

void BlockTree::move(size_t position, const double* point) {
  for (size_t j = 0; j < cols_; ++j) {
    leaves_.set(position, j, point[j]);
    widen(position / kBlock, j, point[j], point[j]);
  }
}

void BlockTree::widen(size_t leaf, size_t j, double low, double high) {
  size_t node = leaf;
  for (Level& level : levels_) {
    const size_t at = (node / kBlock * cols_ + j) * kBlock + node % kBlock;
    level.low[at] = std::min(level.low[at], low);
    level.high[at] = std::max(level.high[at], high);
    node /= kBlock;
  }
}

}  // namespace coppice::linkage
