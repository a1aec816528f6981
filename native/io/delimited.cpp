#include "io/delimited.h"

#include <limits>

#include "io/number.h"

namespace coppice {
namespace {

// The host turns each piece of text into a string, so one call hands it no more than a short turn's worth.
constexpr size_t kMostStrings = 2048;

class Cursor {
 public:
  Cursor(std::string_view text, char delimiter)
      : begin_(text.data()), end_(begin_ + text.size()), at_(begin_), delimiter_(delimiter) {}

  Stop position() const { return {static_cast<size_t>(at_ - begin_), lines_}; }

  /// Moves to the next line that holds anything.
  bool findRecord() {
    while (at_ < end_) {
      const char* p = at_;
      // A lone "" is how pandas writes the missing value of a single column, but a row of them is blank.
      if (isEmptyQuote(p) && p[2] == '\n') return true;
      while (*p == ' ' || *p == '\t' || *p == delimiter_ || isEmptyQuote(p)) p += *p == '"' ? 2 : 1;
      if (*p != '\n') return true;
      at_ = p + 1;
      ++lines_;
    }
    return false;
  }

  /// Takes the field if it is a bare number: the hot path.
  bool number(char decimal, double& value) {
    if (decimal == delimiter_) return false;
    const char* p = scanNumber(skipBlanks(at_), end_, decimal, value);
    if (!p) return false;
    if (!endsField(*p) && !endsField(*(p = skipBlanks(p)))) return false;
    at_ = p;
    return true;
  }

  /// Appends the field to `out`. Returns false if its quote is still open at the end of the block.
  bool text(std::string& out) {
    const size_t start = out.size();
    at_ = skipBlanks(at_);
    if (*at_ == '"' && !unquote(out)) return false;
    const char* const rest = at_;
    while (!endsField(*at_)) ++at_;
    out.append(rest, at_);
    while (out.size() > start && (out.back() == ' ' || out.back() == '\t')) out.pop_back();
    if (out.size() > start) out.erase(start, out.find_first_not_of(" \t", start) - start);
    return true;
  }

  /// Steps over the end of a field, and returns whether the record has another.
  bool nextField() {
    if (delimiter_ == ' ') at_ = skipBlanks(at_);
    if (*at_ != '\n') {
      at_ += delimiter_ != ' ';
      return true;
    }
    ++at_;
    ++lines_;
    return false;
  }

 private:
  bool endsField(char c) const { return c == delimiter_ || c == '\n' || (c == '\t' && delimiter_ == ' '); }

  bool isEmptyQuote(const char* p) const { return p[0] == '"' && p[1] == '"' && endsField(p[2]); }

  const char* skipBlanks(const char* p) const {
    while (*p == ' ' || (*p == '\t' && delimiter_ != '\t')) ++p;
    return p;
  }

  bool unquote(std::string& out) {
    for (++at_; at_ < end_; ++at_) {
      if (*at_ == '"' && *++at_ != '"') return true;
      lines_ += *at_ == '\n';
      out += *at_;
    }
    return false;
  }

  const char *const begin_, *const end_, *at_;
  const char delimiter_;
  size_t lines_ = 0;
};

/// Reads a feature that is quoted, empty or no number. The last kind is left to the host.
bool readOddFeature(Cursor& cursor, char decimal, size_t position, double& value, ParsedRecords& parsed) {
  const size_t start = parsed.odd.size();
  if (!cursor.text(parsed.odd)) return false;
  const char* const field = parsed.odd.c_str() + start;
  const char* const end = parsed.odd.c_str() + parsed.odd.size();
  if (field == end) {
    value = std::numeric_limits<double>::quiet_NaN();
  } else if (scanNumber(field, end, decimal, value) == end) {
    parsed.odd.resize(start);
  } else {
    value = 0;
    parsed.odd += '\0';
    parsed.oddAt.push_back(static_cast<uint32_t>(position));
  }
  return true;
}

}  // namespace

SplitRecords splitRecords(std::string_view text, char delimiter, size_t mostRows, size_t mostFields) {
  SplitRecords split;
  Cursor cursor(text, delimiter);
  const auto wantsMore = [&](size_t fields) {
    return split.widths.size() < mostRows && (fields < 4 * kMostStrings || split.widths.size() < 4);
  };
  for (size_t fields = 0; wantsMore(fields) && cursor.findRecord(); fields += split.widths.back()) {
    split.stop = cursor.position();
    const size_t size = split.fields.size();
    size_t width = 0;
    do {
      if (!cursor.text(split.fields)) split.stop.fault = Stop::Fault::openQuote;
      if (++width > mostFields) split.stop.fault = Stop::Fault::width;
      if (split.stop.fault != Stop::Fault::none) {
        split.fields.resize(size);
        return split;
      }
      split.fields += '\0';
    } while (cursor.nextField());
    split.widths.push_back(static_cast<uint32_t>(width));
    split.starts.push_back(static_cast<uint32_t>(split.stop.lines));
  }
  split.stop = cursor.position();
  return split;
}

ParsedRecords parseRecords(std::string_view text, char delimiter, char decimal, std::span<const int32_t> roles,
                           size_t cols, std::span<double> out) {
  ParsedRecords parsed;
  Cursor cursor(text, delimiter);
  std::string ignored;
  size_t keptCount = 0;
  for (size_t row = 0; row + cols <= out.size(); row += cols) {
    if (keptCount + parsed.oddAt.size() >= kMostStrings || !cursor.findRecord()) break;
    parsed.stop = cursor.position();
    const size_t keptSize = parsed.kept.size(), oddSize = parsed.odd.size(), oddCount = parsed.oddAt.size();
    size_t width = 0;
    bool closed = true, extra = false;
    do {
      const int32_t role = width < roles.size() ? roles[width] : kIgnored;
      if (role >= 0) {
        double& value = out[row + role];
        closed = cursor.number(decimal, value) || readOddFeature(cursor, decimal, row + role, value, parsed);
        parsed.gaps |= !std::isfinite(value);
      } else if (role == kKeptText) {
        closed = cursor.text(parsed.kept);
        parsed.kept += '\0';
        ++keptCount;
      } else {
        ignored.clear();
        closed = cursor.text(ignored);
        // Spreadsheets pad rows with empty fields.
        extra |= width >= roles.size() && !ignored.empty();
      }
      ++width;
    } while (closed && cursor.nextField());

    if (!closed || extra || width < roles.size()) {
      parsed.stop.fault = closed ? Stop::Fault::width : Stop::Fault::openQuote;
      parsed.stop.width = width;
      parsed.kept.resize(keptSize);
      parsed.odd.resize(oddSize);
      parsed.oddAt.resize(oddCount);
      return parsed;
    }
    parsed.starts.push_back(static_cast<uint32_t>(parsed.stop.lines));
  }
  parsed.stop = cursor.position();
  return parsed;
}

}  // namespace coppice
