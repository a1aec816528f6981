#include "cluster/kmeans/trial_screen.h"

namespace coppice {

TrialScreen::TrialScreen(const RoundedRows& rounded, Context& context)
    : rounded_(rounded),
      length_(panelCount(rounded.rows.count) * kPanelRows),
      codes_(
          rounded.rows.count, rounded.rows.cols,
          [&](size_t row, float* out) { std::copy_n(rounded.point(row), rounded.rows.cols, out); }, context),
      rooms_(context.threads()) {}

void TrialScreen::aim(const double* points, size_t count) {
  const size_t cols = rounded_.rows.cols;
  points_ = points;
  if (std::exchange(count_, count) != count) {
    queries_ = QuantizedQueries(count, cols);
    squared_ = Buffer<double>(count * length_);
  }
  std::vector<float> point(cols);
  for (size_t t = 0; t < count; ++t) {
    rounded_.frame().roundInside(points + t * cols, point.data());
    queries_.set(t, point.data());
  }
}

void TrialScreen::bound(size_t first, size_t size, size_t worker) {
  const size_t padded = chunkCount(size, kGroupRows) * kGroupRows;
  const double perUnit = 1 / rounded_.frame().unit();
  std::vector<float>& lowers = rooms_[worker].lowers;
  lowers.resize(count_ * padded);
  codes_.lowerBounds(queries_.first(count_), first, first + padded, lowers.data());
  for (size_t t = 0; t < count_; ++t) {
    const float* own = &lowers[t * padded];
    double* out = &squared_[t * length_ + first];
    for (size_t i = 0; i < size; ++i) out[i] = (own[i] * perUnit) * (own[i] * perUnit);
  }
}

void TrialScreen::sharpen(size_t trial, size_t first, size_t size, const double* least, size_t worker) {
  Room& room = rooms_[worker];
  double* squared = &squared_[trial * length_];
  room.open.resize(size);
  size_t count = 0;
  for (size_t row = first; row < first + size; ++row) {
    room.open[count] = row;
    count += squared[row] <= least[row];
  }
  const double* points[kPanelRows];
  std::fill_n(points, kPanelRows, points_ + trial * rounded_.rows.cols);
  rounded_.rows.with([&]<class T>(MatrixView<T> view) {
    // The last panel is filled up with copies of the last row.
    const auto rowAt = [&](size_t i) { return view.row(std::min(room.open[i], view.rows - 1)); };
    for (size_t from = 0; from < count; from += kPanelRows) {
      const size_t some = std::min(kPanelRows, count - from);
      const T* rows[kPanelRows];
      double measured[kPanelRows];
      for (size_t i = 0; i < some; ++i) rows[i] = rowAt(from + i);
      for (size_t i = from + some; i < std::min(count, from + 2 * kPanelRows); ++i) {
        for (size_t j = 0; j < view.cols; j += 64 / sizeof(T)) prefetch(rowAt(i) + j);
      }
      forScalar<T>(panelKernels()).pairs(rows, points, some, view.cols, measured);
      for (size_t i = 0; i < some; ++i) squared[room.open[from + i]] = measured[i];
    }
  });
}

}  // namespace coppice
