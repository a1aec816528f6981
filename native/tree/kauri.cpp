#include "tree/kauri.h"

#include "core/random.h"
#include "tree/linear_stocks.h"

namespace coppice::trees {
namespace {

// Leaves are swept in batches of about this many values, between looks at the bounds.
constexpr size_t kBatchValues = size_t{1} << 13;

class Kauri {
 public:
  Kauri(Stocks& stocks, size_t rows, bool definite, const KauriLimits& limits, Context& context)
      : stocks_(stocks),
        definite_(definite),
        limits_(limits),
        context_(context),
        fit_{ThresholdTree(rows)},
        clusters_{{static_cast<double>(rows)}, {0}},
        workers_(context.threads()) {}

  KauriFit grow() && {
    context_.beginPhase("splitting", limits_.maxLeaves);
    setLeaf(0, 0, 0);
    double gained = 0;
    while (leaves_.size() < limits_.maxLeaves && limits_.maxClusters > 1) {
      context_.checkpoint();
      const size_t leaf = definite_ && room() > 0 ? bestStar() : bestMove();
      const Move move = known_[leaf].appraisal.best;
      // A gain is a difference of prices, and rounding leaves a little of them.
      if (!known_[leaf].isCurrent || !(move.gain > stocks_.noise() + 1e-11 * std::abs(move.leave))) break;
      split(leaf, move);
      gained += move.gain;
      context_.advance();
    }
    context_.endPhaseEarly();
    fit_.score = stocks_.score(leaves_, clusters_.sizes, gained);
    return std::move(fit_);
  }

 private:
  struct Known {
    Appraisal appraisal;
    bool isCurrent = false;
    std::shared_ptr<const Clusters> then;  // Set once switches have been appraised.
  };
  struct Worker {
    CutBlock block;
    std::vector<double> scratch;
  };

  size_t room() const { return limits_.maxClusters - clusters_.sizes.size(); }

  void setLeaf(size_t slot, uint32_t node, size_t depth) {
    Leaf leaf{fit_.tree.nodes[node].range, node, fit_.tree.nodes[node].cluster, depth};
    stocks_.describe(leaf);
    if (depth >= limits_.maxDepth || leaf.range.size() < limits_.minSamplesSplit) leaf.features.clear();
    if (leaf.features.size() > limits_.maxFeatures) {
      Random(limits_.seed, node).shuffle(leaf.features);
      leaf.features.resize(limits_.maxFeatures);
      std::sort(leaf.features.begin(), leaf.features.end());
    }
    leaves_.resize(std::max(leaves_.size(), slot + 1));
    known_.resize(leaves_.size());
    leaves_[slot] = std::move(leaf);
    known_[slot] = {};
  }

  void split(size_t slot, const Move& move) {
    const Leaf parent = std::move(leaves_[slot]);
    const uint32_t left = fit_.tree.split(parent.node, move.cut, stocks_.split(parent.range, move.cut));
    for (uint32_t side = 0; side < 2; ++side) fit_.tree.nodes[left + side].cluster = move.clusters[side];
    clusters_.apply(parent, move);
    fit_.moves.push_back(move);
    setLeaf(slot, left, parent.depth + 1);
    setLeaf(leaves_.size(), left + 1, parent.depth + 1);
  }

  // A sweep that adds to `found`: against the clusters `now`, or for star moves alone if that is null.
  CutSweep sweepInto(Appraisal& found, const Leaf& leaf, std::span<const uint32_t> features, const Clusters* now,
                     Worker& worker) const {
    return {leaf, features, limits_.minSamplesLeaf, worker.block, [this, &found, &leaf, now, &worker] {
              if (now) return found.addMoves(worker.block, leaf, *now, room(), worker.scratch);
              found.addStars(worker.block, leaf, clusters_.sizes.size());
            }};
  }

  // A gain that the leaf is sure to reach.
  double skim(Leaf& leaf, const Clusters* now) {
    Appraisal found;
    if (definite_) stocks_.makeBins(leaf);
    stocks_.skim(sweepInto(found, leaf, leaf.features, now, workers_[0]));
    return found.best.gain;
  }

  void appraise(const std::vector<size_t>& slots, const std::shared_ptr<const Clusters>& now) {
    struct Task {
      size_t slot;
      std::span<const uint32_t> features;
      double bar;
      Appraisal found = {};
    };
    std::vector<Task> tasks;
    size_t values = 0;
    for (const size_t slot : slots) {
      const std::span<const uint32_t> features = leaves_[slot].features;
      const size_t step = stocks_.featuresPerSweep(leaves_[slot].range);
      const double bar = skim(leaves_[slot], now.get());
      for (size_t at = 0; at < features.size(); at += step) {
        tasks.push_back({slot, features.subspan(at, std::min(step, features.size() - at)), bar});
      }
      values += features.size() * leaves_[slot].range.size();
      known_[slot] = {{}, true, now};
    }
    const size_t grain = values < kBatchValues / 4 ? tasks.size() : 1;
    context_.parallelFor(tasks.size(), grain, [&](size_t begin, size_t end, size_t index) {
      for (Task& task : std::span(tasks).subspan(begin, end - begin)) {
        const Leaf& leaf = leaves_[task.slot];
        Appraisal found;
        CutSweep sweep = sweepInto(found, leaf, task.features, now.get(), workers_[index]);
        sweep.isWorthIt = [&](const Stretch& stretch) {
          return now ? found.moveMayReach(task.bar, stretch, leaf, *now)
                     : Appraisal::starMayReach(task.bar, stretch, leaf);
        };
        stocks_.sweep(sweep);
        task.found = found;
      }
    });
    for (const Task& task : tasks) known_[task.slot].appraisal.merge(task.found);
  }

  size_t bestCurrent() const {
    size_t best = 0;
    double bar = 0;
    for (size_t slot = 0; slot < known_.size(); ++slot) {
      if (!known_[slot].isCurrent || !(known_[slot].appraisal.best.gain > bar)) continue;
      best = slot;
      bar = barAbove(known_[slot].appraisal.best.gain);
    }
    return best;
  }

  size_t bestStar() {
    std::vector<size_t> fresh;
    for (size_t slot = 0; slot < known_.size(); ++slot) {
      if (!known_[slot].isCurrent) fresh.push_back(slot);
    }
    appraise(fresh, nullptr);
    const size_t best = bestCurrent();
    // Other clusters may have been made since the sweep.
    known_[best].appraisal.best.clusters[1] = static_cast<int32_t>(clusters_.sizes.size());
    return best;
  }

  size_t bestMove() {
    stocks_.aim(leaves_, clusters_.sizes);
    const auto now = std::make_shared<const Clusters>(clusters_);
    std::vector<std::pair<double, size_t>> bounds;
    for (size_t slot = 0; slot < leaves_.size(); ++slot) {
      Known& known = known_[slot];
      known.isCurrent = false;
      if (leaves_[slot].features.empty()) continue;
      const double bound =
          definite_ && known.then ? known.appraisal.bound(leaves_[slot], *known.then, *now) : kInfinity;
      if (bound > 0) bounds.emplace_back(bound, slot);
    }
    std::make_heap(bounds.begin(), bounds.end());
    double best = 0;
    const auto isPromising = [&] { return !bounds.empty() && bounds.front().first + stocks_.noise() >= best; };
    while (isPromising()) {
      std::vector<size_t> batch;
      for (size_t values = 0; isPromising() && values < kBatchValues; bounds.pop_back()) {
        std::pop_heap(bounds.begin(), bounds.end());
        batch.push_back(bounds.back().second);
        values += leaves_[batch.back()].range.size() * leaves_[batch.back()].features.size();
      }
      appraise(batch, now);
      for (const size_t slot : batch) best = std::max(best, known_[slot].appraisal.best.gain);
    }
    return bestCurrent();
  }

  Stocks& stocks_;
  const bool definite_;
  const KauriLimits limits_;
  Context& context_;
  KauriFit fit_;
  Clusters clusters_;
  std::vector<Leaf> leaves_;
  std::vector<Known> known_;  // Beside `leaves_`.
  std::vector<Worker> workers_;
};

}  // namespace

bool isDefinite(const KernelSettings& kernel) {
  return kernel.kind != KernelKind::precomputed && (kernel.kind != KernelKind::polynomial || kernel.coef0 >= 0);
}

KauriFit growKauri(Stocks& stocks, size_t rows, bool definite, const KauriLimits& limits, Context& context) {
  return Kauri(stocks, rows, definite, limits, context).grow();
}

namespace {

/// The clusters that the stocks must measure against. A definite kernel meets them only after the last one is made.
size_t measuredClusters(const MercerKernel& kernel, const KauriLimits& limits) {
  return isDefinite(kernel.settings()) && limits.maxLeaves <= limits.maxClusters ? 0 : limits.maxClusters;
}

KauriFit growOn(Stocks& stocks, const MercerKernel& kernel, const KauriLimits& limits, Context& context) {
  KauriFit fit = growKauri(stocks, kernel.size(), isDefinite(kernel.settings()), limits, context);
  const RowList rows = stocks.rows({0, kernel.size()});
  fit.rows.assign(rows.begin(), rows.end());
  return fit;
}

}  // namespace

KauriFit kauri(const Rows& rows, const MercerKernel& kernel, const KauriLimits& limits, double maxMemory,
               Context& context) {
  SortedColumns columns(rows, context);
  const std::unique_ptr<Stocks> stocks =
      kernel.settings().kind == KernelKind::linear
          ? std::make_unique<LinearStocks>(columns, context)
          : columnStocks(columns, kernel, measuredClusters(kernel, limits), maxMemory, context);
  return growOn(*stocks, kernel, limits, context);
}

KauriFit kauri(FingerprintView rows, const MercerKernel& kernel, const KauriLimits& limits, double maxMemory,
               Context& context) {
  return growOn(*bitStocks(rows, kernel, measuredClusters(kernel, limits), maxMemory, context), kernel, limits,
                context);
}

}  // namespace coppice::trees
