#include "space/panels.h"

namespace coppice {

Array toPanels(const Rows& rows, RowList order, Context& context) {
  return rows.with([&]<class T>(MatrixView<T> view) {
    const size_t size = order.empty() ? rows.count : order.size(), cols = rows.cols;
    Buffer<T> panels(panelCount(size) * kPanelRows * cols);
    context.parallelFor(panelCount(size) * kPanelRows, kPanelRows * grainFor(kPanelRows * cols),
                        [&](size_t begin, size_t end, size_t) {
                          for (size_t i = begin; i < end; ++i) {
                            const T* row = i < size ? view.row(order.empty() ? i : order[i]) : nullptr;
                            T* out = &panels[panelOffset(i, cols)];
                            for (size_t j = 0; j < cols; ++j) out[j * kPanelRows] = row ? row[j] : 0;
                          }
                        });
    return Array::own(std::move(panels));
  });
}

}  // namespace coppice
