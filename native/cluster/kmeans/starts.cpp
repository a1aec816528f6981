// Greedy k-means++ (Arthur and Vassilvitskii, 2007): each new centre is the best of 2 + ln k rows, drawn in
// proportion to weight times squared distance to the nearest centre so far. It costs one pass over the rows for each
// centre, and rows × k × (3 + ln k) distances in all. Sums have a fixed order, so a seed gives the same start anywhere.
#include "cluster/kmeans/starts.h"

#include <limits>
#include <queue>

namespace coppice {
namespace {

constexpr size_t kMostBlockRows = 512;

/// The first position at which the running sum of the masses passes `rest`, which is left as the remainder. If
/// rounding leaves it short, the last position with any mass.
template <class Mass>
size_t locate(size_t count, double& rest, Mass mass) {
  size_t last = 0;
  for (size_t i = 0; i < count; ++i) {
    const double own = mass(i);
    if (own <= 0) continue;
    if (rest < own) return i;
    rest -= own;
    last = i;
  }
  return last;
}

class PlusPlus {
 public:
  PlusPlus(const Rows& rows, const Array& panels, const Weights& weights, Context& context)
      : rows_(rows),
        context_(context),
        distances_(panels, rows.cols, PanelReader::Fold::squaredEuclidean),
        blockRows_(std::min(kMostBlockRows, 4 * kPanelRows * grainFor(rows.cols, 256))),
        least_(panelCount(rows.count) * kPanelRows, std::numeric_limits<double>::max()),
        weights_(least_.size(), 0),
        masses_(chunkCount(rows.count, blockRows_)) {
    for (size_t i = 0; i < rows.count; ++i) masses_[i / blockRows_] += weights_[i] = weights[i];
  }

  std::vector<double> run(size_t k, Random& random) {
    const size_t cols = rows_.cols, trials = 2 + static_cast<size_t>(std::log(static_cast<double>(k)));
    std::vector<double> centers(k * cols), tried(trials * cols);
    context_.beginPhase("choosing starts", k);
    for (size_t c = 0; c < k; ++c) {
      const double* latest = c ? &centers[(c - 1) * cols] : nullptr;
      const size_t count = c ? trials : 1;
      double total = 0;
      for (const double mass : masses_) total += mass;
      if (total == 0) {
        // Every row is a centre by now. The copies stay empty, and the fit drops them.
        for (size_t at = c * cols; at < k * cols; ++at) centers[at] = centers[at - cols];
        break;
      }
      for (size_t t = 0; t < count; ++t) rows_.read(draw(random.uniform() * total, latest), &tried[t * cols]);
      std::copy_n(&tried[bestTrial(tried.data(), count, latest) * cols], cols, &centers[c * cols]);
      context_.advance();
    }
    return centers;
  }

 private:
  size_t panelsIn(size_t block) const { return std::min(blockRows_, least_.size() - block * blockRows_) / kPanelRows; }

  void measure(size_t block, const double* point, double* out) const {
    distances_(block * blockRows_ / kPanelRows, panelsIn(block), point, out);
  }

  /// The latest centre reaches a block's least distances only when they are next needed, which saves a pass.
  void absorb(size_t block, const double* latest) {
    double squared[kMostBlockRows], *least = &least_[block * blockRows_];
    measure(block, latest, squared);
    for (size_t i = 0, count = panelsIn(block) * kPanelRows; i < count; ++i) least[i] = std::min(least[i], squared[i]);
  }

  size_t draw(double rest, const double* latest) {
    const size_t block = locate(masses_.size(), rest, [&](size_t b) { return masses_[b]; });
    if (latest) absorb(block, latest);
    const size_t first = block * blockRows_;
    return first + locate(panelsIn(block) * kPanelRows, rest,
                          [&](size_t i) { return weights_[first + i] * (latest ? least_[first + i] : 1); });
  }

  /// The trial that leaves the least inertia. Its share in each block becomes that block's mass.
  size_t bestTrial(const double* tried, size_t count, const double* latest) {
    const size_t blocks = masses_.size();
    shares_.resize(count * blocks);
    context_.parallelFor(blocks, grainFor(blockRows_ * rows_.cols, 1 << 15), [&](size_t begin, size_t end, size_t) {
      double squared[kMostBlockRows];
      for (size_t block = begin; block < end; ++block) {
        if (latest) absorb(block, latest);
        const size_t first = block * blockRows_;
        for (size_t t = 0; t < count; ++t) {
          measure(block, tried + t * rows_.cols, squared);
          shares_[block * count + t] =
              kernels_.weightedLeast(squared, &least_[first], &weights_[first], panelsIn(block));
        }
      }
    });
    std::vector<double> totals(count);
    for (size_t block = 0; block < blocks; ++block) {
      for (size_t t = 0; t < count; ++t) totals[t] += shares_[block * count + t];
    }
    const size_t best = std::min_element(totals.begin(), totals.end()) - totals.begin();
    for (size_t block = 0; block < blocks; ++block) masses_[block] = shares_[block * count + best];
    return best;
  }

  const Rows& rows_;
  Context& context_;
  const PanelKernels& kernels_ = panelKernels();
  const PanelReader distances_;
  const size_t blockRows_;
  Buffer<double> least_, weights_;
  std::vector<double> masses_, shares_;
};

}  // namespace

std::vector<double> plusPlusStart(const Rows& rows, const Array& panels, const Weights& weights, size_t k,
                                  Random& random, Context& context) {
  return PlusPlus(rows, panels, weights, context).run(k, random);
}

// Each row waits an exponential time with its weight as the rate, and the first k win (Efraimidis and Spirakis, 2006).
std::vector<double> randomStart(const Rows& rows, const Weights& weights, size_t k, Random& random, Context& context) {
  std::priority_queue<std::pair<double, size_t>> first;
  for (size_t i = 0; i < rows.count; ++i) {
    if (i % 4096 == 0) context.checkpoint();
    const double wait = -std::log(1 - random.uniform());
    const std::pair entry(weights[i] > 0 ? wait / weights[i] : std::numeric_limits<double>::infinity(), i);
    if (first.size() == k && entry > first.top()) continue;
    if (first.size() == k) first.pop();
    first.push(entry);
  }
  std::vector<double> centers(k * rows.cols);
  for (; !first.empty(); first.pop()) rows.read(first.top().second, &centers[(first.size() - 1) * rows.cols]);
  return centers;
}

}  // namespace coppice
