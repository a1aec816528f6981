// Rows as panels (see simd/panels.h), in their own precision.
#pragma once

#include "simd/panels.h"
#include "space/rows.h"

namespace coppice {

/// The rows in the given order, if there is one. Spare lanes are 0.
Array toPanels(const Rows& rows, RowList order, Context& context);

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
