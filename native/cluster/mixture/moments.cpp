#include "cluster/mixture/moments.h"

namespace coppice {

Moments::Moments(const Observations& data, CovarianceShape shape, std::span<const double> pivots,
                 const Expectation& expect, Context& context)
    : shape_(shape),
      spread_(data.leaves && shape != CovarianceShape::spherical ? data.leaves->spread : CovarianceShape::spherical),
      dimensions_(columnCount(data.rows)),
      width_(paddedWidth(dimensions_)),
      k_(pivots.size() / dimensions_),
      stride_(spreads() + paddedWidth(spreadWidth(spread_, dimensions_))),
      pivots_(k_ * width_) {
  assignZeros(sums_, k_ * stride_ + 1, context);
  for (size_t c = 0; c < k_; ++c) std::copy_n(&pivots[c * dimensions_], dimensions_, &pivots_[c * width_]);

  // Each chunk has sums of its own, so there are few of them: at most 32 MiB, unless four already take more.
  const size_t rows = rowCount(data.rows), most = std::clamp<size_t>((size_t{1} << 22) / sums_.size(), 4, 64);
  const size_t leastBlocks = std::clamp<size_t>(stride_ / 512, 4, 16);
  const size_t grain = std::max(leastBlocks, chunkCount(rows, most * kMixtureRows)) * kMixtureRows;
  std::vector<Buffer<double>> partial(chunkCount(rows, grain));
  forEachBlock(data.rows, k_, grain, context, [&](Block& block, size_t chunk) {
    Buffer<double>& sums = partial[chunk];
    if (sums.empty()) {
      sums = Buffer<double>(sums_.size());
      inSlices(sums.size(), context, [&](size_t begin, size_t end) { std::fill_n(&sums[begin], end - begin, 0.0); });
    }
    expect(block);
    add(block, data, sums.data(), context);
  });
  for (const Buffer<double>& part : partial) {
    inSlices(sums_.size(), context, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) sums_[i] += part[i];
    });
  }
}

void Moments::add(Block& block, const Observations& data, double* sums, Context& context) const {
  const auto weightOf = [&](size_t i) { return data.weights.empty() ? 1 : data.weights[block.first + i]; };
  double logLikelihood = 0;
  for (size_t i = 0; i < block.count; ++i) logLikelihood += weightOf(i) * block.logDensities[i];
  sums[k_ * stride_] += logLikelihood;

  const size_t spreadCount = spreadWidth(spread_, dimensions_);
  uint32_t rows[kMixtureRows];
  double weights[kMixtureRows];
  for (size_t c = 0; c < k_; ++c, sums += stride_) {
    context.checkpoint();
    const double* shares = block.scoresOf(c);
    const size_t count = block.kernels.listMembers(shares, block.count, rows);
    if (count == 0) continue;
    double weight = 0;
    for (size_t m = 0; m < count; ++m) weight += weights[m] = shares[rows[m]] * weightOf(rows[m]);
    sums[kWeight] += weight;
    block.kernels.addMoments(block.rows.data(), dimensions_, {count, rows, weights}, &pivots_[c * width_],
                             shape_ == CovarianceShape::full, block.scratch.data(), sums + kFirst, sums + second());
    for (size_t m = 0; data.leaves && m < count; ++m) {
      const size_t leaf = block.first + rows[m];
      const double share = shares[rows[m]], *own = data.leaves->spreadOf(leaf);
      double* total = sums + spreads();
      sums[kDeviation] += share * data.leaves->deviations[leaf];
      for (size_t j = 0; j < spreadCount; ++j) total[j] += share * own[j];
    }
  }
}

double Moments::weight() const {
  double total = 0;
  for (size_t c = 0; c < k_; ++c) total += of(c)[kWeight];
  return total;
}

std::vector<double> Moments::means() const {
  std::vector<double> means(k_ * dimensions_);
  for (size_t c = 0; c < k_; ++c) {
    const double* sums = of(c);
    for (size_t j = 0; j < dimensions_; ++j) {
      means[c * dimensions_ + j] = pivots_[c * width_ + j] + (sums[kWeight] > 0 ? sums[kFirst + j] / sums[kWeight] : 0);
    }
  }
  return means;
}

bool Moments::cancelled() const {
  for (size_t c = 0; c < k_; ++c) {
    const double* sums = of(c);
    for (size_t j = 0; sums[kWeight] > 0 && j < dimensions_; ++j) {
      const double shift = sums[kFirst + j] / sums[kWeight];
      const double squares = sums[second() + (shape_ == CovarianceShape::full ? j * (width_ + 1) : j)];
      // A shift within the rounding of the pivot cannot be bettered.
      if (std::abs(shift) <= 1e-15 * std::abs(pivots_[c * width_ + j])) continue;
      if (shift * sums[kFirst + j] > (1 - 1e-4) * squares) return true;
    }
  }
  return false;
}

Gaussians Moments::maximize(double regularization, Context& context) const {
  const size_t d = dimensions_, size = covarianceWidth(shape_, d);
  const double total = weight();
  const std::vector<double> allMeans = means();
  Gaussians next;
  next.shape = shape_;
  next.dimensions = d;
  assignZeros(next.covariances, k_ * size, context);
  for (size_t c = 0; c < k_; ++c) {
    const double *sums = of(c), *first = sums + kFirst, weight = sums[kWeight];
    if (!(weight / total > 0)) continue;
    next.weights.push_back(weight / total);
    next.means.insert(next.means.end(), allMeans.data() + c * d, allMeans.data() + (c + 1) * d);
    double* covariance = &next.covariances[(next.size() - 1) * size];

    const auto central = [&](size_t at, size_t i, size_t j) {
      return sums[second() + at] - first[i] / weight * first[j];
    };
    for (size_t i = 0; i < d; ++i) {
      if (shape_ == CovarianceShape::spherical)
        covariance[0] += std::max(0.0, central(i, i, i)) / static_cast<double>(d);
      if (shape_ == CovarianceShape::diagonal) covariance[i] = std::max(0.0, central(i, i, i));
      if (shape_ != CovarianceShape::full) continue;
      context.checkpoint();
      for (size_t j = 0; j < i; ++j) covariance[i * d + j] = covariance[j * d + i] = central(i * width_ + j, i, j);
      covariance[i * (d + 1)] = std::max(0.0, central(i * (width_ + 1), i, i));
    }
    addScatter(spread_, sums[kDeviation], sums + spreads(), 1, shape_, d, covariance);
    for (size_t j = 0; j < size; ++j) covariance[j] /= weight;
    for (size_t j = 0; j < size; j += shape_ == CovarianceShape::full ? d + 1 : 1) covariance[j] += regularization;
  }
  next.covariances.resize(next.size() * size);
  return next;
}

double Moments::lossWithinLeaves(const Gaussians& gaussians, Context& context) const {
  double trace = 0;
  for (size_t c = 0; c < k_; ++c) {
    std::vector<double> scatter;
    assignZeros(scatter, covarianceWidth(shape_, dimensions_), context);
    addScatter(spread_, of(c)[kDeviation], of(c) + spreads(), 1, shape_, dimensions_, scatter.data());
    trace += gaussians.whitenedTrace(c, scatter.data(), context);
  }
  return 0.5 * trace / weight();
}

}  // namespace coppice
