#include "io/records.h"

#include <algorithm>
#include <cstring>
#include <limits>

#include "io/number.h"

namespace coppice {
namespace {

constexpr size_t kStretchBytes = 32 << 10;
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

const char* skipSpace(const char* at, const char* limit) {
  while (at < limit - 1 && (*at == ' ' || *at == '\n' || *at == '\t' || *at == '\r')) ++at;
  return at;
}

const char* scanWord(const char* at, const char* limit, double& value) {
  static constexpr std::pair<std::string_view, double> kWords[] = {
      {"null", kNaN}, {"NULL", kNaN}, {"NaN", kNaN}, {"nan", kNaN}, {"None", kNaN}, {"true", 1}, {"false", 0}};
  for (const auto& [word, meaning] : kWords) {
    if (!std::string_view(at, static_cast<size_t>(limit - at)).starts_with(word)) continue;
    value = meaning;
    return at + word.size();
  }
  return nullptr;
}

struct Stretch {
  std::string_view text;
  size_t firstRow, mostRows;
  ParsedRecords parsed;
};

std::vector<Stretch> cut(std::string_view text, size_t mostRows) {
  std::vector<Stretch> stretches;
  for (size_t at = 0, row = 0; at < text.size() && row < mostRows;) {
    const size_t begin = at, firstRow = row;
    for (; at < text.size() && at - begin < kStretchBytes && row < mostRows; ++row) at = text.find('\n', at) + 1;
    stretches.push_back({text.substr(begin, at - begin), firstRow, row - firstRow, {}});
  }
  return stretches;
}

void append(ParsedRecords& whole, const ParsedRecords& part, size_t cols) {
  const auto line = static_cast<uint32_t>(whole.stop.lines);
  const auto position = static_cast<uint32_t>(whole.starts.size() * cols);
  for (const uint32_t start : part.starts) whole.starts.push_back(line + start);
  for (const uint32_t at : part.oddAt) whole.oddAt.push_back(position + at);
  for (const Remark& each : part.remarks) whole.remarks.push_back({each.kind, line + each.line, line + each.lastLine});
  whole.kept += part.kept;
  whole.odd += part.odd;
  whole.unplanned += part.unplanned;
  whole.gaps |= part.gaps;
  whole.stop.bytes += part.stop.bytes;
  whole.stop.lines += part.stop.lines;
}

}  // namespace

void ParsedRecords::rewind(const Mark& mark) {
  kept.resize(mark.kept);
  odd.resize(mark.odd);
  oddAt.resize(mark.oddAt);
  remarks.resize(mark.remarks);
}

void ParsedRecords::addOdd(std::string_view text, size_t position) {
  odd += text;
  odd += '\0';
  oddAt.push_back(static_cast<uint32_t>(position));
}

const char* scanVector(const char* at, const char* limit, std::span<double> out, bool& gaps) {
  if (*at != '[' && *at != '{') return nullptr;
  const char close = *at == '[' ? ']' : '}';
  at = skipSpace(at + 1, limit);
  if (*at == close) {
    std::ranges::fill(out, kNaN);
    gaps = true;
    return at + 1;
  }
  bool finite = true;
  for (size_t k = 0;;) {
    const char* end = scanNumber(at, limit, '.', out[k]);
    if (!end && !(end = scanWord(at, limit, out[k]))) return nullptr;
    finite &= std::isfinite(out[k]);
    at = *end == ',' ? end : skipSpace(end, limit);
    if (++k == out.size()) break;
    if (*at == ',') {
      at = skipSpace(at + 1, limit);
    } else if (at == end) {
      return nullptr;
    }
  }
  gaps |= !finite;
  return *at == close ? at + 1 : nullptr;
}

ParsedRecords parseInStretches(std::string_view text, size_t cols, std::span<double> out, const ParseLines& parse,
                               Context& context) {
  if (context.threads() == 1 || text.size() < 2 * kStretchBytes) return parse(text, out);
  std::vector<Stretch> stretches = cut(text, out.size() / cols);
  context.parallelFor(stretches.size(), 1, [&](size_t i, size_t, size_t) {
    Stretch& stretch = stretches[i];
    stretch.parsed = parse(stretch.text, out.subspan(stretch.firstRow * cols, stretch.mostRows * cols));
  });
  ParsedRecords whole;
  for (const auto& [lines, firstRow, mostRows, parsed] : stretches) {
    // Blank lines, and records of several lines, leave rows unused.
    if (firstRow != whole.starts.size()) {
      std::memmove(&out[whole.starts.size() * cols], &out[firstRow * cols],
                   parsed.starts.size() * cols * sizeof(double));
    }
    append(whole, parsed, cols);
    if (parsed.stop.bytes < lines.size()) break;
  }
  // A fault is believed only of a parse that saw the whole block, where it comes first.
  return whole.starts.empty() ? parse(text, out) : whole;
}

}  // namespace coppice
