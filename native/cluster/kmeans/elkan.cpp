// Elkan's algorithm (Using the Triangle Inequality to Accelerate k-Means, 2003). Each row keeps a bound above the
// distance to its centre, and a bound below the distance to every centre. It computes the fewest distances, but reads
// rows × k bounds in each iteration, so it pays where a distance is dear.
//
// A lower bound is stored as a mark: the bound plus the way that its centre had then travelled. Taking off the way
// travelled by now gives the present bound, so an iteration writes only the bounds that it renews.
#include "cluster/kmeans/assigners.h"

namespace coppice {
namespace {

// Rows that need many distances get all of them, several rows at once, which is several times faster for each.
constexpr size_t kFullRows = Scanner::kFullRows;

size_t paddedCount(size_t k) { return chunkCount(k, kCenterGroup) * kCenterGroup; }

class Elkan final : public Assigner {
 public:
  explicit Elkan(Partition& partition)
      : partition_(partition),
        rounded_(partition.rounded),
        centers_(partition.centers),
        padded_(centers_.padded),
        upper_(rounded_.rows.count),
        marks_(rounded_.rows.count * padded_),
        gaps_(centers_.count * padded_),
        travel_(padded_, 0),
        nearestGap_(centers_.count) {}

  void assign() override {
    if (started_) measureCenters();
    partition_.scanners.forEachBatch(partition_.context, [&](size_t begin, size_t end, size_t worker) {
      uint32_t doubtful[kScanRows], full[kFullRows];
      size_t count = 0, waiting = 0;
      for (auto row = static_cast<uint32_t>(begin); row < end; ++row) {
        if (!started_ || !staysByBounds(row, worker)) doubtful[count++] = row;
      }
      for (size_t i = 0; i < count; ++i) {
        if (i + 1 < count) prefetchRow(doubtful[i + 1]);
        if (started_ && assignByBounds(doubtful[i], worker)) continue;
        full[waiting++] = doubtful[i];
        if (waiting == kFullRows) assignInFull({full, std::exchange(waiting, 0)}, worker);
      }
      assignInFull({full, waiting}, worker);
    });
    started_ = true;
  }

 private:
  void measureCenters() {
    const size_t k = centers_.count;
    partition_.context.parallelFor(k, grainFor(centers_.exact.size(), 1 << 18),
                                   [&](size_t from, size_t to, size_t worker) {
                                     for (auto c = static_cast<uint32_t>(from); c < to; ++c) {
                                       float* gaps = &gaps_[c * padded_];
                                       centers_.distancesFrom(c, gaps);
                                       for (size_t other = 0; other < k; ++other)
                                         gaps[other] = rounded_.lower(gaps[other], centers_.slacks[c]);
                                       std::fill(gaps + k, gaps + padded_, kNoBound);
                                       gaps[c] = kNoBound;
                                       nearestGap_[c] = rounded_.kernels.least(gaps, padded_);
                                       if (centers_.moves[c] > 0) travel_[c] = roundUp(travel_[c] + centers_.moves[c]);
                                     }
                                     partition_.scanners[worker].distanceCount += (to - from) * k;
                                   });
  }

  float markOf(float distance, size_t center, float slack) const {
    return roundDown(rounded_.lower(distance, slack) + travel_[center]);
  }

  /// Lists in the worker's `listed` the centres that the bounds leave open.
  size_t listOpen(uint32_t row, size_t worker) const {
    return rounded_.kernels.unsettled(&marks_[row * padded_], travel_.data(), &gaps_[partition_.labels[row] * padded_],
                                      padded_, roundUp(upper_[row]), partition_.scanners[worker].listed.data());
  }

  /// Brings the row's upper bound up to date, and says whether that keeps it with its centre.
  bool staysByBounds(uint32_t row, size_t worker) {
    const int32_t own = partition_.labels[row];
    upper_[row] = roundUp(upper_[row] + centers_.moves[own]);
    return 2 * upper_[row] < nearestGap_[own] || listOpen(row, worker) == 0;
  }

  COPPICE_INLINE void prefetchRow(uint32_t row) const {
    constexpr size_t kLine = 16, kMost = 64 * kLine;
    for (size_t j = 0; j < std::min(rounded_.rows.cols, kMost); j += kLine) prefetch(rounded_.point(row) + j);
  }

  /// Returns false, with the row still to do, if the bounds leave too many centres open.
  bool assignByBounds(uint32_t row, size_t worker) {
    const auto own = static_cast<uint32_t>(partition_.labels[row]);
    Scanner& scanner = partition_.scanners[worker];
    float* marks = &marks_[row * padded_];
    const uint32_t* open = scanner.listed.data();
    const auto measure = [&](const uint32_t* listed, size_t count, float* out) {
      rounded_.kernels.toSome(rounded_.point(row), centers_.points.data(), listed, count, rounded_.rows.cols, out);
      scanner.distanceCount += count;
    };

    const float slack = rounded_.slacks[row];
    float least = 0, next = kNoBound;
    measure(&own, 1, &least);
    upper_[row] = rounded_.upper(least, slack);
    marks[own] = markOf(least, own, slack);
    const size_t count = listOpen(row, worker);
    if (count > centers_.count / (centers_.codes.empty() ? 4 : 6)) return false;

    measure(open, count, scanner.distances.data());
    uint32_t best = own;
    for (size_t i = 0; i < count; ++i) {
      const float distance = scanner.distances[i];
      marks[open[i]] = markOf(distance, open[i], slack);
      next = std::min(next, std::max(least, distance));
      if (distance < least) best = open[i];
      least = std::min(least, distance);
    }
    conclude(row, best, least, next, worker);
    return true;
  }

  void assignInFull(std::span<const uint32_t> rows, size_t worker) {
    if (rows.empty()) return;
    const CenterKernels& kernels = rounded_.kernels;
    Scanner& scanner = partition_.scanners[worker];
    float* all = scanner.distancesToAll(rows, 1);
    scanner.distanceCount += rows.size() * centers_.count;
    for (size_t i = 0; i < rows.size(); ++i) {
      float *distances = &all[i * padded_], *marks = &marks_[rows[i] * padded_];
      const float slack = rounded_.slacks[rows[i]], least = kernels.least(distances, padded_);
      for (size_t c = 0; c < padded_; ++c) marks[c] = markOf(distances[c], c, slack);
      kernels.within(distances, padded_, least, scanner.listed.data());
      const uint32_t best = scanner.listed[0];
      distances[best] = kNoBound;
      conclude(rows[i], best, least, kernels.least(distances, padded_), worker);
    }
  }

  /// `least` and `next` are the two least of the computed distances, and `best` is the centre of the first.
  void conclude(uint32_t row, uint32_t best, float least, float next, size_t worker) {
    const float slack = rounded_.slacks[row];
    upper_[row] = rounded_.upper(least, slack);
    const bool clear = upper_[row] < rounded_.lower(next, slack);
    partition_.assign(row, clear ? static_cast<int32_t>(best) : partition_.scanners[worker].settle(row).first, worker);
  }

  Partition& partition_;
  const RoundedRows& rounded_;
  const Centers& centers_;
  const size_t padded_;
  Buffer<float> upper_, marks_;
  /// Bounds below the distances between centres. A centre's own entry rules it out of its rows' lists.
  Buffer<float> gaps_;
  std::vector<float> travel_, nearestGap_;
  bool started_ = false;
};

}  // namespace

double elkanBytes(size_t rows, size_t k) { return static_cast<double>(rows + k) * paddedCount(k) * sizeof(float); }

std::unique_ptr<Assigner> makeElkan(Partition& partition) { return std::make_unique<Elkan>(partition); }

}  // namespace coppice
