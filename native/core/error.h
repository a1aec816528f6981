// The one exception that the core throws. Its code becomes `CoppiceError.code`.
#pragma once

#include <cstdio>
#include <stdexcept>
#include <string>
#include <type_traits>

namespace coppice {

namespace code {
inline constexpr const char* invalidInput = "INVALID_INPUT";
inline constexpr const char* invalidOption = "INVALID_OPTION";
inline constexpr const char* aborted = "ABORTED";
inline constexpr const char* memoryLimit = "MEMORY_LIMIT";
inline constexpr const char* corruptFile = "CORRUPT_FILE";
inline constexpr const char* unsupportedVersion = "UNSUPPORTED_VERSION";
inline constexpr const char* io = "IO_ERROR";
inline constexpr const char* disposed = "DISPOSED";
inline constexpr const char* internal = "INTERNAL";
}  // namespace code

class Error : public std::runtime_error {
 public:
  Error(const char* code, const std::string& message) : std::runtime_error(message), code_(code) {}
  const char* code() const { return code_; }

 private:
  const char* code_;
};

/// Joins strings and numbers into one string.
template <class... Parts>
std::string concat(const Parts&... parts) {
  std::string text;
  const auto append = [&text]<class Part>(const Part& part) {
    if constexpr (std::is_floating_point_v<Part>) {
      char digits[32];
      std::snprintf(digits, sizeof digits, "%.15g", static_cast<double>(part));
      text += digits;
    } else if constexpr (std::is_integral_v<Part>) {
      text += std::to_string(part);
    } else {
      text += part;
    }
  };
  (append(parts), ...);
  return text;
}

template <class... Parts>
[[noreturn]] void fail(const char* code, const Parts&... parts) {
  throw Error(code, concat(parts...));
}

/// A size for a message, such as "512 bytes" or "1.5 GiB".
std::string formatBytes(double bytes);

/// Refuses a job before it allocates: `what` needs `bytes`, and `advice` says what to do instead.
void requireMemory(double bytes, double maxMemory, const std::string& what, const std::string& advice);

}  // namespace coppice
