#pragma once

#include <cstddef>

namespace coppice {

/// The bytes that all `Buffer`s of the process hold now. Every job's input is one, so tests find leaks by it.
size_t bufferBytesInUse();

}  // namespace coppice
