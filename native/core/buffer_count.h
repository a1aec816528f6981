#pragma once

#include <cstddef>

namespace coppice {

/// The bytes that all `Buffer`s of the process hold now. Every job's input is one, so tests find leaks by it.
size_t bufferBytesInUse();

/// The most that they have held at once since the last call. Tests check `maxMemory` by it.
size_t takeBufferPeak();

}  // namespace coppice
