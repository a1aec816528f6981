// Finds rows' nearest centres among candidates, exactly. Each thread has a scanner, which holds its scratch space.
#pragma once

#include <memory>

#include "cluster/kmeans/rounded.h"

namespace coppice {

/// A row's two nearest centres by the definition, with their squared distances.
struct NearestPair {
  int32_t first = -1, second = -1;
  double least = std::numeric_limits<double>::infinity(), next = least;

  void offer(int32_t center, double squared) {
    if (first < 0 || squared < least || (squared == least && center < first)) {
      second = std::exchange(first, center);
      next = std::exchange(least, squared);
    } else if (second < 0 || squared < next || (squared == next && center < second)) {
      second = center;
      next = squared;
    }
  }
};

class alignas(64) Scanner {
 public:
  explicit Scanner(const Centers& centers);

  /// Fills `found` for up to `kScanRows` rows, whose nearest centres must be among the candidates. `first` is then
  /// exact, and `lower` holds for the other candidates. With `two`, `second` is a guess at the runner-up.
  void scan(std::span<const uint32_t> rows, std::span<const uint32_t> candidates, bool two = false);
  /// The same over all centres, for the rows from `begin` up to `end`.
  void scanRange(size_t begin, size_t end, bool two = false) { scan(range(begin, end), centers_.all, two); }
  /// Like `scan`, but leaves close calls open, so that `first` only seems the nearest.
  void estimate(std::span<const uint32_t> rows, std::span<const uint32_t> candidates, bool two);
  /// The exact two nearest centres of each of up to `kScanRows` rows. They must be among the candidates.
  void rank(std::span<const uint32_t> rows, std::span<const uint32_t> candidates, NearestPair* out);
  /// Lists up to `kScanRows` rows, until the next call.
  std::span<const uint32_t> range(size_t begin, size_t end);

  /// Fills `distances` with those from centre `c` to the others, and returns the least.
  float survey(uint32_t c);
  /// Lists in `listed` the centres that may lie within `radius` of centre `c`, given `distances` from it.
  std::span<const uint32_t> ball(uint32_t c, float radius);

  /// Computed distances from up to `kFullRows` rows to all centres and their padding, row after row. Beyond a row's
  /// `ranks` least, they may be only bounds below the true ones. They last until the next call.
  static constexpr size_t kFullRows = 12;
  float* distancesToAll(std::span<const uint32_t> rows, size_t ranks);
  /// Decides a close call.
  NearestPair settle(uint32_t row);

  ScanResult found{};
  uint64_t distanceCount = 0;
  /// For the caller's use, with room for all centres and their padding.
  Buffer<float> distances;
  Buffer<uint32_t> listed;

 private:
  void estimateByCodes(std::span<const uint32_t> rows, bool two);
  void sharpen(uint32_t row, float* bounds, size_t ranks);
  /// Takes the least of a row's distances to all centres out of them, and sets the first centre that had it.
  float takeLeast(float* values, int32_t& center);

  const Centers& centers_;
  const RoundedRows& rounded_;
  uint32_t range_[kScanRows] = {};
  Buffer<float> tile_, estimates_, full_;
  Buffer<uint32_t> shortlist_;
};

/// One scanner for each worker, made when that worker first needs it.
class Scanners {
 public:
  Scanners(const Centers& centers, size_t threads) : centers_(centers), each_(threads) {}

  Scanner& operator[](size_t worker) {
    if (!each_[worker]) each_[worker] = std::make_unique<Scanner>(centers_);
    return *each_[worker];
  }
  uint64_t distanceCount() const;
  /// The rows that one scan of all centres can take, and still end within milliseconds.
  size_t batch() const;
  /// Runs `body(begin, end, worker)` on all rows, in batches.
  void forEachBatch(Context& context, const Context::Body& body) const;

 private:
  const Centers& centers_;
  std::vector<std::unique_ptr<Scanner>> each_;
};

}  // namespace coppice
