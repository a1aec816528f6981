#include "cluster/hierarchical/pair_distances.h"

namespace coppice::linkage {
namespace {

class VectorDistances final : public PairDistances {
 public:
  VectorDistances(const Points& points, std::span<const double> radii) : points_(points), radii_(radii) {}

  void choose(std::span<const uint32_t> rows, Context& context) override {
    blocks_ = {};
    blocks_ = PointBlocks(points_, rows, context);
    if (radii_.empty()) return;
    variances_.assign(blocks_.blocks() * kBlock, 0);
    for (size_t column = 0; column < rows.size(); ++column) variances_[column] = variance(rows[column]);
  }

  void measure(uint32_t row, size_t begin, size_t end, double* out) const override {
    std::vector<double> query(points_.cols());
    points_.read(row, query.data());
    for (size_t at = begin; at < end; at += kBlock) blocks_.measure(at / kBlock, query.data(), 0, out + at);
    if (!radii_.empty()) {
      const double own = variance(row);
      for (size_t at = begin; at < end; ++at) out[at] += own + variances_[at];
    }
    if (points_.metric() == Metric::euclidean) kernels_.root(out + begin, end - begin);
    for (size_t at = begin; points_.metric() == Metric::cosine && at < end; ++at) out[at] = points_.length(out[at]);
  }

  size_t cost() const override { return points_.cols() * sizeof(double); }
  double scale() const override { return points_.scale(); }

 private:
  double variance(uint32_t row) const { return (radii_[row] * scale()) * (radii_[row] * scale()); }

  const Points& points_;
  const std::span<const double> radii_;
  const RowKernels& kernels_ = linkageKernels().rows;
  PointBlocks blocks_;
  std::vector<double> variances_;
};

}  // namespace

std::unique_ptr<PairDistances> pairDistances(const Points& points, std::span<const double> radii) {
  return std::make_unique<VectorDistances>(points, radii);
}

}  // namespace coppice::linkage
