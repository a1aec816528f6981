// GEMINI with the maximum mean discrepancy. Put u_a = (τ_a − π_a) / n and G = U K Uᵀ, which is k × k. Then
//
//   π_a MMD(p_a, p) = √G_aa          π_a π_b MMD(p_a, p_b) = √(π_b² G_aa − 2 π_a π_b G_ab + π_a² G_bb)
//
// Unlike the paper's form this never divides by π, so an empty cluster does no harm. It takes O(n² k). For the linear
// kernel K = X Xᵀ, and G = Mᵀ M with M = Xᵀ Uᵀ takes O(n d k) and no n × n matrix.
#include <cmath>

#include "gemini/objective.h"

namespace coppice::gemini {
namespace {

class Mmd : public Objective {
 public:
  Mmd(bool oneVsOne, Affinity* affinity, Context& context)
      : oneVsOne_(oneVsOne), affinity_(affinity), context_(context) {}

  double evaluate(const Batch& batch, Panel tau, const Panel* gradient) override {
    const size_t k = tau.rows, n = tau.samples;
    const double share = 1 / static_cast<double>(n);
    proportionsOf(tau, pi_, context_);
    const Panel u = centredStore_.reshape(k, n);
    for (size_t a = 0; a < k; ++a) {
      context_.checkpoint();
      std::transform(tau.row(a), tau.row(a) + n, u.row(a), [share, pi = pi_[a]](double t) { return (t - pi) * share; });
    }
    u.clearPadding();

    gram_.resize(k * k);
    const Panel embedded = affinity_ ? kernelGram(batch, u) : linearGram(batch, u);
    byU_.assign(k * k, 0);
    byPi_.assign(k, 0);
    const double value = oneVsOne_ ? sumOverPairs(k) : sumOverClusters(k);
    if (!gradient) return value;

    // The derivative by U is C U K, for the k × k matrix C in `byU_`.
    if (affinity_) {
      combine(context_, {byU_.data(), k}, nullptr, embedded, *gradient);
    } else {
      const Panel directions = directionStore_.reshape(k, embedded.samples);
      combine(context_, {byU_.data(), k}, nullptr, embedded, directions);
      combine(context_, {directions.data, directions.stride, true}, nullptr, batch.x, *gradient);
    }
    for (size_t a = 0; a < k; ++a) {
      context_.checkpoint();
      double* g = gradient->row(a);  // Its padding is 0, like that of K and X.
      const double offset = byPi_[a] - share * geminiKernels().total(g, gradient->width());
      for (size_t i = 0; i < n; ++i) g[i] = (g[i] + offset) * share;
    }
    return value;
  }

 private:
  // Fills G, and returns U K.
  Panel kernelGram(const Batch& batch, Panel u) {
    const Panel product = embeddedStore_.reshape(u.rows, u.samples);
    combine(context_, {u.data, u.stride, true}, nullptr, affinity_->among(batch.rows), product);
    correlate(context_, u, product, gram_.data());
    return product;
  }

  // Fills G, and returns U X.
  Panel linearGram(const Batch& batch, Panel u) {
    const size_t k = u.rows, d = batch.x.rows;
    moments_.resize(d * k);
    correlate(context_, batch.x, u, moments_.data());
    const Panel product = embeddedStore_.reshape(k, d);
    for (size_t a = 0; a < k; ++a) {
      for (size_t j = 0; j < d; ++j) product.row(a)[j] = moments_[j * k + a];
    }
    product.clearPadding();
    correlate(context_, product, product, gram_.data());
    return product;
  }

  // A square that is 0, or below it by rounding or by an indefinite kernel, adds nothing. A NaN goes on.
  double sumOverClusters(size_t k) {
    double value = 0;
    for (size_t a = 0; a < k; ++a) {
      if (gram_[a * k + a] <= 0) continue;
      const double norm = std::sqrt(gram_[a * k + a]);
      value += norm;
      byU_[a * k + a] = 1 / norm;
    }
    return value;
  }

  double sumOverPairs(size_t k) {
    double value = 0;
    for (size_t a = 0; a < k; ++a) {
      for (size_t b = 0; b < a; ++b) {
        const double pa = pi_[a], pb = pi_[b], aa = gram_[a * k + a], ab = gram_[a * k + b], bb = gram_[b * k + b];
        const double square = pb * pb * aa - 2 * pa * pb * ab + pa * pa * bb;
        if (square <= 0) continue;
        const double norm = std::sqrt(square), twiceInverse = 2 / norm;  // Each pair counts in both orders.
        value += 2 * norm;
        byU_[a * k + a] += twiceInverse * pb * pb;
        byU_[b * k + b] += twiceInverse * pa * pa;
        byU_[a * k + b] = byU_[b * k + a] = -twiceInverse * pa * pb;
        byPi_[a] += twiceInverse * (pa * bb - pb * ab);
        byPi_[b] += twiceInverse * (pb * aa - pa * ab);
      }
    }
    return value;
  }

  const bool oneVsOne_;
  Affinity* const affinity_;
  Context& context_;
  PanelStore centredStore_, embeddedStore_, directionStore_;
  std::vector<double> pi_, moments_, gram_, byU_, byPi_;
};

}  // namespace

std::unique_ptr<Objective> makeMmd(bool oneVsOne, Affinity* affinity, Context& context) {
  return std::make_unique<Mmd>(oneVsOne, affinity, context);
}

}  // namespace coppice::gemini
