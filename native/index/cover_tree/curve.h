#pragma once

#include "space/rows.h"

namespace coppice {

/// The rows in an order that mostly keeps near ones, and so equal ones, together.
Buffer<size_t> curveOrder(const Rows& rows, Context& context);

}  // namespace coppice
