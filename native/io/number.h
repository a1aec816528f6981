// Decimal text to the nearest double, as `strtod` gives it, several times faster.
//
// Up to 19 digits are gathered in an integer. If that and the power of ten are both exact doubles, one operation
// rounds correctly (Clinger). Longer significands, which is how programs print doubles, are divided in twice the
// precision. The few cases that this leaves in doubt go to `strtod`.
#pragma once

#include <cmath>
#include <cstdint>

namespace coppice {

/// The value of a number that `scanNumber` has matched.
double parseSlowly(const char* begin, const char* end, char decimal);

namespace detail {

inline constexpr int kExactPowers = 22;
inline constexpr double kPowersOfTen[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                          1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

inline bool isDigit(char c) { return static_cast<unsigned char>(c - '0') < 10; }

inline const char* gatherDigits(const char* at, uint64_t& digits) {
  for (; isDigit(*at); ++at) digits = 10 * digits + static_cast<uint64_t>(*at - '0');
  return at;
}

/// `digits` × 10^`exponent`, if it can be rounded with certainty.
inline bool scale(uint64_t digits, int64_t exponent, double& value) {
  if (exponent < -kExactPowers || exponent > kExactPowers) return false;
  const double power = kPowersOfTen[exponent < 0 ? -exponent : exponent];
  const double high = static_cast<double>(digits);
  if (digits <= uint64_t{1} << 53) {
    value = exponent < 0 ? high / power : high * power;
    return true;
  }
  if (exponent > 0) return false;
  const double low = static_cast<double>(static_cast<int64_t>(digits - static_cast<uint64_t>(high)));
  const double quotient = high / power;
  // The remainder is exact, so the correction is right to two roundings: far inside the margin tried here.
  const double correction = (std::fma(-quotient, power, high) + low) / power;
  value = quotient + correction * (1 + 0x1p-40);
  return value == quotient + correction * (1 - 0x1p-40);
}

}  // namespace detail

/// Reads the number that starts at `begin`, and returns its end, or null if there is none. The text must go on to a
/// character that is no part of a number.
inline const char* scanNumber(const char* begin, char decimal, double& value) {
  const bool negative = *begin == '-';
  const char* const start = begin + (negative || *begin == '+');
  uint64_t digits = 0;
  const char* at = detail::gatherDigits(start, digits);
  int64_t count = at - start, exponent = 0;
  if (*at == decimal) {
    const char* const fraction = at + 1;
    at = detail::gatherDigits(fraction, digits);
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
    const char* const end = detail::gatherDigits(first, power);
    if (end == first) return nullptr;
    if (end - first > 9) power = uint64_t{1} << 40;
    exponent += at[1] == '-' ? -static_cast<int64_t>(power) : static_cast<int64_t>(power);
    at = end;
  }
  if (count > 19 || !detail::scale(digits, exponent, value)) value = parseSlowly(start, at, decimal);
  value = std::copysign(value, 0.5 - negative);
  return at;
}

}  // namespace coppice
