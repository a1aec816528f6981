// The generalised mutual information (Ohl et al., "Sparse and geometry-aware generalisation of the mutual information
// for joint discriminative clustering and feature selection", section 3.1 and appendices B to D).
//
// With τ_a the probabilities of cluster a over a batch of n rows and π_a their mean, the cluster's distribution is
// p_a = τ_a / (n π_a), and the data's is p = 1 / n. For a distance D between distributions,
//
//   one-vs-all:  Σ_a π_a D(p_a, p)          one-vs-one:  Σ_a Σ_b π_a π_b D(p_a, p_b)
#pragma once

#include <memory>
#include <vector>

#include "gemini/affinity.h"
#include "gemini/batch.h"

namespace coppice::gemini {

enum class Distance { mmd, wasserstein, kl };

struct ObjectiveSettings {
  Distance distance = Distance::mmd;
  bool oneVsOne = false;
  Geometry geometry;

  /// Whether it measures in `Batch::x`, and needs no affinities.
  bool readsBatch() const { return distance == Distance::mmd && geometry.kernel.kind == KernelKind::linear; }
  bool needsAffinity() const { return distance != Distance::kl && !readsBatch(); }
};

class Objective {
 public:
  virtual ~Objective() = default;
  /// The value on a batch. Unless `gradient` is null, it receives the derivatives by `tau`.
  virtual double evaluate(const Batch& batch, Panel tau, const Panel* gradient) = 0;
};

/// `affinity` is null unless the settings need one, and must outlive the objective.
std::unique_ptr<Objective> makeObjective(const ObjectiveSettings& settings, Affinity* affinity, Context& context);
std::unique_ptr<Objective> makeMmd(bool oneVsOne, Affinity* affinity, Context& context);
std::unique_ptr<Objective> makeWasserstein(bool oneVsOne, bool metric, Affinity& affinity, Context& context);

/// Each cluster's π.
void proportionsOf(Panel tau, std::vector<double>& proportions, const Context& context);

}  // namespace coppice::gemini
