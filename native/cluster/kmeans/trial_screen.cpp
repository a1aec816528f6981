#include "cluster/kmeans/trial_screen.h"

#include <bit>

namespace coppice {

TrialScreen::TrialScreen(const RoundedRows& rounded, const PanelReader& panels, Context& context)
    : rounded_(rounded),
      panels_(panels),
      codes_(
          rounded.rows.count, rounded.rows.cols,
          [&](size_t row, float* out) { std::copy_n(rounded.point(row), rounded.rows.cols, out); }, context),
      rooms_(context.threads()) {}

void TrialScreen::aim(std::span<const double* const> points) {
  points_.assign(points.begin(), points.end());
  queries_ = QuantizedQueries(points.size(), rounded_.rows.cols);
  std::vector<float> point(rounded_.rows.cols);
  for (size_t q = 0; q < points.size(); ++q) {
    rounded_.frame().roundInside(points[q], point.data());
    queries_.set(q, point.data());
  }
}

const double* TrialScreen::measure(size_t first, size_t size, const double* least, size_t worker) {
  constexpr size_t kAtOnce = 8 * kPanelRows;
  const size_t padded = chunkCount(size, kGroupRows) * kGroupRows;
  const double perUnit = 1 / rounded_.frame().unit();
  const auto atMost = panelKernels().atMost;
  Room& room = rooms_[worker];
  room.lowers.resize(points_.size() * padded);
  room.squared.resize(points_.size() * size);
  room.places.clear();
  room.points.clear();
  codes_.lowerBounds(queries_.first(points_.size()), first, first + padded, room.lowers.data());

  for (size_t q = 0; q < points_.size(); ++q) {
    const float* lowers = &room.lowers[q * padded];
    double* out = &room.squared[q * size];
    for (size_t i = 0; i < size; ++i) out[i] = (lowers[i] * perUnit) * (lowers[i] * perUnit) - least[i];
    const size_t before = room.places.size();
    for (size_t at = 0; at < size; at += kAtOnce) {
      for (uint64_t open = atMost(out + at, panelCount(std::min(kAtOnce, size - at)), 0); open; open &= open - 1) {
        room.places.push_back(static_cast<uint32_t>(q * size + at + std::countr_zero(open)));
      }
    }
    // Whole panels are the faster way to measure most of the rows.
    if (room.places.size() - before > size / 2) {
      room.places.resize(before);
      panels_(first / kPanelRows, size / kPanelRows, points_[q], out);
    } else {
      room.points.resize(room.places.size(), points_[q]);
      std::fill_n(out, size, HUGE_VAL);
    }
  }
  measureListed(room, first, size);
  return room.squared.data();
}

void TrialScreen::measureListed(Room& room, size_t first, size_t size) const {
  const size_t count = room.places.size();
  room.measured.resize(count);
  rounded_.rows.with([&]<class T>(MatrixView<T> view) {
    std::vector<const T*> rows(count);
    // The last panel is filled up with copies of the last row.
    for (size_t i = 0; i < count; ++i) rows[i] = view.row(std::min(first + room.places[i] % size, view.rows - 1));
    forScalar<T>(panelKernels()).pairs(rows.data(), room.points.data(), count, view.cols, room.measured.data());
  });
  for (size_t i = 0; i < count; ++i) room.squared[room.places[i]] = room.measured[i];
}

}  // namespace coppice
