// GEMINI with the Wasserstein distance. The cost T of transport scales with the mass, so
//
//   π_a π_b W(p_a, p_b) = T(π_b τ_a, π_a τ_b) / n
//
// and one-vs-all is the same against a cluster b with τ_b = 1. The dual prices are T's derivatives. Under a metric,
// mass that both sides have at a row may as well stay, which leaves a quarter of the arcs: from rows with a surplus to
// rows with a deficit.
#include "gemini/objective.h"
#include "gemini/transport.h"

namespace coppice::gemini {
namespace {

class Wasserstein : public Objective {
 public:
  Wasserstein(bool oneVsOne, bool metric, Affinity& affinity, Context& context)
      : oneVsOne_(oneVsOne), metric_(metric), affinity_(affinity), context_(context) {}

  double evaluate(const Batch& batch, Panel tau, const Panel* gradient) override {
    const size_t k = tau.rows, n = tau.samples;
    const double share = 1 / static_cast<double>(n);
    proportionsOf(tau, pi_, context_);
    pi_.push_back(1);
    ones_.resize(n, 1);
    const auto probabilities = [&](size_t cluster) { return cluster < k ? tau.row(cluster) : ones_.data(); };
    if (terms_.empty()) listTerms(k);

    const Panel costs = affinity_.among(batch.rows);
    context_.parallelFor(terms_.size(), 1, [&](size_t t, size_t, size_t worker) {
      Term& term = terms_[t];
      const double *tauA = probabilities(term.a), *tauB = probabilities(term.b);
      Solver& solver = solvers_[worker];
      solver.supplies.resize(n);
      solver.demands.resize(n);
      for (size_t i = 0; i < n; ++i) {
        solver.supplies[i] = pi_[term.b] * tauA[i];
        solver.demands[i] = pi_[term.a] * tauB[i];
      }
      solve(costs, solver, term);
    });

    double value = 0;
    for (const Term& term : terms_) value += weight_ * share * term.cost;
    if (!gradient) return value;
    for (size_t a = 0; a < k; ++a) std::fill_n(gradient->row(a), n, 0.0);
    // τ_a enters its own side directly, and the other side through π_a.
    const auto add = [&](size_t a, size_t b, const std::vector<double>& own, const std::vector<double>& other) {
      double throughPi = 0;
      for (size_t i = 0; i < n; ++i) throughPi += share * other[i] * probabilities(b)[i];
      for (size_t i = 0; i < n; ++i) gradient->row(a)[i] += weight_ * share * (pi_[b] * own[i] + throughPi);
    };
    for (const Term& term : terms_) {
      context_.checkpoint();
      add(term.a, term.b, term.bySupply, term.byDemand);
      if (term.b < k) add(term.b, term.a, term.byDemand, term.bySupply);
    }
    return value;
  }

 private:
  struct Term {
    size_t a, b;  // Cluster k stands for the whole data.
    double cost = 0;
    std::vector<double> bySupply = {}, byDemand = {};
  };
  struct Solver {
    Transport transport;
    std::vector<double> supplies, demands;
    std::vector<uint32_t> sources, sinks;
  };

  void listTerms(size_t k) {
    // Under a metric, the two modes agree on two clusters, and one-vs-one has a problem fewer to solve.
    const bool pairs = oneVsOne_ || (k == 2 && metric_);
    weight_ = pairs ? 2 : 1;
    for (size_t a = 0; a < k; ++a) {
      for (size_t b = pairs ? a + 1 : k; b < (pairs ? k : k + 1); ++b) terms_.push_back({a, b});
    }
    solvers_.resize(std::min(context_.threads(), terms_.size()));
  }

  void solve(Panel costs, Solver& solver, Term& term) const {
    const size_t n = costs.samples;
    auto& [transport, supplies, demands, sources, sinks] = solver;
    sources.clear();
    sinks.clear();
    for (uint32_t i = 0; i < n; ++i) {
      const double staying = metric_ ? std::min(supplies[i], demands[i]) : 0;
      supplies[i] -= staying;
      demands[i] -= staying;
      if (!metric_ || demands[i] == 0) sources.push_back(i);
      if (!metric_ || demands[i] > 0) sinks.push_back(i);
    }
    term.cost = 0;
    term.bySupply.assign(n, 0);
    term.byDemand.assign(n, 0);
    if (sources.empty() || sinks.empty()) return;

    transport.reset(sources.size(), sinks.size());
    double largest = 0;
    for (size_t i = 0; i < sources.size(); ++i) {
      context_.checkpoint();
      const double* from = costs.row(sources[i]);
      double* to = transport.costs(i);
      for (size_t j = 0; j < sinks.size(); ++j) largest = std::max(largest, to[j] = from[sinks[j]]);
      transport.supply(i) = supplies[sources[i]];
    }
    for (size_t j = 0; j < sinks.size(); ++j) transport.demand(j) = demands[sinks[j]];
    term.cost = transport.solve(largest, context_);

    for (size_t i = 0; i < sources.size(); ++i) {
      term.bySupply[sources[i]] = transport.sourcePrice(i);
      if (metric_) term.byDemand[sources[i]] = -transport.sourcePrice(i);
    }
    for (size_t j = 0; j < sinks.size(); ++j) {
      term.byDemand[sinks[j]] = transport.sinkPrice(j);
      if (metric_) term.bySupply[sinks[j]] = -transport.sinkPrice(j);
    }
  }

  const bool oneVsOne_, metric_;
  Affinity& affinity_;
  Context& context_;
  double weight_ = 1;
  std::vector<Term> terms_;
  std::vector<Solver> solvers_;
  std::vector<double> pi_, ones_;
};

}  // namespace

std::unique_ptr<Objective> makeWasserstein(bool oneVsOne, bool metric, Affinity& affinity, Context& context) {
  return std::make_unique<Wasserstein>(oneVsOne, metric, affinity, context);
}

}  // namespace coppice::gemini
