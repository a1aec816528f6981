#include "index/box_trees/block_screen.h"

namespace coppice::linkage {

std::optional<BlockCodes> BlockCodes::of(const BlockTree& tree, Metric metric, Context& context) {
  const size_t count = tree.rows().size(), cols = tree.cols();
  if (count <= 4 * kBlock || !suitsQuantizing(cols, metric)) return {};
  Frame frame = Frame::sampling(count, cols, [&](size_t position, double* out) { tree.read(position, out); });
  if (!suitsQuantizing(frame, metric)) return {};
  const auto round = [&](size_t position, float* out) {
    std::vector<double> point(cols);
    tree.read(position, point.data());
    frame.round(point.data(), 1, out);
  };
  QuantizedRows rows(count, cols, round, context);
  return BlockCodes{std::move(frame), std::move(rows), count};
}

void BlockScreen::quantize() {
  const size_t cols = codes_.frame.cols(), count = points_.size() / cols;
  std::vector<float> rounded(cols);
  queries_ = QuantizedQueries(count, cols);
  for (size_t q = 0; q < count; ++q) {
    codes_.frame.round(&points_[q * cols], 1, rounded.data());
    queries_.set(q, rounded.data());
  }
}

}  // namespace coppice::linkage
