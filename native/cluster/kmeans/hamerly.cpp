// Three algorithms that keep two bounds for each row: one above the distance to its centre, one below the distances
// to all others. While the first is the smaller, the row stays. They differ in where a row in doubt must look:
//
//   Hamerly (2010)                       at all centres
//   Exponion (Newling, Fleuret, 2016)    in a ball round its centre, of twice its distance plus the gap to the next
//   Shallot (Borgelt, 2020)              in a ball round the nearer of its two last nearest, of both distances' sum
//
// To fill SIMD lanes, rows in doubt are grouped by the centre of their ball, and a group shares its widest ball. In
// Exponion and Shallot a lower bound falls only by the moves of nearby centres; the rest are ruled out by distance.
// An iteration costs a pass over the bounds, k² distances between centres, and the distances of the rows in doubt.
#include "cluster/kmeans/assigners.h"
#include "cluster/kmeans/sweep.h"

namespace coppice {
namespace {

constexpr size_t kSweepRows = 4096;

/// A row in doubt, and the ball that holds its two nearest centres.
struct Doubt {
  uint32_t row, center;
  float upper, radius;  // `upper` bounds the row's distance to `center`.
};

class Hamerly final : public Assigner {
 public:
  Hamerly(Partition& partition, KMeansAlgorithm variant, RowBounds bounds)
      : partition_(partition),
        rounded_(partition.rounded),
        centers_(partition.centers),
        usesBalls_(variant != KMeansAlgorithm::hamerly),
        shallot_(variant == KMeansAlgorithm::shallot),
        bounds_(std::move(bounds)),
        neighborhoods_(centers_.count),
        usualRadius_(centers_.count),
        doubts_(usesBalls_ ? rounded_.rows.count : 0),
        grouped_(doubts_.size()),
        doubtCounts_(chunkCount(rounded_.rows.count, kSweepRows)) {}

  void assign() override {
    if (bounds_.upper.empty()) return assignAll();
    surveyCenters();
    partition_.context.parallelFor(rounded_.rows.count, kSweepRows, [&](size_t begin, size_t end, size_t worker) {
      uint32_t rows[kSweepRows];
      size_t count = rounded_.kernels.loosen(neighborhoods_.data(), partition_.labels.data(), bounds_.upper.data(),
                                             bounds_.lower.data(), begin, end, rows);
      count = tighten({rows, count}, worker);
      if (usesBalls_) return noteDoubts({rows, count}, begin, worker);
      const size_t batch = partition_.scanners.batch();
      for (size_t i = 0; i < count; i += batch) {
        partition_.context.checkpoint();
        search({rows + i, std::min(batch, count - i)}, centers_.all, worker);
      }
    });
    if (usesBalls_) searchBalls();
  }

 private:
  void assignAll() {
    const size_t count = rounded_.rows.count;
    bounds_ = {Buffer<float>(count), Buffer<float>(count), Buffer<int32_t>(shallot_ ? count : 0)};
    const auto sweepRows = usesBalls_ ? sweep : sweepPlainly;
    sweepRows(centers_, partition_.scanners, partition_.context,
              [&](auto rows, auto candidates, size_t worker) { search(rows, candidates, worker); });
  }

  void search(std::span<const uint32_t> rows, std::span<const uint32_t> candidates, size_t worker) {
    Scanner& scanner = partition_.scanners[worker];
    scanner.scan(rows, candidates, shallot_);
    for (size_t i = 0; i < rows.size(); ++i) {
      bounds_.upper[rows[i]] = scanner.found.upper[i];
      bounds_.lower[rows[i]] = scanner.found.lower[i];
      if (shallot_) bounds_.second[rows[i]] = scanner.found.second[i];
      partition_.assign(rows[i], scanner.found.first[i], worker);
    }
  }

  void surveyCenters() {
    const size_t k = centers_.count;
    const std::vector<float>& moves = centers_.moves;
    const size_t fastest = std::max_element(moves.begin(), moves.end()) - moves.begin();
    const size_t grain = grainFor(centers_.exact.size() + 1024, size_t{1} << 17);
    partition_.context.parallelFor(k, grain, [&](size_t begin, size_t end, size_t worker) {
      Scanner& scanner = partition_.scanners[worker];
      for (auto c = static_cast<uint32_t>(begin); c < end; ++c) {
        const float nearest = scanner.survey(c);
        Neighborhood around{moves[c], rounded_.lower(nearest, centers_.slacks[c]), kNoBound, moves[fastest]};
        // Any reach is sound. The last ball searched is about the least that rules out the far centres for all rows.
        if (usesBalls_ && usualRadius_[c] > 0) around.reach = usualRadius_[c];
        if (around.reach < kNoBound || c == fastest) {
          around.drop = 0;
          for (const uint32_t other : scanner.ball(c, around.reach)) {
            if (other != c) around.drop = std::max(around.drop, moves[other]);
          }
        }
        neighborhoods_[c] = around;
      }
    });
  }

  void measure(std::span<const uint32_t> rows, const Buffer<int32_t>& centers, float* out, size_t worker) {
    rounded_.kernels.toOwn(rounded_.points.data(), rows.data(), rows.size(), centers.data(), centers_.points.data(),
                           rounded_.rows.cols, out);
    partition_.scanners[worker].distanceCount += rows.size();
  }

  /// Renews the rows' upper bounds, and keeps in the list those that are still in doubt.
  size_t tighten(std::span<uint32_t> rows, size_t worker) {
    float distances[kSweepRows];
    measure(rows, partition_.labels, distances, worker);
    size_t count = 0;
    for (size_t i = 0; i < rows.size(); ++i) {
      const uint32_t row = rows[i];
      bounds_.upper[row] = rounded_.upper(distances[i], centers_.slacks[partition_.labels[row]]);
      rows[count] = row;
      count += !(bounds_.upper[row] < bounds_.lower[row]);
    }
    return count;
  }

  void noteDoubts(std::span<const uint32_t> rows, size_t begin, size_t worker) {
    float distances[kSweepRows];
    if (shallot_) measure(rows, bounds_.second, distances, worker);
    for (size_t i = 0; i < rows.size(); ++i) {
      const uint32_t row = rows[i];
      const auto own = static_cast<uint32_t>(partition_.labels[row]);
      const float upper = bounds_.upper[row];
      Doubt doubt{row, own, upper, 2 * upper + std::max(neighborhoods_[own].gap, 0.f)};
      if (shallot_) {
        const auto second = static_cast<uint32_t>(bounds_.second[row]);
        const float other = rounded_.upper(distances[i], centers_.slacks[second]);
        doubt = {row, other < upper ? second : own, std::min(upper, other), std::min(upper + other, doubt.radius)};
      }
      doubts_[begin + i] = doubt;
    }
    doubtCounts_[begin / kSweepRows] = rows.size();
  }

  /// Sorts the doubts by centre, and returns where each centre's end.
  std::vector<uint32_t> groupDoubts() {
    const auto forEachDoubt = [&](auto use) {
      for (size_t chunk = 0; chunk < doubtCounts_.size(); ++chunk) {
        partition_.context.checkpoint();
        for (const Doubt& doubt : std::span(&doubts_[chunk * kSweepRows], doubtCounts_[chunk])) use(doubt);
      }
    };
    std::vector<uint32_t> places(centers_.count);
    forEachDoubt([&](const Doubt& doubt) { ++places[doubt.center]; });
    uint32_t total = 0;
    for (uint32_t& place : places) total += std::exchange(place, total);
    forEachDoubt([&](const Doubt& doubt) { grouped_[places[doubt.center]++] = doubt; });
    return places;
  }

  void searchBalls() {
    const std::vector<uint32_t> ends = groupDoubts();
    const size_t batch = partition_.scanners.batch();
    std::vector<std::span<const Doubt>> groups;
    for (size_t c = 0, at = 0; c < ends.size(); at = ends[c++]) {
      for (; at < ends[c]; at += batch) groups.emplace_back(&grouped_[at], std::min(batch, ends[c] - at));
    }
    std::vector<float> radii(groups.size());
    const size_t grain = std::min(1 + groups.size() / 64, grainFor(centers_.exact.size()));
    partition_.context.parallelFor(groups.size(), grain, [&](size_t begin, size_t end, size_t worker) {
      for (size_t g = begin; g < end; ++g) radii[g] = searchBall(groups[g], worker);
    });
    for (float& radius : usualRadius_) radius *= 0.98f;
    for (size_t g = 0; g < groups.size(); ++g) {
      float& usual = usualRadius_[groups[g][0].center];
      usual = std::max(usual, radii[g]);
    }
  }

  float searchBall(std::span<const Doubt> group, size_t worker) {
    uint32_t rows[kScanRows];
    float radius = 0;
    for (size_t i = 0; i < group.size(); ++i) {
      rows[i] = group[i].row;
      radius = std::max(radius, group[i].radius);
    }
    Scanner& scanner = partition_.scanners[worker];
    centers_.distancesFrom(group[0].center, scanner.distances.data());
    search({rows, group.size()}, scanner.ball(group[0].center, radius), worker);
    for (const Doubt& doubt : group) {
      bounds_.lower[doubt.row] = std::min(bounds_.lower[doubt.row], roundDown(radius - doubt.upper));
    }
    return radius;
  }

  Partition& partition_;
  const RoundedRows& rounded_;
  const Centers& centers_;
  const bool usesBalls_, shallot_;
  RowBounds bounds_;
  std::vector<Neighborhood> neighborhoods_;
  std::vector<float> usualRadius_;
  Buffer<Doubt> doubts_, grouped_;  // The first by chunk of the sweep, the second by centre.
  std::vector<size_t> doubtCounts_;
};

}  // namespace

std::unique_ptr<Assigner> makeHamerly(Partition& partition, KMeansAlgorithm variant, RowBounds bounds) {
  return std::make_unique<Hamerly>(partition, variant, std::move(bounds));
}

}  // namespace coppice
