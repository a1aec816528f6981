#include "core/error.h"

#include <cmath>
#include <iterator>

namespace coppice {

// lib/core/memory.ts writes sizes the same way.
std::string formatBytes(double bytes) {
  static constexpr const char* kUnits[] = {"bytes", "KiB", "MiB", "GiB", "TiB", "PiB"};
  size_t unit = 0;
  for (; bytes >= 1024 && unit + 1 < std::size(kUnits); ++unit) bytes /= 1024;
  const double scale = unit == 0 || bytes >= 100 ? 1 : bytes >= 10 ? 10 : 100;
  return concat(std::round(bytes * scale) / scale, " ", kUnits[unit]);
}

void requireMemory(double bytes, double maxMemory, const std::string& what, const std::string& advice) {
  if (bytes <= maxMemory) return;
  fail(code::memoryLimit, what, " needs ", formatBytes(bytes), ", more than maxMemory (", formatBytes(maxMemory), "). ",
       advice);
}

}  // namespace coppice
