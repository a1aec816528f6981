// Sparse GEMINI's dense-to-sparse path (Ohl et al., section 4). It maximises GEMINI − λ Σ ‖skip weights of a group‖,
// first with λ = 0 by Adam, and then for λ = λ₀, λ₀ρ, λ₀ρ², … by proximal gradient steps with momentum, each from
// where the last ended. A group that ends a step at 0 is dropped for good, so later steps cost less.
#pragma once

#include <optional>
#include <vector>

#include "gemini/problem.h"

namespace coppice::gemini {

struct Penalty {
  /// Without one, it is taken from the dense model.
  std::optional<double> initialLambda;
  double lambdaGrowth, hierarchy, momentum;
  size_t minFeatures;
  /// The group of each column. Groups are numbered below the number of columns.
  Indices groups;
};

struct PathSettings {
  ProblemSettings problem;
  double learningRate, tolerance;
  size_t maxEpochs, patience, restarts;
  uint64_t seed;
  /// Without one, the path is its dense step.
  std::optional<Penalty> penalty;
};

struct Step {
  double lambda, score, penalty;
  size_t epochs, features;
  std::vector<double> weights;
};

enum class Ending { complete, diverged, emptied };

struct Path {
  std::vector<double> means;
  /// All columns, in the order of their weights, and those that were dropped, first to last. A step reads all but
  /// the first few of `fallen`.
  std::vector<uint32_t> inputs, fallen;
  /// At least one.
  std::vector<Step> steps;
  Ending ending = Ending::complete;
  /// That of the first step after the dense one, and that of the step which failed, if one did.
  double firstLambda = 0, lastLambda = 0;
};

Path followPath(const Table& table, const PathSettings& settings, Context& context);

}  // namespace coppice::gemini
