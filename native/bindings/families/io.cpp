// The hot loops of the file readers. Each call takes one block of lines, and is made synchronously.
#include <algorithm>

#include "bindings/registry.h"
#include "io/delimited.h"
#include "io/fps.h"
#include "io/json.h"

namespace coppice {
namespace {

std::string_view linesOf(const Record& args) {
  const auto bytes = args.array<uint8_t>("text");
  if (!bytes.empty() && bytes.back() != '\n') fail(code::invalidInput, "Expected text that ends in a line feed");
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

char markOf(const Record& args, std::string_view name) {
  const std::string& mark = args.text(name);
  if (mark.size() != 1 || mark[0] == '\n' || mark[0] == '\0')
    fail(code::invalidInput, "Expected one character for ", name);
  return mark[0];
}

/// The caller's own array, borrowed for this call: writing into it saves a copy of everything that is read.
template <class T>
std::span<T> outputOf(const Record& args) {
  const auto out = args.array<T>("out");
  return {const_cast<T*>(out.data()), out.size()};
}

Dialect dialectOf(const Record& args, std::string_view text) {
  return {markOf(args, "delimiter"), args.has("decimal") ? markOf(args, "decimal") : '.', args.count("width"),
          args.flag("ended") ? text.data() + text.size() : nullptr};
}

RowPlan planOf(const Record& args) {
  const auto roles = args.array<int32_t>("roles");
  const RowPlan plan{roles, args.array<uint32_t>("lengths", roles.size()), args.count("cols", 1, UINT32_MAX)};
  for (size_t j = 0; j < roles.size(); ++j) {
    if (roles[j] < kKeptText || roles[j] + std::max<int64_t>(plan.lengths[j], 1) > static_cast<int64_t>(plan.cols))
      fail(code::invalidInput, "A column's role is out of range");
  }
  return plan;
}

Record describe(const Stop& stop, const std::vector<Remark>& remarks) {
  static constexpr const char* kFaults[] = {"", "unfinished", "width", "syntax"};
  std::vector<uint32_t> flat;
  for (const auto& [kind, line, lastLine] : remarks) flat.insert(flat.end(), {kind, line, lastLine});
  Record result;
  result.set("bytes", stop.bytes).set("lines", stop.lines).set("width", stop.width);
  result.set("faultBytes", stop.faultBytes).set("remarks", std::move(flat));
  if (stop.fault != Stop::Fault::none) result.set("fault", kFaults[static_cast<int>(stop.fault)]);
  return result;
}

Record describe(ParsedRecords parsed) {
  Record result = describe(parsed.stop, parsed.remarks);
  result.set("starts", std::move(parsed.starts)).set("kept", std::move(parsed.kept)).set("gaps", parsed.gaps);
  result.set("odd", std::move(parsed.odd)).set("oddAt", std::move(parsed.oddAt));
  result.set("unplanned", std::move(parsed.unplanned));
  return result;
}

}  // namespace

COPPICE_FUNCTION(splitRecords) {
  const std::string_view text = linesOf(args);
  SplitRecords split = splitRecords(text, dialectOf(args, text), args.count("mostRows"), args.count("mostFields"));
  Record result = describe(split.stop, split.remarks);
  result.set("fields", std::move(split.fields))
      .set("widths", std::move(split.widths))
      .set("starts", std::move(split.starts));
  return result;
}

COPPICE_FUNCTION(parseRecords) {
  const std::string_view text = linesOf(args);
  const Dialect dialect = dialectOf(args, text);
  const RowPlan plan = planOf(args);
  const auto parse = [&](std::string_view lines, std::span<double> out) {
    return parseRecords(lines, dialect, plan, out);
  };
  return describe(parseInStretches(text, plan.cols, outputOf<double>(args), parse, context));
}

COPPICE_FUNCTION(parseJson) {
  const RowPlan plan = planOf(args);
  const JsonKeys keys(args.text("keys"));
  if (keys.size() != plan.roles.size()) fail(code::invalidInput, "Expected one key for each role");
  const bool tagged = args.flag("tagged");
  const auto parse = [&](std::string_view lines, std::span<double> out) {
    return parseJson(lines, keys, plan, tagged, out);
  };
  return describe(parseInStretches(linesOf(args), plan.cols, outputOf<double>(args), parse, context));
}

COPPICE_FUNCTION(decodeFps) {
  DecodedFps decoded = decodeFps(linesOf(args), args.count("bits", 1), args.count("firstRow"), outputOf<uint8_t>(args));
  Record result;
  result.set("ids", std::move(decoded.ids)).set("bytes", decoded.bytes).set("lines", decoded.lines);
  result.set("refused", decoded.refused);
  return result;
}

}  // namespace coppice
