// The records of an FPS file: hex, a tab, an id, and perhaps more fields. A block ends in a line feed.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace coppice {

struct DecodedFps {
  std::string ids;  // Each is followed by a zero.
  size_t bytes = 0, lines = 0;
  bool refused = false;  // Whether the next line is no fingerprint of this width.
};

/// Decodes as many rows as fit in `out`, skipping blank lines. A row with no id gets its number, from `firstRow`.
DecodedFps decodeFps(std::string_view text, size_t bits, size_t firstRow, std::span<uint8_t> out);

/// A line for each of `rows` rows. Zeros part the `ids`, and a tab or a line end in one becomes a space.
std::vector<uint8_t> encodeFps(std::span<const uint8_t> data, size_t rows, std::string_view ids);

}  // namespace coppice
