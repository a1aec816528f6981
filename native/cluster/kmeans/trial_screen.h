// For k-means++ on wide rows. The codes (see space/quantized.h) bound each trial's distances from below, and so the
// inertia that it would leave. Most trials lose on that alone. For the others, only the rows that they may take from
// their centres are measured.
#pragma once

#include "cluster/kmeans/rounded.h"
#include "space/panels.h"

namespace coppice {

class TrialScreen {
 public:
  TrialScreen(const RoundedRows& rounded, Context& context);

  /// Takes the points of one round, one after another. They must last through it.
  void aim(const double* points, size_t count);

  /// Sets each trial's `squared` to bounds below the true ones, for `size` rows from `first` on. `first` starts a
  /// group, and `size` is whole panels.
  void bound(size_t first, size_t size, size_t worker);
  /// Makes those of one trial exact wherever they are not above the row's `least`.
  void sharpen(size_t trial, size_t first, size_t size, const double* least, size_t worker);

  /// A trial's squared distances by row, filled up to whole panels.
  const double* squared(size_t trial) const { return &squared_[trial * length_]; }

 private:
  struct alignas(64) Room {
    std::vector<float> lowers;
    std::vector<size_t> open;
  };

  const RoundedRows& rounded_;
  const size_t length_;
  const QuantizedRows codes_;
  const double* points_ = nullptr;
  size_t count_ = 0;
  QuantizedQueries queries_;
  Buffer<double> squared_;
  std::vector<Room> rooms_;
};

}  // namespace coppice
