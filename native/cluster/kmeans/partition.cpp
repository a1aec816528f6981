#include "cluster/kmeans/partition.h"

#include <numeric>

namespace coppice {
namespace {

// Keeps the small arrays of different workers off each other's cache lines.
constexpr size_t kCacheLine = 64;

}  // namespace

Partition::Partition(const RoundedRows& within, const Weights& weights, const SumFormat& format,
                     std::span<const double> start, Metric metric, Context& running)
    : rounded(within),
      context(running),
      centers(within, start, running),
      scanners(centers, running.threads()),
      labels(within.rows.count, -1),
      metric_(metric),
      weights_(weights),
      format_(format),
      sums_(centers.count * format.width(), 0),
      ledgers_(running.threads()) {}

Partition::Ledger& Partition::ledger(size_t worker) {
  Ledger& own = ledgers_[worker];
  if (own.sums.empty()) {
    own = {Buffer<double>(sums_.size() + kCacheLine), Buffer<double>(rounded.rows.cols + kCacheLine),
           Buffer<uint8_t>(centers.count + kCacheLine, 0)};
  }
  return own;
}

double* Partition::entry(Ledger& own, int32_t cluster) {
  if (cluster < 0) return nullptr;
  double* sum = &own.sums[cluster * format_.width()];
  if (!std::exchange(own.touched[cluster], uint8_t{1})) std::fill_n(sum, format_.width(), 0);
  return sum;
}

void Partition::move(uint32_t row, int32_t cluster, size_t worker) {
  Ledger& own = ledger(worker);
  format_.transfer(row, entry(own, labels[row]), entry(own, cluster), own.scratch.data());
  labels[row] = cluster;
}

void Partition::moveAll(std::span<const uint32_t> rows, const double* sum, int32_t from, int32_t to, size_t worker) {
  Ledger& own = ledger(worker);
  if (from >= 0) format_.add(entry(own, from), sum, -1);
  format_.add(entry(own, to), sum);
  for (const uint32_t row : rows) labels[row] = to;
}

double Partition::placeAtMean(size_t cluster, const double* sum, double* scratch) {
  format_.mean(sum, scratch);
  if (metric_ == Metric::cosine) {
    const std::span mean(scratch, rounded.rows.cols);
    const double squared = std::inner_product(mean.begin(), mean.end(), mean.begin(), 0.0);
    // Where the rows cancel out, every direction is as good as any other.
    if (squared < 1e-280) return 0;
    for (double& value : mean) value /= std::sqrt(squared);
  }
  return centers.place(cluster, scratch);
}

Partition::Update Partition::update() {
  const size_t k = centers.count, width = format_.width(), grain = grainFor(width, size_t{1} << 14);
  std::vector<uint8_t> stale(k);
  context.parallelFor(k, grain, [&](size_t begin, size_t end, size_t) {
    for (Ledger& each : ledgers_) {
      for (size_t c = begin; c < end && !each.sums.empty(); ++c) {
        if (!std::exchange(each.touched[c], uint8_t{0})) continue;
        format_.add(&sums_[c * width], &each.sums[c * width]);
        stale[c] = true;
      }
    }
  });
  Update update{std::find(stale.begin(), stale.end(), true) != stale.end(), false, 0};
  for (const uint32_t donor : std::exchange(donors_, {})) stale[donor] = true;

  std::vector<uint32_t> empty;
  for (uint32_t c = 0; c < k; ++c) {
    if (!isEmpty(c)) continue;
    empty.push_back(c);
    stale[c] = false;
  }
  std::fill(centers.moves.begin(), centers.moves.end(), 0.f);
  std::vector<double> squaredMoves(k);
  update.refilled = !empty.empty() && refill(empty, stale, squaredMoves) > 0;

  context.parallelFor(k, grain, [&](size_t begin, size_t end, size_t) {
    std::vector<double> mean(rounded.rows.cols);
    for (size_t c = begin; c < end; ++c) {
      if (!stale[c]) continue;
      squaredMoves[c] = placeAtMean(c, &sums_[c * width], mean.data());
    }
  });
  for (const double squared : squaredMoves) update.squaredMoves += squared;
  return update;
}

// The farthest row of each cluster that has two distinct rows, the farthest first. A cluster of equal rows has none
// to spare: it would empty in its turn.
std::vector<uint32_t> Partition::spareRows() const {
  Buffer<double> squared(labels.size());
  context.parallelFor(labels.size(), grainFor(rounded.rows.cols), [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) squared[i] = rounded.rows.squaredDistance(i, centers.center(labels[i]));
  });
  constexpr uint32_t kNone = UINT32_MAX;
  std::vector<uint32_t> farthest(centers.count, kNone), spare;
  std::vector<uint8_t> varied(centers.count);
  for (uint32_t i = 0; i < labels.size(); ++i) {
    if (i % 4096 == 0) context.checkpoint();
    if (weights_[i] == 0) continue;
    uint32_t& best = farthest[labels[i]];
    if (best != kNone && !varied[labels[i]]) varied[labels[i]] = !rounded.rows.same(i, best);
    if (best == kNone || squared[i] > squared[best]) best = i;
  }
  for (size_t c = 0; c < centers.count; ++c) {
    if (varied[c] && squared[farthest[c]] > 0) spare.push_back(farthest[c]);
  }
  std::sort(spare.begin(), spare.end(),
            [&](uint32_t a, uint32_t b) { return squared[a] != squared[b] ? squared[a] > squared[b] : a < b; });
  return spare;
}

// Puts the centres of empty clusters on spare rows, and each donor's on the mean of its other rows. Labels and sums
// stay as they are, so the next assignment sees only centres that moved.
size_t Partition::refill(std::span<const uint32_t> empty, std::vector<uint8_t>& stale,
                         std::vector<double>& squaredMoves) {
  const std::vector<uint32_t> spare = spareRows();
  const size_t count = std::min(empty.size(), spare.size()), width = format_.width();
  std::vector<double> position(rounded.rows.cols + 1), rest(width);
  for (size_t i = 0; i < count; ++i) {
    rounded.rows.read(spare[i], position.data());
    squaredMoves[empty[i]] = centers.place(empty[i], position.data());
    const auto donor = static_cast<uint32_t>(labels[spare[i]]);
    std::copy_n(&sums_[donor * width], width, rest.begin());
    format_.transfer(spare[i], rest.data(), nullptr, position.data());
    squaredMoves[donor] = placeAtMean(donor, rest.data(), position.data());
    stale[donor] = false;
    donors_.push_back(donor);
  }
  return count;
}

}  // namespace coppice
