#include "cluster/hierarchical/cophenetic.h"

#include <algorithm>

namespace coppice::linkage {
namespace {

// Heights as shares of the greatest, so that their squares fit.
std::vector<double> relativeHeights(std::span<const double> table) {
  std::vector<double> heights(table.size() / 4);
  double top = 0;
  for (size_t t = 0; t < heights.size(); ++t) top = std::max(top, heights[t] = table[4 * t + 2]);
  for (double& height : heights) height = top > 0 ? height / top : 0;
  return heights;
}

class CopheneticDistances final : public PairDistances {
 public:
  CopheneticDistances(std::span<const double> table, Context& context)
      : order_(table, context), heights_(relativeHeights(table)), positions_(order_.leaves.size()) {
    for (uint32_t p = 0; p < positions_.size(); ++p) positions_[order_.leaves[p]] = p;
  }

  void choose(std::span<const uint32_t> rows, Context&) override {
    columns_.assign(positions_.size(), kNone);
    for (uint32_t column = 0; column < rows.size(); ++column) columns_[positions_[rows[column]]] = column;
  }

  void measure(uint32_t row, size_t begin, size_t end, double* out) const override {
    const auto put = [&](size_t position, double height) {
      if (columns_[position] >= begin && columns_[position] < end) out[columns_[position]] = height;
    };
    const uint32_t own = positions_[row];
    put(own, 0);
    for (uint32_t p = own, latest = 0; p > 0; --p) put(p - 1, heights_[latest = std::max(latest, order_.gaps[p - 1])]);
    for (uint32_t p = own, latest = 0; p < order_.gaps.size(); ++p) {
      put(p + 1, heights_[latest = std::max(latest, order_.gaps[p])]);
    }
  }

  size_t cost() const override { return 64; }

 private:
  LeafOrder order_;
  std::vector<double> heights_;
  std::vector<uint32_t> positions_, columns_;
};

/// Centred sums, which merge without cancellation (Chan, Golub and LeVeque, 1979).
struct Moments {
  double count = 0, meanX = 0, meanY = 0, xx = 0, yy = 0, xy = 0;

  void add(const Moments& other) {
    const double dx = other.meanX - meanX, dy = other.meanY - meanY;
    const double share = other.count / (count + other.count), weight = count * share;
    xx += other.xx + weight * dx * dx;
    yy += other.yy + weight * dy * dy;
    xy += other.xy + weight * dx * dy;
    meanX += share * dx;
    meanY += share * dy;
    count += other.count;
  }
};

// The pairs of position p with the later ones. Sums are taken about the first pair's values.
Moments momentsAfter(size_t p, const LeafOrder& order, const std::vector<double>& heights, const double* distances) {
  const double x0 = heights[order.gaps[p]], y0 = distances[p + 1];
  double x = 0, y = 0, xx = 0, yy = 0, xy = 0;
  uint32_t latest = 0;
  for (size_t q = p; q < order.gaps.size(); ++q) {
    latest = std::max(latest, order.gaps[q]);
    const double dx = heights[latest] - x0, dy = distances[q + 1] - y0;
    x += dx;
    y += dy;
    xx += dx * dx;
    yy += dy * dy;
    xy += dx * dy;
  }
  const auto count = static_cast<double>(order.gaps.size() - p);
  return {count, x0 + x / count, y0 + y / count, xx - x * x / count, yy - y * y / count, xy - x * y / count};
}

}  // namespace

double copheneticCorrelation(std::span<const double> table, PairDistances& distances, Context& context) {
  const LeafOrder order(table, context);
  const std::vector<double> heights = relativeHeights(table);
  const size_t n = order.leaves.size(), width = chunkCount(n, kBlock) * kBlock;
  distances.choose(order.leaves, context);

  context.beginPhase("correlating", n * (n - 1) / 2);
  std::vector<Moments> parts(n - 1);
  std::vector<std::vector<double>> rows(context.threads());
  context.parallelFor(n - 1, 1 + (1 << 22) / (n * distances.cost()), [&](size_t begin, size_t end, size_t worker) {
    rows[worker].resize(width);
    for (size_t p = begin; p < end; ++p) {
      distances.measure(order.leaves[p], p / kBlock * kBlock, width, rows[worker].data());
      parts[p] = momentsAfter(p, order, heights, rows[worker].data());
      context.advance(n - 1 - p);
    }
  });
  Moments all;
  for (const Moments& part : parts) all.add(part);
  return std::clamp(all.xy / (std::sqrt(all.xx) * std::sqrt(all.yy)), -1.0, 1.0);
}

std::unique_ptr<PairDistances> copheneticDistances(std::span<const double> table, Context& context) {
  return std::make_unique<CopheneticDistances>(table, context);
}

}  // namespace coppice::linkage
