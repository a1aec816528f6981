#include "io/json.h"

#include <algorithm>
#include <charconv>
#include <cstring>
#include <limits>
#include <unordered_set>

#include "io/number.h"

namespace coppice {
namespace {

constexpr size_t kMostDepth = 64;
constexpr uint32_t kReplacement = 0xfffd;

void appendUtf8(uint32_t point, std::string& out) {
  // A zero would end the field early, and half a surrogate pair is no character.
  if (point == 0 || (point >= 0xd800 && point < 0xe000)) point = kReplacement;
  const int more = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
  out += static_cast<char>(more == 0 ? point : (0xff80u >> more) | (point >> 6 * more));
  for (int i = more - 1; i >= 0; --i) out += static_cast<char>(0x80 | ((point >> 6 * i) & 0x3f));
}

/// Reads the tokens of JSON. A method that fails leaves the cursor at the fault.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : at(text.data()), end(at + text.size()) {}

  /// The next character that is no white space, or the final line feed.
  char peek() {
    while (at < end - 1 && (*at == ' ' || *at == '\n' || *at == '\r' || *at == '\t')) ++at;
    return *at;
  }

  bool take(char wanted) {
    if (peek() != wanted) return false;
    ++at;
    return true;
  }

  /// Appends a string's characters to `out`, if that is given.
  bool string(std::string* out) {
    if (!take('"')) return false;
    for (;;) {
      const char* const plain = at;
      while (*at != '"' && *at != '\\' && *at != '\n' && *at != '\0') ++at;
      if (out) out->append(plain, at);
      if (*at != '\\') return *at == '"' && take('"');
      uint32_t point = 0;
      if (!escape(point)) return false;
      if (out) appendUtf8(point, *out);
    }
  }

  /// Calls `item` for each item of the array or object that opens at the cursor.
  template <class Item>
  bool items(const Item& item) {
    const char close = *at++ == '[' ? ']' : '}';
    if (take(close)) return true;
    do {
      if (!item()) return false;
    } while (take(','));
    return take(close);
  }

  bool skipValue(size_t depth) {
    const char first = peek();
    if (depth > kMostDepth) return false;
    if (first == '"') return string(nullptr);
    if (first == '[') return items([&] { return skipValue(depth + 1); });
    if (first == '{') return items([&] { return string(nullptr) && take(':') && skipValue(depth + 1); });
    double unused;
    if (const char* const after = scanNumber(at, end, '.', unused)) {
      at = after;
      return true;
    }
    for (const std::string_view word : {"null", "true", "false", "NaN", "Infinity", "-Infinity"}) {
      if (!std::string_view(at, static_cast<size_t>(end - at)).starts_with(word)) continue;
      at += word.size();
      return true;
    }
    return false;
  }

  const char* at;
  const char* const end;

 private:
  bool unit(const char* from, uint32_t& value) const {
    return end - from > 6 && from[0] == '\\' && from[1] == 'u' &&
           std::from_chars(from + 2, from + 6, value, 16).ptr == from + 6;
  }

  bool escape(uint32_t& point) {
    const size_t simple = std::string_view("\"\\/bfnrt").find(at[1]);
    if (simple != std::string_view::npos) {
      point = static_cast<uint32_t>("\"\\/\b\f\n\r\t"[simple]);
      at += 2;
      return true;
    }
    if (!unit(at, point)) return false;
    at += 6;
    if (uint32_t low = 0; point >> 10 == 0x36 && unit(at, low) && low >> 10 == 0x37) {
      point = 0x10000 + ((point & 0x3ff) << 10 | (low & 0x3ff));
      at += 6;
    }
    return true;
  }
};

class RecordParser {
 public:
  RecordParser(std::string_view text, const JsonKeys& keys, const RowPlan& plan, bool tagged, std::span<double> out)
      : text_(text),
        scanner_(text),
        keys_(keys),
        plan_(plan),
        tagged_(tagged),
        out_(out),
        kept_(keys.size()),
        seen_(keys.size()) {}

  ParsedRecords run() {
    for (; findRecord() && row_ + plan_.cols <= out_.size(); row_ += plan_.cols) {
      const ParsedRecords::Mark mark = parsed_.mark();
      if (!record()) {
        parsed_.rewind(mark);
        noteFault();
        break;
      }
      parsed_.starts.push_back(static_cast<uint32_t>(parsed_.stop.lines));
    }
    return std::move(parsed_);
  }

 private:
  /// Moves the stop up to the next record, and returns whether there is one.
  bool findRecord() {
    if (text_.empty()) return false;
    while (scanner_.take(',')) {
    }
    const char next = scanner_.peek();
    const size_t bytes = next == '\n' ? text_.size() : static_cast<size_t>(scanner_.at - text_.data());
    const std::string_view passed = text_.substr(0, bytes);
    for (size_t at = parsed_.stop.bytes; (at = passed.find('\n', at)) != passed.npos; ++at) ++parsed_.stop.lines;
    parsed_.stop.bytes = bytes;
    return next != '\n' && next != ']';
  }

  /// A fault within a token's length of the end may be only a cut.
  void noteFault() {
    constexpr std::ptrdiff_t kLongestToken = 12;
    const char* const at = scanner_.at;
    const char* const digitsEnd = at + std::strspn(at, "0123456789.+-");
    parsed_.stop.fault = scanner_.end - digitsEnd <= kLongestToken ? Stop::Fault::unfinished : Stop::Fault::syntax;
    parsed_.stop.faultBytes = static_cast<size_t>(at - text_.data()) - parsed_.stop.bytes;
  }

  bool record() {
    std::ranges::fill(seen_, uint8_t{0});
    next_ = 0;
    path_.clear();
    size_t position = 0;
    const auto item = [&] {
      path_ = 'x' + std::to_string(position++);
      return value(1);
    };
    const char first = scanner_.peek();
    if (!(first == '{' ? object(0) : first == '[' && scanner_.items(item))) return false;
    for (size_t j = 0; j < keys_.size(); ++j) {
      if (plan_.roles[j] >= 0 && !seen_[j]) leaveGap(j);
      if (plan_.roles[j] != kKeptText) continue;
      if (seen_[j]) parsed_.kept += kept_[j];
      parsed_.kept += '\0';
    }
    return true;
  }

  bool object(size_t depth) {
    const size_t prefix = path_.size();
    return depth <= kMostDepth && scanner_.items([&] {
      path_.resize(prefix);
      return scanner_.string(&path_) && scanner_.take(':') && value(depth + 1);
    });
  }

  bool value(size_t depth) {
    const char first = scanner_.peek();
    if (first == '{') {
      path_ += '.';
      return object(depth);
    }
    const size_t j = keys_.find(path_, next_);
    if (j == keys_.size()) {
      if (!scanner_.skipValue(depth)) return false;
      if (unplanned_.insert(path_).second) parsed_.unplanned.append(path_) += '\0';
      return true;
    }
    next_ = j + 1;
    if (plan_.roles[j] == kIgnored || first == 'n') return scanner_.skipValue(depth);
    seen_[j] = 1;
    return plan_.roles[j] == kKeptText ? text(kept_[j], tagged_, depth) : feature(j, depth);
  }

  /// A string's characters, or any other value as it is written.
  bool text(std::string& out, bool tagged, size_t depth) {
    const char* const start = scanner_.at;
    if (*start == '"') return scanner_.string(&out.assign(tagged ? 1 : 0, '"'));
    if (!scanner_.skipValue(depth)) return false;
    out.assign(start, scanner_.at);
    return true;
  }

  bool feature(size_t j, size_t depth) {
    if (const char* const after = numbers(j, scanner_.at, scanner_.end)) {
      scanner_.at = after;
      return true;
    }
    if (!text(cell_, false, depth)) return false;
    const char* const end = cell_.c_str() + cell_.size();
    if (numbers(j, cell_.c_str(), end + 1) == end) return true;
    leaveGap(j);
    parsed_.addOdd(cell_, row_ + static_cast<size_t>(plan_.roles[j]));
    return true;
  }

  const char* numbers(size_t j, const char* at, const char* limit) {
    const std::span<double> values = valuesOf(j);
    if (plan_.lengths[j] > 0) return scanVector(at, limit, values, parsed_.gaps);
    const char* const after = scanNumber(at, limit, '.', values[0]);
    parsed_.gaps |= after && !std::isfinite(values[0]);
    return after;
  }

  std::span<double> valuesOf(size_t j) const {
    return out_.subspan(row_ + static_cast<size_t>(plan_.roles[j]), std::max<size_t>(plan_.lengths[j], 1));
  }

  void leaveGap(size_t j) {
    std::ranges::fill(valuesOf(j), std::numeric_limits<double>::quiet_NaN());
    parsed_.gaps = true;
  }

  const std::string_view text_;
  Scanner scanner_;
  const JsonKeys& keys_;
  const RowPlan& plan_;
  const bool tagged_;
  const std::span<double> out_;
  ParsedRecords parsed_;
  std::vector<std::string> kept_;
  std::vector<uint8_t> seen_;
  std::unordered_set<std::string> unplanned_;
  std::string path_, cell_;
  size_t row_ = 0, next_ = 0;
};

}  // namespace

JsonKeys::JsonKeys(std::string_view joined) {
  for (size_t at = 0, end; (end = joined.find('\0', at)) != joined.npos; at = end + 1) {
    positions_.emplace(joined.substr(at, end - at), keys_.size());
    keys_.push_back(joined.substr(at, end - at));
  }
}

size_t JsonKeys::find(std::string_view key, size_t likely) const {
  if (likely < keys_.size() && keys_[likely] == key) return likely;
  const auto found = positions_.find(key);
  return found == positions_.end() ? keys_.size() : found->second;
}

ParsedRecords parseJson(std::string_view text, const JsonKeys& keys, const RowPlan& plan, bool tagged,
                        std::span<double> out) {
  return RecordParser(text, keys, plan, tagged, out).run();
}

}  // namespace coppice
