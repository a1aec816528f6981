#include "io/fps.h"

namespace coppice {
namespace {

/// Free of branches and tables, so that compilers vectorise it on any instruction set.
bool decodeHex(const char* __restrict hex, size_t bytes, uint8_t* __restrict out) {
  uint8_t stray = 0;
  const auto nibble = [&stray](char digit) {
    const auto c = static_cast<uint8_t>(digit);
    const auto decimal = static_cast<uint8_t>(c - '0'), letter = static_cast<uint8_t>((c | 0x20) - 'a');
    stray |= static_cast<uint8_t>((decimal > 9) & (letter > 5));
    return static_cast<uint8_t>(decimal > 9 ? letter + 10 : decimal);
  };
  for (size_t i = 0; i < bytes; ++i) {
    const uint8_t high = nibble(hex[2 * i]), low = nibble(hex[2 * i + 1]);
    out[i] = static_cast<uint8_t>(high << 4 | low);
  }
  return stray == 0;
}

void encodeHex(const uint8_t* __restrict bytes, size_t count, uint8_t* __restrict hex) {
  const auto digit = [](uint8_t nibble) { return static_cast<uint8_t>(nibble + (nibble > 9 ? 'a' - 10 : '0')); };
  for (size_t i = 0; i < count; ++i) {
    hex[2 * i] = digit(bytes[i] >> 4);
    hex[2 * i + 1] = digit(bytes[i] & 15);
  }
}

std::string_view idOf(std::string_view rest) {
  if (rest.find_first_not_of(" \t") == rest.npos) return {};
  rest.remove_prefix(rest.find_first_not_of(' '));
  if (rest.front() == '\t') rest.remove_prefix(1);
  rest = rest.substr(0, rest.find('\t'));
  while (!rest.empty() && rest.back() == ' ') rest.remove_suffix(1);
  while (!rest.empty() && rest.front() == ' ') rest.remove_prefix(1);
  return rest;
}

}  // namespace

DecodedFps decodeFps(std::string_view text, size_t bits, size_t firstRow, std::span<uint8_t> out) {
  const size_t rowBytes = (bits + 7) / 8, digits = 2 * rowBytes;
  DecodedFps decoded;
  for (size_t row = 0; decoded.bytes < text.size() && (row + 1) * rowBytes <= out.size(); ++decoded.lines) {
    const std::string_view line = text.substr(text.find_first_not_of(" \t", decoded.bytes));
    size_t length = 0;
    if (line.front() != '\n') {
      uint8_t* const bytes = &out[row * rowBytes];
      const bool fits = line.size() > digits && (line[digits] == '\t' || line[digits] == '\n' || line[digits] == ' ');
      if (!fits || !decodeHex(line.data(), rowBytes, bytes) || (bits % 8 && bytes[rowBytes - 1] >> bits % 8)) {
        decoded.refused = true;
        break;
      }
      length = line.find('\n', digits);
      const std::string_view id = idOf(line.substr(digits, length - digits));
      if (id.empty()) decoded.ids += std::to_string(firstRow + row);
      decoded.ids.append(id).push_back('\0');
      ++row;
    }
    decoded.bytes = static_cast<size_t>(line.data() - text.data()) + length + 1;
  }
  return decoded;
}

std::vector<uint8_t> encodeFps(std::span<const uint8_t> data, size_t rows, std::string_view ids) {
  if (rows == 0) return {};
  const size_t rowBytes = data.size() / rows;
  std::vector<uint8_t> text(2 * (data.size() + rows) + ids.size());
  uint8_t* out = text.data();
  auto id = ids.begin();
  for (size_t row = 0; row < rows; ++row) {
    encodeHex(data.data() + row * rowBytes, rowBytes, out);
    out += 2 * rowBytes;
    *out++ = '\t';
    for (char c; id != ids.end() && (c = *id++) != '\0';) {
      *out++ = static_cast<uint8_t>(c == '\t' || c == '\n' || c == '\r' ? ' ' : c);
    }
    *out++ = '\n';
  }
  text.resize(static_cast<size_t>(out - text.data()));
  return text;
}

}  // namespace coppice
