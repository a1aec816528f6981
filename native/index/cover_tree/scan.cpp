// The search for data that a tree cannot prune: all rows against a block of queries. Wide rows meet them in integers
// (see integer_scan.h), for as long as that pays. Otherwise it is a matrix product in floats, which only sieves: a pair
// passes if, allowing for all rounding, it may lie within the query's present bound, and is then measured by the
// definition. So the answers are those of the tree, at rows × queries × cols multiplications.
//
// For Euclidean lengths, |x − q|² ≤ limit² is tested as (1 − γ)|x|²/2 − x·q ≤ (limit² − (1 − γ)|q|²)/2, where
// γ is the screen's `sumError`.
#include "index/cover_tree/scan.h"

#include <numeric>
#include <optional>

#include "index/cover_tree/integer_scan.h"
#include "space/screen.h"

namespace coppice {
namespace {

constexpr size_t kLeastSievedQueries = 4, kPanelsPerRun = 16;
// Scaled rows lie within about 2^20 of the centre. A query much farther out could overflow, and passes everything.
constexpr int kScaledExponent = 20;
constexpr double kLargestScaled = 0x1p50;
constexpr float kInfinity = std::numeric_limits<float>::infinity();

// Each run begins with a wait for memory, so a tree with rows to spare takes long ones.
size_t panelsPerIntegerRun(const CoverTree& tree) { return tree.size() < 16384 ? 32 : 128; }

class Sieve {
 public:
  Sieve(const CoverTree& tree, std::span<Probe> probes)
      : tree_(tree),
        probes_(probes),
        cols_(tree.cols),
        manhattan_(tree.keys.metric == Metric::manhattan),
        cosine_(tree.keys.metric == Metric::cosine),
        error_(sumError(cols_)),
        tileCount_(chunkCount(probes.size(), kernels_.tileQueries)),
        shifts_(cols_),
        norms_(probes.size()),
        tiles_(tileCount_ * kernels_.tileQueries * cols_, 0),
        limits_(tileCount_ * kernels_.tileQueries, -kInfinity),
        panel_(kPanelRows * cols_),
        pairs_(kPanelRows * limits_.size()) {
    int exponent = 0;
    std::frexp(std::min(tree.shape.nodes[0].radius, 1e308), &exponent);
    scale_ = std::ldexp(1, std::min(kScaledExponent - exponent, 400));
    // The root's routing row is the centre, for the root's radius then bounds all rows.
    tree.read(0, shifts_.data());
    for (double& shift : shifts_) shift *= factor(cosine_ ? tree.points.squares[0] : 0);
    for (size_t q = 0; q < probes.size(); ++q) pack(q);
  }

  /// False if the scaled rows could overflow.
  bool usable() const {
    const auto moderate = [](double shift) { return std::abs(shift) < 0x1p900; };
    return tree_.shape.nodes[0].radius < 1e150 && std::all_of(shifts_.begin(), shifts_.end(), moderate);
  }

  void offerPanel(size_t panel) {
    const size_t first = panel * kPanelRows, count = std::min(kPanelRows, tree_.size() - first);
    tree_.verifyPanels(panel, 1);
    double factors[kPanelRows] = {}, norms[kPanelRows] = {}, keys[kPanelRows];
    for (size_t i = 0; i < count; ++i) factors[i] = factor(cosine_ ? tree_.points.squares[first + i] : 0);
    const auto narrow = [&](const auto& folds, auto values) {
      folds.narrow(&values[first * cols_], cols_, factors, shifts_.data(), !manhattan_, panel_.data(), norms);
    };
    const Array& panels = tree_.points.panels;
    panels.holds<float>() ? narrow(kernels_.f32, panels.as<float>()) : narrow(kernels_.f64, panels.as<double>());
    float biases[kPanelRows] = {};
    for (size_t i = 0; i < kPanelRows; ++i) biases[i] = static_cast<float>(share(norms[i]));

    const size_t found = (manhattan_ ? kernels_.sieveManhattan : kernels_.sieveDot)(
        panel_.data(), biases, cols_, tiles_.data(), tileCount_, limits_.data(), pairs_.data());
    // Several rows of the panel may pass for one query, and one fold measures them all.
    for (const SievedPair& pair : std::span(pairs_.data(), found)) {
      if (pair.query >= probes_.size() || pair.lane >= count || std::exchange(done_[pair.query], panel) == panel)
        continue;
      Probe& probe = probes_[pair.query];
      probe.pointKeys(panel, 1, keys);
      for (uint64_t near = kernels_.atMost(keys, 1, probe.collector.keyLimit) & ((1u << count) - 1); near;
           near &= near - 1) {
        probe.offer(keys[std::countr_zero(near)], first + std::countr_zero(near));
      }
      updateLimit(pair.query);
    }
  }

 private:
  double factor(double squares) const { return cosine_ ? scale_ / std::sqrt(squares) : scale_; }
  /// What one end's norm adds to the left side of the test.
  double share(double norm) const { return manhattan_ ? -error_ * norm : (1 - error_) * norm / 2; }

  void pack(size_t q) {
    const Probe& probe = probes_[q];
    const size_t width = kernels_.tileQueries;
    const double own = factor(probe.squares);
    for (size_t j = 0; j < cols_; ++j) {
      const double value = probe.point[j] * own - shifts_[j];
      if (std::abs(value) <= kLargestScaled) {
        norms_[q] += manhattan_ ? std::abs(value) : value * value;
        tiles_[(q / width * cols_ + j) * width + q % width] = static_cast<float>(manhattan_ ? value : -value);
      } else {
        norms_[q] = kInfinity;
      }
    }
    updateLimit(q);
  }

  void updateLimit(size_t q) {
    const double length = probes_[q].collector.lengthLimit * scale_;
    const double limit = (manhattan_ ? length : length * length / 2) * (1 + 0x1p-22) - share(norms_[q]) + 0x1p-100;
    limits_[q] = norms_[q] < kInfinity && limit < 1e38 ? static_cast<float>(limit) : kInfinity;
  }

  const PanelKernels& kernels_ = panelKernels();
  const CoverTree& tree_;
  const std::span<Probe> probes_;
  const size_t cols_;
  const bool manhattan_, cosine_;
  const double error_;
  const size_t tileCount_;
  double scale_;
  std::vector<double> shifts_, norms_;
  Buffer<float> tiles_, limits_, panel_;
  Buffer<SievedPair> pairs_;
  std::vector<size_t> done_ = std::vector<size_t>(probes_.size(), SIZE_MAX);  // The last panel measured for each query.
};

}  // namespace

void scanPanels(const CoverTree& tree, std::span<Probe> probes, size_t firstPanel, size_t endPanel, HitBudget& budget,
                Context& context) {
  std::optional<IntegerScan> integers;
  std::optional<Sieve> sieve;
  const auto turnToFloats = [&] {
    if (integers) integers->finish(context);
    integers.reset();
    if (probes.size() >= kLeastSievedQueries && !sieve.emplace(tree, probes).usable()) sieve.reset();
  };
  tree.verifyCodes();
  if (tree.codes) integers.emplace(tree, probes);
  if (!integers) turnToFloats();

  size_t held = 0;
  const auto countHits = [&] {
    size_t hits = 0;
    for (const Probe& probe : probes) hits += probe.collector.size();
    if (hits > held) budget.spend(hits - held);
    held = std::max(held, hits);
  };
  // Neighbours in the tree's order are alike, so a query that draws nearer to its place would take row after row.
  // Runs of panels are visited in a scattered order instead, which makes the bounds tight early.
  const size_t length = tree.codes ? panelsPerIntegerRun(tree) : kPanelsPerRun;
  const size_t firstRun = firstPanel / length, runs = chunkCount(endPanel, length) - firstRun;
  size_t stride = static_cast<size_t>(static_cast<double>(runs) * 0.618) + 1;
  while (std::gcd(stride, runs) != 1) ++stride;
  for (size_t step = 0; step < runs; ++step) {
    context.checkpoint();
    const size_t run = firstRun + step * stride % runs;
    const size_t begin = std::max(firstPanel, run * length), end = std::min(endPanel, (run + 1) * length);
    const size_t firstRow = begin * kPanelRows, endRow = std::min(tree.size(), end * kPanelRows);
    if (integers) {
      integers->meet(firstRow, endRow);
      if (!integers->pays()) turnToFloats();
    } else if (sieve) {
      for (size_t panel = begin; panel < end; ++panel) sieve->offerPanel(panel);
    } else {
      for (Probe& probe : probes) probe.scan(firstRow, endRow);
    }
    countHits();
  }
  if (integers) integers->finish(context);
  countHits();
  budget.refund(held);
}

}  // namespace coppice
