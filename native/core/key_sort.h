// A stable sort of rows by a key, in linear time, that can be cancelled. One parallel pass deals the rows into buckets
// of equal width, and each bucket is then sorted in the cache. It takes little memory beyond its result.
#pragma once

#include <cstdint>
#include <span>

#include "core/buffer.h"
#include "core/context.h"

namespace coppice {

/// The rows in rising order of their keys, and equal keys by the lower row. The keys must be finite.
Buffer<uint32_t> orderByKey(std::span<const double> keys, Context& context);

}  // namespace coppice
