// Rows that are equal byte for byte. Real data holds many, and their pairs would take quadratic time.
#pragma once

#include <functional>

#include "space/metric_space.h"

namespace coppice {

/// Calls `visit(first, row)` for each `eligible` row, where `first` is the lowest eligible row that equals it: perhaps
/// `row` itself. The calls come from one thread, in an order that depends only on the rows.
void forEachCopy(const MetricSpace& rows, Flags eligible, Context&,
                 const std::function<void(uint32_t first, uint32_t row)>& visit);

}  // namespace coppice
