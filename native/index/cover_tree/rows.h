// A matrix of either precision behind one type, for code that gains nothing from being compiled twice.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/array.h"
#include "core/context.h"
#include "core/matrix.h"
#include "simd/panels.h"

namespace coppice {

/// The rows to a chunk, for work of about `cost` simple steps on each.
inline size_t grainFor(size_t cost, size_t steps = size_t{1} << 16) { return std::max<size_t>(1, steps / cost); }

class Rows {
 public:
  explicit Rows(const AnyMatrix& matrix)
      : matrix_(matrix),
        count(std::visit([](auto view) { return view.rows; }, matrix)),
        cols(std::visit([](auto view) { return view.cols; }, matrix)) {}

  /// Calls `use` with the typed view.
  template <class Use>
  decltype(auto) with(Use use) const {
    if (const auto* single = std::get_if<MatrixView<float>>(&matrix_)) return use(*single);
    return use(*std::get_if<MatrixView<double>>(&matrix_));
  }

  double at(size_t i, size_t j) const {
    return with([&](auto view) { return static_cast<double>(view(i, j)); });
  }
  void read(size_t i, double* out) const {
    with([&](auto view) { std::copy_n(view.row(i), cols, out); });
  }
  bool same(size_t a, size_t b) const {
    return with([&](auto view) { return std::equal(view.row(a), view.row(a) + cols, view.row(b)); });
  }
  /// The squared distance as it is defined: column by column, in doubles.
  double squaredDistance(size_t i, const double* point) const {
    return with([&](auto view) {
      const auto* row = view.row(i);
      double total = 0;
      for (size_t j = 0; j < cols; ++j) total += (row[j] - point[j]) * (row[j] - point[j]);
      return total;
    });
  }

  /// The rows as panels of their own precision, in the given order if there is one. Spare lanes are 0.
  Array toPanels(std::span<const uint32_t> order, Context& context) const;

 private:
  AnyMatrix matrix_;

 public:
  const size_t count, cols;
};

/// Applies one kind of fold to panels of either precision.
class PanelReader {
 public:
  enum class Fold { squaredEuclidean, manhattan, dot };

  PanelReader(const Array& panels, size_t cols, Fold fold) : data_(panels.data), cols_(cols) {
    const auto pick = [fold](const auto& folds) {
      return fold == Fold::dot ? folds.dot : fold == Fold::manhattan ? folds.manhattan : folds.squaredEuclidean;
    };
    if (panels.holds<float>()) single_ = pick(panelKernels().f32);
    if (panels.holds<double>()) double_ = pick(panelKernels().f64);
  }

  void operator()(size_t first, size_t count, const double* point, double* out) const {
    const size_t offset = first * kPanelRows * cols_;
    if (single_) return single_(static_cast<const float*>(data_) + offset, count, cols_, point, out);
    double_(static_cast<const double*>(data_) + offset, count, cols_, point, out);
  }

 private:
  const void* data_;
  size_t cols_;
  PanelFolds<float>::Fold single_ = nullptr;
  PanelFolds<double>::Fold double_ = nullptr;
};

}  // namespace coppice
