// Steps through text for the readers. Past the end it sees '\0', which no rule accepts.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

namespace coppice::chem {

inline bool isDigit(char c) { return c >= '0' && c <= '9'; }
inline bool isLower(char c) { return c >= 'a' && c <= 'z'; }
inline bool isUpper(char c) { return c >= 'A' && c <= 'Z'; }

class Cursor {
 public:
  explicit Cursor(std::string_view text = {}) : text_(text) {}

  bool atEnd() const { return at_ >= text_.size(); }
  size_t position() const { return at_; }
  std::string_view rest() const { return atEnd() ? std::string_view() : text_.substr(at_); }
  char peek(size_t ahead = 0) const { return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0'; }
  void skip(size_t count = 1) { at_ += count; }

  bool take(char wanted) {
    if (peek() != wanted) return false;
    ++at_;
    return true;
  }
  bool take(std::string_view wanted) {
    if (!rest().starts_with(wanted)) return false;
    at_ += wanted.size();
    return true;
  }
  void skipSpaces() {
    while (take(' ')) {
    }
  }

  /// The text up to `end` or to the end of all. It steps past both.
  std::string_view until(char end) {
    const std::string_view piece = rest().substr(0, rest().find(end));
    at_ += piece.size() + 1;
    return piece;
  }

  /// A whole number of up to `mostDigits` digits. A leading 0 is a number of its own.
  std::optional<int> number(int mostDigits = 6) {
    if (!isDigit(peek())) return std::nullopt;
    if (take('0')) return 0;
    int value = 0;
    for (int i = 0; i < mostDigits && isDigit(peek()); ++i) value = 10 * value + (text_[at_++] - '0');
    return value;
  }

  /// A plain decimal such as -1.25, to about a float's precision.
  std::optional<float> decimal() {
    const bool isNegative = take('-');
    const size_t start = at_;
    float value = 0, unit = 1;
    for (; isDigit(peek()); ++at_) value = 10 * value + static_cast<float>(text_[at_] - '0');
    const bool hasPoint = take('.');
    for (; isDigit(peek()); ++at_) value += (unit *= 0.1f) * static_cast<float>(text_[at_] - '0');
    const size_t digits = at_ - start - hasPoint;
    if (digits == 0 || digits > 20) return std::nullopt;
    return isNegative ? -value : value;
  }

 private:
  std::string_view text_;
  size_t at_ = 0;
};

}  // namespace coppice::chem
