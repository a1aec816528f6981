#include "gemini/objective.h"

#include <cmath>

namespace coppice::gemini {
namespace {

// With the Kullback-Leibler divergence, one-vs-all is the mutual information, Σ_a mean(τ_a log τ_a) − π_a log π_a.
// One-vs-one comes to Σ_a mean((τ_a − π_a) log τ_a). Both take O(n k).
class KullbackLeibler : public Objective {
 public:
  KullbackLeibler(bool oneVsOne, Context& context) : oneVsOne_(oneVsOne), context_(context) {}

  double evaluate(const Batch&, Panel tau, const Panel* gradient) override {
    proportionsOf(tau, pi_, context_);
    const size_t n = tau.samples;
    const double share = 1 / static_cast<double>(n);
    double value = 0;
    for (size_t a = 0; a < tau.rows; ++a) {
      context_.checkpoint();
      const double* t = tau.row(a);
      logs_.assign(t, t + n);
      denseKernels<double>().log(logs_.data(), n);
      double meanLog = 0, meanProduct = 0;
      for (size_t i = 0; i < n; ++i) {
        meanLog += share * logs_[i];
        meanProduct += share * t[i] * logs_[i];
      }
      const double pi = pi_[a], baseline = oneVsOne_ ? meanLog : std::log(pi);
      value += meanProduct - pi * baseline;
      for (size_t i = 0; gradient && i < n; ++i) {
        gradient->row(a)[i] = share * (logs_[i] - baseline + (oneVsOne_ ? 1 - pi / t[i] : 0));
      }
    }
    return value;
  }

 private:
  const bool oneVsOne_;
  Context& context_;
  std::vector<double> pi_, logs_;
};

}  // namespace

void proportionsOf(Panel tau, std::vector<double>& proportions, const Context& context) {
  proportions.resize(tau.rows);
  for (size_t a = 0; a < tau.rows; ++a) {
    context.checkpoint();
    proportions[a] = geminiKernels().total(tau.row(a), tau.width()) / static_cast<double>(tau.samples);
  }
}

std::unique_ptr<Objective> makeObjective(const ObjectiveSettings& settings, Affinity* affinity, Context& context) {
  if (settings.distance == Distance::kl) return std::make_unique<KullbackLeibler>(settings.oneVsOne, context);
  if (settings.distance == Distance::mmd) return makeMmd(settings.oneVsOne, affinity, context);
  return makeWasserstein(settings.oneVsOne, !settings.geometry.precomputed, *affinity, context);
}

}  // namespace coppice::gemini
