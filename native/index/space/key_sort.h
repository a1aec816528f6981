// A stable sort of rows by a key, in linear time, that can be cancelled: least-significant-digit radix passes.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/context.h"

namespace coppice::space {

/// The rows in rising order of their keys, and equal keys by the lower row. No key may be NaN.
std::vector<uint32_t> orderByKey(std::span<const double> keys, Context& context);

}  // namespace coppice::space
