#include "io/number.h"

#include <algorithm>
#include <clocale>
#include <cstdlib>
#include <string>

namespace coppice {

double parseSlowly(const char* begin, const char* end, char decimal) {
  std::string text(begin, end);
  // Node leaves the C locale alone, but a program that embeds it may not.
  std::replace(text.begin(), text.end(), decimal, *std::localeconv()->decimal_point);
  return std::strtod(text.c_str(), nullptr);
}

}  // namespace coppice
