#include "cluster/mixture/gaussians.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include "core/buffer.h"
#include "simd/linalg.h"

namespace coppice {
namespace {

// Eigen's default order is by columns, so a row-major lower triangle is its upper one.
using Square = Eigen::Map<Eigen::MatrixXd>;
using ConstSquare = Eigen::Map<const Eigen::MatrixXd>;

constexpr double kLogTwoPi = 1.8378770664093454836;
constexpr double kLeastVariance = 1e-290;
// A column that the others explain to within this share of its variance holds only rounding errors.
constexpr double kLeastPivot = 1e-13;

// Turns a lower triangle into its Cholesky factor, or fails. It goes tile by tile, so that an abort need not wait.
bool cholesky(Square a, Context& context) {
  constexpr Eigen::Index kSide = 64;
  const Eigen::Index size = a.rows();
  const auto count = [](Eigen::Index index) { return static_cast<size_t>(index); };
  for (Eigen::Index j = 0; j < size; j += kSide) {
    const Eigen::Index width = std::min(kSide, size - j);
    for (Eigen::Index i = j; i < size; i += kSide) {
      context.checkpoint();
      Eigen::Ref<Eigen::MatrixXd> tile = a.block(i, j, std::min(kSide, size - i), width);
      if (j > 0) {
        denseKernels<double>().addProduct(count(width), count(tile.rows()), count(j), -1, {&a(j, 0), count(size), true},
                                          {&a(i, 0), count(size)}, tile.data(), count(size));
      }
      if (i > j) {
        a.block(j, j, width, width).transpose().triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(tile);
      } else if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(tile).info() != Eigen::Success) {
        return false;
      }
    }
  }
  return true;
}

// Writes the inverse of the Cholesky factor, or fails if the covariance is singular.
bool whiten(const double* covariance, CovarianceShape shape, size_t d, double* whitener, Context& context) {
  if (shape != CovarianceShape::full) {
    for (size_t j = 0; j < d; ++j) {
      const double variance = covariance[shape == CovarianceShape::diagonal ? j : 0];
      if (!(variance >= kLeastVariance)) return false;
      whitener[j] = 1 / std::sqrt(variance);
    }
    return true;
  }
  const auto size = static_cast<Eigen::Index>(d);
  Buffer<double> factor(d * d);
  inSlices(d * d, context,
           [&](size_t begin, size_t end) { std::copy(covariance + begin, covariance + end, &factor[begin]); });
  const Square lower(factor.data(), size, size);
  if (!cholesky(lower, context)) return false;
  Square inverse(whitener, size, size);
  for (Eigen::Index i = 0; i < size; ++i) {
    context.checkpoint();
    if (!(lower(i, i) * lower(i, i) >= std::max(kLeastVariance, kLeastPivot * covariance[i * (size + 1)])))
      return false;
    // Forward substitution, one row of the inverse at a time.
    inverse.col(i).setZero();
    inverse(i, i) = 1;
    for (Eigen::Index j = 0; j < i; ++j) inverse.col(i).head(j + 1) -= lower(i, j) * inverse.col(j).head(j + 1);
    inverse.col(i).head(i + 1) /= lower(i, i);
    if (!inverse.col(i).head(i + 1).allFinite()) return false;
  }
  return true;
}

// Each variance grows by a share of itself, so that columns on different scales keep theirs. One of 0 grows by a
// share of the largest.
void widen(double* covariance, CovarianceShape shape, size_t d, double share) {
  const size_t count = shape == CovarianceShape::spherical ? 1 : d, stride = shape == CovarianceShape::full ? d + 1 : 1;
  double largest = 0;
  for (size_t j = 0; j < count; ++j) largest = std::max(largest, covariance[j * stride]);
  for (size_t j = 0; j < count; ++j) {
    double& variance = covariance[j * stride];
    variance = variance >= kLeastVariance ? variance * (1 + share) : share * (largest >= 1e-270 ? largest : 1);
  }
}

}  // namespace

bool Gaussians::factorize(Context& context) {
  const size_t d = dimensions, width = whitenerWidth(shape, d);
  assignZeros(whiteners, size() * width, context);
  logPeaks.resize(size());
  std::atomic<bool> widened = false;
  context.parallelFor(size(), 1 + (size_t{1} << 18) / (width * d), [&](size_t begin, size_t end, size_t) {
    for (size_t c = begin; c < end; ++c) {
      double *own = &covariances[c * covarianceWidth(shape, d)], *whitener = &whiteners[c * width];
      for (double share = 1e-10; !whiten(own, shape, d, whitener, context); share *= 100) {
        if (share > 1e3) fail(code::invalidOption, "The covariance of component ", c, " is not positive definite");
        widen(own, shape, d, share);
        widened = true;
      }
      logPeaks[c] = std::log(weights[c]) - 0.5 * kLogTwoPi * static_cast<double>(d);
      for (size_t j = 0; j < d; ++j)
        logPeaks[c] += std::log(whitener[shape == CovarianceShape::full ? j * (d + 1) : j]);
    }
  });
  return widened;
}

double Gaussians::whitenedTrace(size_t c, const double* scatter, Context& context) const {
  const size_t d = dimensions;
  const double* whitener = densities()[c].whitener;
  double trace = 0;
  for (size_t i = 0; i < d; ++i) {
    if (shape != CovarianceShape::full) {
      trace += whitener[i] * scatter[shape == CovarianceShape::diagonal ? i : 0] * whitener[i];
      continue;
    }
    context.checkpoint();
    const Eigen::Map<const Eigen::VectorXd> row(whitener + i * d, static_cast<Eigen::Index>(i + 1));
    const ConstSquare square(scatter, static_cast<Eigen::Index>(d), static_cast<Eigen::Index>(d));
    for (Eigen::Index j = 0; j < row.size(); ++j) trace += row[j] * square.col(j).head(row.size()).dot(row);
  }
  return trace;
}

void addScatter(CovarianceShape spread, double deviation, const double* spreads, double scale, CovarianceShape shape,
                size_t dimensions, double* covariance) {
  const size_t d = dimensions;
  const double even = deviation / static_cast<double>(d);
  if (shape == CovarianceShape::spherical) {
    covariance[0] += scale * even;
    return;
  }
  for (size_t i = 0; i < d; ++i) {
    const size_t packed = i * (i + 1) / 2;
    const double own =
        spread == CovarianceShape::spherical ? even : spreads[spread == CovarianceShape::diagonal ? i : packed + i];
    covariance[shape == CovarianceShape::full ? i * (d + 1) : i] += scale * own;
    for (size_t j = 0; shape == CovarianceShape::full && spread == CovarianceShape::full && j < i; ++j) {
      covariance[j * d + i] = covariance[i * d + j] += scale * spreads[packed + j];
    }
  }
}

void scoreOverlaps(const Gaussians& gaussians, const Features& leaves, size_t leaf, double* out, Context& context) {
  const size_t d = gaussians.dimensions, width = covarianceWidth(gaussians.shape, d);
  const auto size = static_cast<Eigen::Index>(d);
  const Feature feature = leaves[leaf];
  std::vector<double> own, delta(d);
  assignZeros(own, width, context);
  Buffer<double> sum(width);
  addScatter(leaves.spread, feature.deviation, leaves.spreadOf(leaf), 1, gaussians.shape, d, own.data());
  for (double& value : own) value /= feature.weight;

  for (size_t c = 0; c < gaussians.size(); ++c) {
    const double* covariance = gaussians.covariance(c);
    inSlices(width, context, [&](size_t begin, size_t end) {
      for (size_t j = begin; j < end; ++j) sum[j] = covariance[j] + own[j];
    });
    for (size_t j = 0; j < d; ++j) delta[j] = feature.mean[j] - gaussians.means[c * d + j];
    double penalty = kLogTwoPi * static_cast<double>(d);
    if (gaussians.shape == CovarianceShape::full) {
      const Square lower(sum.data(), size, size);
      if (!cholesky(lower, context)) penalty = std::numeric_limits<double>::infinity();
      for (Eigen::Index i = 0; i < size; ++i) {
        const double y = delta[i] / lower(i, i);
        for (Eigen::Index j = i + 1; j < size; ++j) delta[j] -= lower(j, i) * y;
        penalty += y * y + 2 * std::log(lower(i, i));
      }
    } else if (gaussians.shape == CovarianceShape::diagonal) {
      for (size_t j = 0; j < d; ++j) penalty += delta[j] * delta[j] / sum[j] + std::log(sum[j]);
    } else {
      for (size_t j = 0; j < d; ++j) penalty += delta[j] * delta[j] / sum[0];
      penalty += static_cast<double>(d) * std::log(sum[0]);
    }
    out[c * kMixtureRows] = std::log(gaussians.weights[c]) - 0.5 * (penalty < 1e300 ? penalty : 1e300);
  }
}

}  // namespace coppice
