// For k-means++ on wide rows. A trial changes the inertia only through the rows that it would take from their centres,
// so only those that the codes (see space/quantized.h) leave in doubt are measured.
#pragma once

#include "cluster/kmeans/rounded.h"
#include "space/panels.h"

namespace coppice {

class TrialScreen {
 public:
  /// `panels` holds the rows in their own order.
  TrialScreen(const RoundedRows& rounded, const PanelReader& panels, Context& context);

  /// Takes the points of one round.
  void aim(std::span<const double* const> points);

  /// For each point in turn, its squared distances to `size` rows from `first` on, or infinity where that is surely
  /// above the row's `least`. `first` starts a group, and `size` is whole panels. They last until the worker's next
  /// call.
  const double* measure(size_t first, size_t size, const double* least, size_t worker);

 private:
  struct alignas(64) Room {
    std::vector<float> lowers;
    std::vector<double> squared, measured;
    std::vector<uint32_t> places;
    std::vector<const double*> points;
  };
  void measureListed(Room& room, size_t first, size_t size) const;

  const RoundedRows& rounded_;
  const PanelReader& panels_;
  const QuantizedRows codes_;
  std::vector<const double*> points_;
  QuantizedQueries queries_;
  std::vector<Room> rooms_;
};

}  // namespace coppice
