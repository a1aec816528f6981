#include "gemini/path.h"

#include <cmath>
#include <limits>

#include "gemini/proximal.h"

namespace coppice::gemini {
namespace {

class PathFollower {
 public:
  PathFollower(const Table& table, const PathSettings& settings, Context& context)
      : settings_(settings),
        shape_(settings.problem.shape),
        context_(context),
        random_(settings.seed),
        moments_(momentsOf(table, context)),
        problem_(table, moments_.means.data(), settings.problem, random_, context),
        inputs_(firstIndices(columnCount(table))),
        gradient_(shape_.weightCount(inputs_.size())),
        lastAlive_(inputs_.size()) {
    if (settings.penalty) arrangeGroups(settings.penalty->groups);
    problem_.setInputs(inputs_);
    path_.inputs = inputs_;
  }

  Path run() {
    if (!trainDense() || !record(0)) {
      path_.ending = Ending::diverged;
      weights_ = drawWeights();
      epochs_ = 0;
      if (!record(0)) fail(code::invalidInput, "The objective overflows on the values in X. Scale them down.");
    } else if (settings_.penalty) {
      sparsify(*settings_.penalty);
      context_.endPhaseEarly();
    }
    path_.means = moments_.means;
    path_.fallen.resize(path_.inputs.size() - path_.steps.back().features);
    return std::move(path_);
  }

 private:
  std::vector<double> drawWeights() {
    return initialWeights(shape_, inputs_.size(), moments_.deviation, random_, context_);
  }

  // Keeps the best of the restarts. False if all diverged.
  bool trainDense() {
    context_.beginPhase("training", settings_.restarts * settings_.maxEpochs);
    Step best{0, -std::numeric_limits<double>::infinity(), 0, 0, 0, {}};
    for (size_t restart = 0; restart < settings_.restarts; ++restart) {
      weights_ = drawWeights();
      velocity_.assign(weights_.size(), 0);
      squares_.assign(weights_.size(), 0);
      meanBias_ = squareBias_ = 1;
      penalty_ = 0;
      const bool finite = train(0);
      const double score = finite && settings_.restarts > 1 ? problem_.score(weights_.data()) : 0;
      if (finite && score > best.score) best = {0, score, 0, epochs_, 0, std::move(weights_)};
    }
    context_.endPhaseEarly();
    weights_ = std::move(best.weights);
    epochs_ = best.epochs;
    return !weights_.empty();
  }

  // The λ at which the dense model's penalty is a tenth of its score. No model that scores under nine tenths of it can
  // then do better, so the first step has no reason to give up more. Momentum multiplies the gradient by
  // 1 / (1 − momentum), but not the shrinking, so λ makes up for that.
  double gentleLambda(double momentum) const {
    // A score of 0 must not start the path where it would take thousands of steps to move a weight.
    constexpr double kShare = 0.1, kLeast = 1e-6;
    const Step& dense = path_.steps.front();
    const double lambda = kShare * dense.score / dense.penalty / (1 - momentum);
    return lambda > kLeast && std::isfinite(lambda) ? lambda : kLeast;
  }

  void sparsify(const Penalty& penalty) {
    context_.beginPhase("selecting", std::max<size_t>(inputs_.size() - penalty.minFeatures, 1));
    std::fill(velocity_.begin(), velocity_.end(), 0.0);
    path_.firstLambda = penalty.initialLambda.value_or(gentleLambda(penalty.momentum));
    for (double lambda = path_.firstLambda; inputs_.size() > penalty.minFeatures; lambda *= penalty.lambdaGrowth) {
      path_.lastLambda = lambda;
      aboveFloor_.clear();
      if (!train(lambda)) return endAs(Ending::diverged);
      if (living_ == 0) return endAs(Ending::emptied);
      // A step that falls through `minFeatures` ends where it last had enough.
      const bool overshot = living_ < penalty.minFeatures;
      if (overshot && aboveFloor_.empty()) return;
      if (overshot) {
        weights_.swap(aboveFloor_);
        epochs_ = epochsAboveFloor_;
      }
      dropDeadGroups();
      if (!record(lambda)) return endAs(Ending::diverged);
      if (overshot) return;
    }
  }

  void endAs(Ending ending) { path_.ending = ending; }

  // Trains until the penalised objective has not risen by `tolerance` for `patience` epochs. False if it diverged.
  bool train(double lambda) {
    const size_t batches = problem_.batchCount();
    double best = 0;
    living_ = inputs_.size();
    epochs_ = 0;
    for (size_t waited = 0; epochs_ < settings_.maxEpochs && waited < settings_.patience;) {
      ++epochs_;
      if (lambda == 0) context_.advance();
      double objective = 0;
      for (size_t batch = 0; batch < batches; ++batch) {
        objective += problem_.nextBatch(batch, weights_.data(), gradient_.data()) - lambda * penalty_;
        if (!std::isfinite(objective)) return false;
        climb(lambda);
        if (settings_.penalty) shrinkGroups(lambda);
      }
      const bool improved = epochs_ == 1 || objective > best + settings_.tolerance * std::abs(best);
      if (improved) best = objective;
      waited = improved ? 0 : waited + 1;
    }
    return std::all_of(weights_.begin(), weights_.end(), [](double weight) { return std::isfinite(weight); });
  }

  void climb(double lambda) {
    const size_t count = weights_.size();
    if (lambda > 0) {
      return geminiKernels().momentum(weights_.data(), gradient_.data(), velocity_.data(), count,
                                      settings_.learningRate, settings_.penalty->momentum);
    }
    constexpr double kEpsilon = 1e-8;
    meanBias_ *= kAdamMeanDecay;
    squareBias_ *= kAdamSquareDecay;
    const double correction = std::sqrt(1 - squareBias_);
    geminiKernels().adam(weights_.data(), gradient_.data(), velocity_.data(), squares_.data(), count,
                         settings_.learningRate * correction / (1 - meanBias_), kEpsilon * correction);
  }

  // Calls `use(weights, index of the first input)` for each group.
  template <class Use>
  void forGroups(Use use) {
    double* const first = weights_.data() + shape_.firstInputWeight();
    const size_t fanOut = shape_.fanOut();
    size_t input = 0;
    for (const size_t size : groupSizes_) {
      context_.checkpoint();
      use(GroupWeights{first + input * fanOut, size, shape_.k, fanOut}, input);
      input += size;
    }
  }

  void shrinkGroups(double lambda) {
    const Penalty& penalty = *settings_.penalty;
    const size_t before = living_;
    penalty_ = 0;
    living_ = 0;
    ++updates_;
    forGroups([&](GroupWeights group, size_t input) {
      const double norm = shrink(group, settings_.learningRate * lambda, penalty.hierarchy);
      penalty_ += norm;
      if (norm == 0) return;
      living_ += group.rows;
      std::fill_n(&lastAlive_[input], group.rows, updates_);
    });
    if (living_ < before && living_ >= penalty.minFeatures) {
      aboveFloor_ = weights_;
      epochsAboveFloor_ = epochs_;
    }
  }

  // Puts the columns of each group side by side.
  void arrangeGroups(Indices groups) {
    std::stable_sort(inputs_.begin(), inputs_.end(), [&](uint32_t a, uint32_t b) { return groups[a] < groups[b]; });
    for (size_t i = 0; i < inputs_.size(); ++i) {
      if (i == 0 || groups[inputs_[i]] != groups[inputs_[i - 1]]) groupSizes_.push_back(0);
      ++groupSizes_.back();
    }
  }

  void dropDeadGroups() {
    const size_t first = shape_.firstInputWeight(), fanOut = shape_.fanOut();
    std::vector<size_t> sizes;
    std::vector<std::pair<uint64_t, uint32_t>> dead;
    size_t kept = 0;
    forGroups([&](GroupWeights group, size_t input) {
      if (group.skipNorm() == 0) {
        for (size_t i = input; i < input + group.rows; ++i) dead.emplace_back(lastAlive_[i], inputs_[i]);
        return;
      }
      sizes.push_back(group.rows);
      for (size_t from = input; from < input + group.rows; ++from, ++kept) {
        if (from == kept) continue;
        inputs_[kept] = inputs_[from];
        lastAlive_[kept] = lastAlive_[from];
        for (double* values : {weights_.data() + first, velocity_.data() + first}) {
          std::copy_n(values + from * fanOut, fanOut, values + kept * fanOut);
        }
      }
    });
    if (dead.empty()) return;
    std::stable_sort(dead.begin(), dead.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
    for (const auto& each : dead) path_.fallen.push_back(each.second);
    context_.advance(dead.size());
    groupSizes_ = std::move(sizes);
    inputs_.resize(kept);
    weights_.resize(shape_.weightCount(kept));
    problem_.setInputs(inputs_);
  }

  // Adds the present model to the path, if its score is finite.
  bool record(double lambda) {
    const double score = problem_.score(weights_.data());
    double penalty = 0;
    forGroups([&](GroupWeights group, size_t) { penalty += group.skipNorm(); });
    if (!std::isfinite(score) || !std::isfinite(penalty)) return false;
    pathBytes_ += static_cast<double>(weights_.size() * sizeof(double) + sizeof(Step));
    const double maxMemory = settings_.problem.maxMemory;
    requireMemory(maxMemory - problem_.spareBytes() + pathBytes_, maxMemory,
                  concat("A path of ", path_.steps.size() + 1, " steps"),
                  "Raise lambda or lambdaGrowth to shorten it, or raise maxMemory.");
    path_.steps.push_back({lambda, score, penalty, epochs_, inputs_.size(), weights_});
    return true;
  }

  const PathSettings& settings_;
  const Shape& shape_;
  Context& context_;
  Random random_;
  const Moments moments_;
  Problem problem_;
  Path path_;
  double pathBytes_ = 0;

  std::vector<uint32_t> inputs_;
  std::vector<size_t> groupSizes_;
  std::vector<double> weights_, gradient_, velocity_, squares_;
  double meanBias_ = 1, squareBias_ = 1;
  uint64_t updates_ = 0;
  std::vector<uint64_t> lastAlive_;  // For each input, the last update that left it a weight.

  // Of the step under way.
  double penalty_ = 0;
  size_t epochs_ = 0, living_ = 0, epochsAboveFloor_ = 0;
  std::vector<double> aboveFloor_;
};

}  // namespace

Path followPath(const Table& table, const PathSettings& settings, Context& context) {
  return PathFollower(table, settings, context).run();
}

}  // namespace coppice::gemini
