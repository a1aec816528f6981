// Decimal text to the nearest double, as `strtod` gives it, several times faster.
//
// Up to 19 digits are gathered in an integer. If that and the power of ten are both exact doubles, one operation
// rounds correctly (Clinger). Longer significands, which is how programs print doubles, are divided in twice the
// precision. The few cases that this leaves in doubt go to `strtod`.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "simd/dispatch.h"

namespace coppice {

/// The value of a number that `scanNumber` has matched.
double parseSlowly(const char* begin, const char* end, char decimal);

namespace detail {

inline constexpr int kExactPowers = 22;
inline constexpr double kPowersOfTen[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                          1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

inline bool isDigit(char c) { return static_cast<unsigned char>(c - '0') < 10; }

inline constexpr uint64_t kEachByte = 0x0101010101010101;
inline constexpr uint64_t kShifts[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};

/// Eight characters, each less '0'.
inline uint64_t wordAt(const char* at) {
  uint64_t word;
  std::memcpy(&word, at, 8);
  return word ^ '0' * kEachByte;
}

/// Sets the top bit of the first byte that is above 9. That byte may carry into the next, so later bits mean nothing.
inline uint64_t markOthers(uint64_t word) { return ((word + 0x76 * kEachByte) | word) & (0x80 * kEachByte); }

/// The value of eight digits.
inline uint64_t valueOf(uint64_t word) {
  word = (word * (10 * 0x100 + 1) >> 8) & 0x00ff00ff00ff00ff;
  word = (word * (100 * 0x10000 + 1) >> 16) & 0x0000ffff0000ffff;
  return word * (10000 * 0x100000000 + 1) >> 32;
}

/// Appends the digits at the start of a word, up to all eight, and returns how many there are.
inline int appendDigits(uint64_t word, uint64_t& digits) {
  const int count = std::countr_zero(markOthers(word)) / 8;
  digits = digits * kShifts[count] + valueOf(word << (32 - 4 * count) << (32 - 4 * count));
  return count;
}

/// Appends a run of digits to `digits`, a word at a time, so that its length seldom costs a mispredicted branch.
COPPICE_INLINE const char* gatherDigits(const char* at, const char* limit, uint64_t& digits) {
  if (std::endian::native == std::endian::little && limit - at >= 16) {
    const uint64_t word = wordAt(at);
    if (markOthers(word)) return at + appendDigits(word, digits);
    digits = digits * kShifts[8] + valueOf(word);
    at += 8 + appendDigits(wordAt(at + 8), digits);
  }
  for (; isDigit(*at); ++at) digits = 10 * digits + static_cast<uint64_t>(*at - '0');
  return at;
}

/// `digits` × 10^`exponent`, if it can be rounded with certainty.
inline bool scale(uint64_t digits, int64_t count, int64_t exponent, double& value) {
  if (exponent < -kExactPowers || exponent > kExactPowers) return false;
  const double power = kPowersOfTen[exponent < 0 ? -exponent : exponent];
  // The count of digits is easier to predict than whether they are below 2^53.
  if (count <= 15) {
    const auto exact = static_cast<double>(static_cast<int64_t>(digits));
    value = exponent < 0 ? exact / power : exact * power;
    return true;
  }
  if (exponent > 0) return false;
  const double high = static_cast<double>(digits);
  const double low = static_cast<double>(static_cast<int64_t>(digits - static_cast<uint64_t>(high)));
  const double quotient = high / power;
  // The remainder is exact, so the correction is right to two roundings: far inside the margin tried here.
  const double correction = (std::fma(-quotient, power, high) + low) / power;
  value = quotient + correction * (1 + 0x1p-40);
  return value == quotient + correction * (1 - 0x1p-40);
}

}  // namespace detail

/// Reads the number that starts at `begin`, and returns its end, or null if there is none. The text must go on to a
/// character that is no part of a number. Bytes up to `limit` may be looked at.
COPPICE_INLINE const char* scanNumber(const char* begin, const char* limit, char decimal, double& value) {
  const bool negative = *begin == '-';
  const char* const start = begin + (negative | (*begin == '+'));
  uint64_t digits = 0;
  const char* at = detail::gatherDigits(start, limit, digits);
  int64_t count = at - start, exponent = 0;
  if (*at == decimal) {
    const char* const fraction = at + 1;
    at = detail::gatherDigits(fraction, limit, digits);
    exponent = fraction - at;
    count -= exponent;
  }
  if (count == 0) return nullptr;
  if (count > 19) {
    for (const char* zero = start; *zero == '0' || *zero == decimal; ++zero) count -= *zero == '0';
  }
  if ((*at | 0x20) == 'e') {
    const char* const first = at + 1 + (at[1] == '-' || at[1] == '+');
    uint64_t power = 0;
    const char* const end = detail::gatherDigits(first, limit, power);
    if (end == first) return nullptr;
    if (end - first > 9) power = uint64_t{1} << 40;
    exponent += at[1] == '-' ? -static_cast<int64_t>(power) : static_cast<int64_t>(power);
    at = end;
  }
  double size;
  if (count > 19 || !detail::scale(digits, count, exponent, size)) size = parseSlowly(start, at, decimal);
  value = std::bit_cast<double>(std::bit_cast<uint64_t>(size) | uint64_t{negative} << 63);
  return at;
}

}  // namespace coppice
