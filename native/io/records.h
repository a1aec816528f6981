// What the parsers of delimited text and of JSON share: the plan of a row, the result, and the use of threads.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/context.h"

namespace coppice {

/// Where a parse ended: after the last record that it took.
struct Stop {
  /// `unfinished`: the next record goes on past the end of the block.
  enum class Fault { none, unfinished, width, syntax };
  size_t bytes = 0, lines = 0;
  Fault fault = Fault::none;
  size_t width = 0;       // The fields in the next record, if their number is the fault.
  size_t faultBytes = 0;  // How far past `bytes` a fault of syntax lies.
};

/// What becomes of a column that is not a feature. A feature's role is its first position in the row.
enum Role : int32_t { kIgnored = -1, kKeptText = -2 };

/// How the fields of a record become a row of `cols` numbers.
struct RowPlan {
  std::span<const int32_t> roles;
  std::span<const uint32_t> lengths;  // For each field, the length of the vector in it, or 0 for a single number.
  size_t cols;
};

/// A line that was read, but that the host must warn of.
struct Remark {
  enum Kind : uint32_t { kStrayQuote, kQuoteOverRows, kLongRow };
  uint32_t kind, line, lastLine;
};

struct ParsedRecords {
  std::vector<uint32_t> starts;  // Each row's line within the block.
  std::string kept;              // The kept fields, row by row, each followed by a zero.
  std::string odd;               // The same for features that are not plain numbers,
  std::vector<uint32_t> oddAt;   // and their positions in `out`.
  std::vector<Remark> remarks;
  std::string unplanned;  // The keys of JSON that the plan lacks, each followed by a zero. They may repeat.
  bool gaps = false;      // Whether any value is not finite. An empty field is NaN.
  Stop stop;

  /// Remembers the present sizes, to take back a record that turns out not to be whole.
  struct Mark {
    size_t kept, odd, oddAt, remarks;
  };
  Mark mark() const { return {kept.size(), odd.size(), oddAt.size(), remarks.size()}; }
  void rewind(const Mark& mark);
  void addOdd(std::string_view text, size_t position);
};

/// Reads a vector such as `[1,2]`, `{1,2}` or `[1 2]` that fills `out` exactly, and returns its end, or null. A null in
/// it is NaN, as is all of an empty one. The text ends in a line feed or a zero, at or before `limit`.
const char* scanVector(const char* at, const char* limit, std::span<double> out, bool& gaps);

/// Parses the records of some whole lines into as many rows as fit in `out`.
using ParseLines = std::function<ParsedRecords(std::string_view text, std::span<double> out)>;

/// Parses the start of a block on the context's threads. The block is cut at line ends, in the hope that records end
/// there too. Stretches count only up to the first that proves this wrong, so the rows are those of a serial parse.
ParsedRecords parseInStretches(std::string_view text, size_t cols, std::span<double> out, const ParseLines& parse,
                               Context& context);

}  // namespace coppice
