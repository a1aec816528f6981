#include "io/delimited.h"

#include <algorithm>
#include <limits>

#include "io/number.h"

namespace coppice {
namespace {

// The host turns each piece of text into a string, so one call hands it no more than a short turn's worth.
constexpr size_t kMostStrings = 8192;

class Cursor {
 public:
  Cursor(std::string_view text, const Dialect& dialect, std::vector<Remark>& remarks)
      : begin_(text.data()),
        end_(begin_ + text.size()),
        at_(begin_),
        delimiter_(dialect.delimiter),
        endsFile_(end_ == dialect.endOfFile),
        remarks_(remarks),
        width_(dialect.width) {}

  void expectWidth(size_t width) { width_ = width; }

  Stop position() const { return {static_cast<size_t>(at_ - begin_), lines_}; }

  /// Moves to the next line that holds anything.
  bool findRecord() {
    while (at_ < end_) {
      const char* p = record_ = at_;
      // A lone "" is how pandas writes the missing value of a single column, but a row of them is blank.
      if (isEmptyQuote(p) && p[2] == '\n') return true;
      while (*p == ' ' || *p == '\t' || *p == delimiter_ || isEmptyQuote(p)) p += *p == '"' ? 2 : 1;
      if (*p != '\n') return true;
      at_ = p + 1;
      ++lines_;
    }
    return false;
  }

  /// Takes bare numbers, each with the delimiter after it, and returns how many: the hot path.
  size_t numbers(char decimal, std::span<double> values, bool& finite) {
    const char *at = at_, *const limit = end_, delimiter = delimiter_;
    if (decimal == delimiter || delimiter == ' ') return 0;
    size_t count = 0;
    for (double value; count < values.size(); values[count++] = value) {
      const char* const end = scanNumber(at, limit, decimal, value);
      if (!end || *end != delimiter) break;
      finite &= std::isfinite(value);
      at = end + 1;
    }
    at_ = at;
    return count;
  }

  /// Takes the field if it is a number, perhaps between blanks.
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

  /// The quote that closes the one at the cursor, or the end of the block.
  const char* closingQuote() const {
    const char* p = std::find(at_ + 1, end_, '"');
    while (p < end_ && p[1] == '"') p = std::find(p + 2, end_, '"');
    return p;
  }

  /// Whether the record has all its delimiters before `lineEnd`, and the line after it has as many again.
  bool rowFollows(const char* lineEnd) const {
    const auto isRow = [&](const char* from, const char* to) {
      return static_cast<size_t>(std::count(from, to, delimiter_)) + 1 == width_;
    };
    if (delimiter_ == ' ' || width_ < 2 || !isRow(record_, lineEnd)) return false;
    return lineEnd + 1 == end_ ? endsFile_ : isRow(lineEnd + 1, std::find(lineEnd + 1, end_, '\n'));
  }

  /// Appends the quoted part of a field, or leaves a stray quote to be read as text.
  bool unquote(std::string& out) {
    const char *const close = closingQuote(), *const lineEnd = std::find(at_, close, '\n');
    const auto line = static_cast<uint32_t>(lines_);
    const bool suspect = lineEnd < close && rowFollows(lineEnd);
    if (suspect && (delimiter_ == '\t' || (close < end_ && !endsField(*skipBlanks(close + 1))))) {
      remarks_.push_back({Remark::kStrayQuote, line, line});
      return true;
    }
    if (close == end_) return false;
    lines_ += static_cast<size_t>(std::count(lineEnd, close, '\n'));
    if (suspect) remarks_.push_back({Remark::kQuoteOverRows, line, static_cast<uint32_t>(lines_)});
    // Each stretch ends with a quote, of which a doubled one is kept.
    for (++at_; at_ <= close;) {
      const char* const quote = std::find(at_, close, '"');
      out.append(at_, quote + (quote < close));
      at_ = quote + 1 + (quote < close);
    }
    return true;
  }

  const char *const begin_, *const end_, *at_, *record_ = nullptr;
  const char delimiter_;
  const bool endsFile_;
  std::vector<Remark>& remarks_;
  size_t width_, lines_ = 0;
};

bool isNumber(const std::string& field, char decimal, double& value) {
  const char* const end = field.c_str() + field.size();
  return scanNumber(field.c_str(), end, decimal, value) == end;
}

/// Reads a feature that was quoted, or is a vector, empty or no number. The last kind is left to the host.
void readFeature(const std::string& field, char decimal, size_t length, std::span<double> out, size_t position,
                 ParsedRecords& parsed) {
  const std::span<double> values = out.subspan(position, std::max<size_t>(length, 1));
  const char* const end = field.c_str() + field.size();
  if (length > 0 && scanVector(field.c_str(), end + 1, values, parsed.gaps) == end) return;
  if (length == 0 && isNumber(field, decimal, values[0])) {
    parsed.gaps |= !std::isfinite(values[0]);
    return;
  }
  std::ranges::fill(values, std::numeric_limits<double>::quiet_NaN());
  parsed.gaps = true;
  if (!field.empty()) parsed.addOdd(field, position);
}

}  // namespace

SplitRecords splitRecords(std::string_view text, const Dialect& dialect, size_t mostRows, size_t mostFields) {
  SplitRecords split;
  Cursor cursor(text, dialect, split.remarks);
  const auto wantsMore = [&](size_t fields) {
    return split.widths.size() < mostRows && (fields < kMostStrings || split.widths.size() < 4);
  };
  for (size_t fields = 0; wantsMore(fields) && cursor.findRecord(); fields += split.widths.back()) {
    split.stop = cursor.position();
    const size_t size = split.fields.size(), remarks = split.remarks.size();
    size_t width = 0;
    do {
      if (!cursor.text(split.fields)) split.stop.fault = Stop::Fault::unfinished;
      if (++width > mostFields) split.stop.fault = Stop::Fault::width;
      if (split.stop.fault != Stop::Fault::none) {
        split.fields.resize(size);
        split.remarks.resize(remarks);
        return split;
      }
      split.fields += '\0';
    } while (cursor.nextField());
    cursor.expectWidth(width);
    split.widths.push_back(static_cast<uint32_t>(width));
    split.starts.push_back(static_cast<uint32_t>(split.stop.lines));
  }
  split.stop = cursor.position();
  return split;
}

ParsedRecords parseRecords(std::string_view text, const Dialect& dialect, const RowPlan& plan, std::span<double> out) {
  ParsedRecords parsed;
  Cursor cursor(text, dialect, parsed.remarks);
  const auto [roles, lengths, cols] = plan;
  const char decimal = dialect.decimal;
  std::string field;
  // For each field, how many numbers from there on are followed by the next value of the row.
  std::vector<uint32_t> runs(roles.size());
  for (size_t j = roles.size(); j-- > 1;) {
    if (roles[j - 1] >= 0 && lengths[j - 1] == 0 && roles[j] == roles[j - 1] + 1) runs[j - 1] = runs[j] + 1;
  }
  for (size_t row = 0; row + cols <= out.size() && cursor.findRecord(); row += cols) {
    parsed.stop = cursor.position();
    const ParsedRecords::Mark mark = parsed.mark();
    size_t width = 0;
    bool closed = true, extra = false, endsInText = false, finite = true;
    do {
      if (width < runs.size() && runs[width] > 0)
        width += cursor.numbers(decimal, out.subspan(row + roles[width], runs[width]), finite);
      const size_t j = width++;
      const int32_t role = j < roles.size() ? roles[j] : kIgnored;
      if (role >= 0 && lengths[j] == 0 && cursor.number(decimal, out[row + role])) {
        finite &= std::isfinite(out[row + role]);
      } else if (role == kKeptText) {
        closed = cursor.text(parsed.kept);
        parsed.kept += '\0';
      } else {
        field.clear();
        closed = cursor.text(field);
        if (role >= 0) readFeature(field, decimal, lengths[j], out, row + role, parsed);
        // Spreadsheets pad rows with empty fields.
        if (j < roles.size() || field.empty()) continue;
        double unused;
        extra = true;
        endsInText = !isNumber(field, decimal, unused);
      }
    } while (closed && cursor.nextField());

    if (!closed || width < roles.size() || (extra && (!endsInText || dialect.delimiter == ','))) {
      parsed.stop.fault = closed ? Stop::Fault::width : Stop::Fault::unfinished;
      parsed.stop.width = width;
      parsed.rewind(mark);
      return parsed;
    }
    const auto line = static_cast<uint32_t>(parsed.stop.lines);
    if (extra) parsed.remarks.push_back({Remark::kLongRow, line, line});
    parsed.gaps |= !finite;
    parsed.starts.push_back(line);
  }
  parsed.stop = cursor.position();
  return parsed;
}

}  // namespace coppice
