// The hot loops of the file readers. Each call takes one block of lines, and is made synchronously.
#include "bindings/registry.h"
#include "io/delimited.h"
#include "io/fps.h"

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

Record describe(const Stop& stop) {
  Record result;
  result.set("bytes", stop.bytes).set("lines", stop.lines).set("width", stop.width);
  if (stop.fault != Stop::Fault::none) result.set("fault", stop.fault == Stop::Fault::width ? "width" : "openQuote");
  return result;
}

}  // namespace

COPPICE_FUNCTION(splitRecords) {
  SplitRecords split =
      splitRecords(linesOf(args), markOf(args, "delimiter"), args.count("mostRows"), args.count("mostFields"));
  Record result = describe(split.stop);
  result.set("fields", std::move(split.fields))
      .set("widths", std::move(split.widths))
      .set("starts", std::move(split.starts));
  return result;
}

COPPICE_FUNCTION(parseRecords) {
  const auto roles = args.array<int32_t>("roles");
  const size_t cols = args.count("cols", 1, roles.size());
  for (const int32_t role : roles) {
    if (role < kKeptText || role >= static_cast<int64_t>(cols))
      fail(code::invalidInput, "A column's role is out of range");
  }
  ParsedRecords parsed = parseRecords(linesOf(args), markOf(args, "delimiter"), markOf(args, "decimal"), roles, cols,
                                      outputOf<double>(args));
  Record result = describe(parsed.stop);
  result.set("starts", std::move(parsed.starts)).set("kept", std::move(parsed.kept)).set("gaps", parsed.gaps);
  result.set("odd", std::move(parsed.odd)).set("oddAt", std::move(parsed.oddAt));
  return result;
}

COPPICE_FUNCTION(decodeFps) {
  DecodedFps decoded = decodeFps(linesOf(args), args.count("bits", 1), args.count("firstRow"), outputOf<uint8_t>(args));
  Record result;
  result.set("ids", std::move(decoded.ids)).set("bytes", decoded.bytes).set("lines", decoded.lines);
  result.set("refused", decoded.refused);
  return result;
}

}  // namespace coppice
