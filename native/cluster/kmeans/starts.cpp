// Greedy k-means++ (Arthur and Vassilvitskii, 2007): each new centre is the best of 2 + ln k rows, drawn in
// proportion to weight times squared distance to the nearest centre so far. That costs up to rows × k × (3 + ln k)
// distances. In few dimensions most are spared: rows are grouped into compact blocks, and a block is passed over if its
// bounding box is farther from the trial than any of its rows is from a centre. Sums have a fixed order, so a seed
// gives the same start anywhere.
#include "cluster/kmeans/starts.h"

#include <limits>
#include <numeric>
#include <optional>
#include <queue>

#include "cluster/kmeans/predict.h"
#include "cluster/kmeans/trial_screen.h"
#include "space/panels.h"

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

/// Rows that are measured together.
struct Block {
  size_t first, size;  // Positions in the order, both whole panels.
  double mass = 0;     // The weighted sum of its rows' least squared distances, or at first of their weights.
  double worst = std::numeric_limits<double>::infinity();  // The largest of those distances.
};

/// Each row's cell, by the nearest of a sample of rows, and the number of cells. None where boxes would not prune.
std::pair<Buffer<int32_t>, size_t> findCells(const RoundedRows& rounded, size_t k, Context& context) {
  const Rows& rows = rounded.rows;
  const size_t count = std::min({rows.count / 128, 2 * k, size_t{1024}});
  if (count < 64 || rows.cols > 12) return {Buffer<int32_t>(), 1};
  std::vector<double> sample(count * rows.cols);
  for (size_t c = 0; c < count; ++c) rows.read(c * rows.count / count, &sample[c * rows.cols]);
  return {labelRows(rounded, sample, context), count};
}

class PlusPlus {
 public:
  PlusPlus(const RoundedRows& rounded, const Weights& weights, size_t k, Context& context)
      : rows_(rounded.rows), context_(context) {
    const auto found = findCells(rounded, k, context);
    arrange(found.first, found.second, weights);
    least_ = Buffer<double>(order_.size(), std::numeric_limits<double>::max());
    if (found.second > 1) measureBoxes();
    if (rounded.codes.empty()) {
      panels_ = toPanels(rows_, order_, context);
      distances_.emplace(panels_, rows_.cols, PanelReader::Fold::squaredEuclidean);
    } else {
      screen_.emplace(rounded, context);
    }
  }

  std::vector<double> run(size_t k, Random& random) {
    const size_t cols = rows_.cols, trials = 2 + static_cast<size_t>(std::log(static_cast<double>(k)));
    std::vector<double> centers(k * cols), tried(trials * cols);
    context_.beginPhase("choosing starts", k);
    for (size_t c = 0; c < k; ++c) {
      const double* latest = c ? &centers[(c - 1) * cols] : nullptr;
      const size_t count = c ? trials : 1;
      double total = 0;
      for (const Block& block : blocks_) total += block.mass;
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
  /// Orders the rows by cell, fills each cell up to whole panels with weightless copies, and cuts it into blocks.
  void arrange(const Buffer<int32_t>& cells, size_t cellCount, const Weights& weights) {
    const auto cellOf = [&](size_t row) { return cells.empty() ? 0 : cells[row]; };
    const size_t blockRows = std::min(kMostBlockRows, 4 * kPanelRows * grainFor(rows_.cols, 256));
    std::vector<size_t> places(cellCount);
    for (size_t i = 0; i < rows_.count; ++i) ++places[cellOf(i)];
    size_t total = 0;
    for (size_t& place : places) {
      const size_t size = panelCount(std::exchange(place, total)) * kPanelRows;
      for (size_t at = 0; at < size; at += blockRows) blocks_.push_back({total + at, std::min(blockRows, size - at)});
      total += size;
    }
    order_ = Buffer<uint32_t>(total);
    weights_ = Buffer<double>(total, 0);
    for (size_t i = 0; i < rows_.count; ++i) {
      context_.checkpoint();
      weights_[places[cellOf(i)]] = weights[i];
      order_[places[cellOf(i)]++] = static_cast<uint32_t>(i);
    }
    for (size_t place : places) {
      for (; place % kPanelRows; ++place) order_[place] = order_[place - 1];
    }
    for (Block& block : blocks_)
      block.mass = std::accumulate(&weights_[block.first], weights_.data() + block.first + block.size, 0.0);
  }

  void measureBoxes() {
    const size_t cols = rows_.cols;
    boxes_.resize(blocks_.size() * cols);
    context_.parallelFor(blocks_.size(), 32, [&](size_t begin, size_t end, size_t) {
      for (size_t at = begin * cols; at < end * cols; ++at) {
        const Block& block = blocks_[at / cols];
        double low = std::numeric_limits<double>::infinity(), high = -low;
        for (const uint32_t row : std::span(&order_[block.first], block.size)) {
          low = std::min(low, rows_(row, at % cols));
          high = std::max(high, rows_(row, at % cols));
        }
        boxes_[at] = {low, high};
      }
    });
  }

  /// Writes the squared distances from a point to a block's rows, unless it is sure to be the nearest centre of none.
  bool measure(size_t b, const double* point, double* out) const {
    if (!boxes_.empty()) {
      double squared = 0;
      for (size_t j = 0; j < rows_.cols; ++j) {
        const auto& [low, high] = boxes_[b * rows_.cols + j];
        const double outside = point[j] - std::min(std::max(point[j], low), high);
        squared += outside * outside;
      }
      if (squared >= blocks_[b].worst) return false;
    }
    (*distances_)(blocks_[b].first / kPanelRows, blocks_[b].size / kPanelRows, point, out);
    return true;
  }

  /// The latest centre reaches a block's least distances only when they are next needed, which saves a pass.
  void absorb(size_t b, const double* latest) {
    double squared[kMostBlockRows];
    Block& block = blocks_[b];
    if (measure(b, latest, squared))
      block.worst = kernels_.keepLeast(&least_[block.first], squared, block.size / kPanelRows);
  }

  size_t draw(double rest, const double* latest) {
    const size_t b = locate(blocks_.size(), rest, [&](size_t each) { return blocks_[each].mass; });
    if (latest && !screen_) absorb(b, latest);
    const size_t first = blocks_[b].first;
    const auto mass = [&](size_t i) { return weights_[first + i] * (latest ? least_[first + i] : 1); };
    return order_[first + locate(blocks_[b].size, rest, mass)];
  }

  double totalOf(size_t trial, size_t count) const {
    double total = 0;
    for (size_t b = 0; b < blocks_.size(); ++b) total += shares_[b * count + trial];
    return total;
  }

  /// Finds what each trial would leave of each block's mass, and returns the first trial that leaves the least.
  size_t measureShares(const double* tried, size_t count, const double* latest) {
    const size_t grain = grainFor(kMostBlockRows * rows_.cols, size_t{1} << 16);
    context_.parallelFor(blocks_.size(), grain, [&](size_t begin, size_t end, size_t) {
      double squared[kMostBlockRows];
      for (size_t b = begin; b < end; ++b) {
        if (latest) absorb(b, latest);
        const Block& block = blocks_[b];
        for (size_t t = 0; t < count; ++t) {
          double& share = shares_[b * count + t] = block.mass;
          if (!measure(b, tried + t * rows_.cols, squared)) continue;
          share =
              kernels_.weightedLeast(squared, &least_[block.first], &weights_[block.first], block.size / kPanelRows);
        }
      }
    });
    std::vector<double> totals(count);
    for (size_t t = 0; t < count; ++t) totals[t] = totalOf(t, count);
    return std::min_element(totals.begin(), totals.end()) - totals.begin();
  }

  /// Calls `update(first, size, worker)` on runs of rows, and takes the shares of some trials anew from the screen.
  template <class Update>
  void updateShares(size_t firstTrial, size_t endTrial, size_t count, Update update) {
    const size_t grain = kMostBlockRows / blocks_[0].size;
    context_.parallelFor(blocks_.size(), grain, [&](size_t begin, size_t end, size_t worker) {
      update(blocks_[begin].first, blocks_[end - 1].first + blocks_[end - 1].size - blocks_[begin].first, worker);
      for (size_t b = begin; b < end; ++b) {
        const size_t first = blocks_[b].first, panels = blocks_[b].size / kPanelRows;
        for (size_t t = firstTrial; t < endTrial; ++t) {
          shares_[b * count + t] =
              kernels_.weightedLeast(screen_->squared(t) + first, &least_[first], &weights_[first], panels);
        }
      }
    });
  }

  /// The same through the screen. Rounding keeps order, so a total of lower bounds is a lower bound on the total, and
  /// the first of the least totals has won once it is exact. The winner reaches the least distances at once.
  size_t screenShares(const double* tried, size_t count) {
    screen_->aim(tried, count);
    updateShares(0, count, count,
                 [&](size_t first, size_t size, size_t worker) { screen_->bound(first, size, worker); });
    std::vector<double> totals(count);
    for (size_t t = 0; t < count; ++t) totals[t] = totalOf(t, count);
    for (std::vector<bool> exact(count);;) {
      const size_t best = std::min_element(totals.begin(), totals.end()) - totals.begin();
      if (exact[best]) {
        kernels_.keepLeast(least_.data(), screen_->squared(best), least_.size() / kPanelRows);
        return best;
      }
      updateShares(best, best + 1, count, [&](size_t first, size_t size, size_t worker) {
        screen_->sharpen(best, first, size, least_.data(), worker);
      });
      totals[best] = totalOf(best, count);
      exact[best] = true;
    }
  }

  /// The trial that leaves the least inertia. Its share in each block becomes that block's mass.
  size_t bestTrial(const double* tried, size_t count, const double* latest) {
    shares_.resize(count * blocks_.size());
    const size_t best = screen_ ? screenShares(tried, count) : measureShares(tried, count, latest);
    for (size_t b = 0; b < blocks_.size(); ++b) blocks_[b].mass = shares_[b * count + best];
    return best;
  }

  const Rows& rows_;
  Context& context_;
  const PanelKernels& kernels_ = panelKernels();
  std::vector<Block> blocks_;
  std::vector<std::pair<double, double>> boxes_;  // The range of each column in each block.
  Buffer<uint32_t> order_;
  Array panels_;
  std::optional<PanelReader> distances_;
  std::optional<TrialScreen> screen_;
  Buffer<double> least_, weights_;  // By position in the order.
  std::vector<double> shares_;
};

}  // namespace

std::vector<double> plusPlusStart(const RoundedRows& rounded, const Weights& weights, size_t k, Random& random,
                                  Context& context) {
  return PlusPlus(rounded, weights, k, context).run(k, random);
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
