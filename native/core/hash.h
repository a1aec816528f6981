#pragma once

#include <cstddef>
#include <cstdint>

namespace coppice {

/// XXH64, as its specification defines it.
uint64_t xxh64(const void* data, size_t size, uint64_t seed = 0);

}  // namespace coppice
