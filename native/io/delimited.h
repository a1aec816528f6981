// Parses a block of delimited text (RFC 4180, read leniently). Every block ends in a line feed, which stops each scan.
//
// Fields are trimmed. A quote opens a field only at its start, and what follows the closing quote is kept. A space as
// the delimiter stands for any run of blanks. Lines of nothing but blanks and delimiters are skipped.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace coppice {

/// Where a parse ended: after the last record that it took.
struct Stop {
  enum class Fault { none, openQuote, width };
  size_t bytes = 0, lines = 0;
  Fault fault = Fault::none;
  size_t width = 0;  // The fields in the next record, if their number is the fault.
};

struct SplitRecords {
  std::string fields;  // Each is followed by a zero.
  std::vector<uint32_t> widths, starts;
  Stop stop;
};

/// Up to `mostRows` records as text. It stops early once it has `mostFields`, and refuses a record of more.
SplitRecords splitRecords(std::string_view text, char delimiter, size_t mostRows, size_t mostFields);

/// What becomes of a column that is not a feature. A feature's role is its position in the row.
enum Role : int32_t { kIgnored = -1, kKeptText = -2 };

struct ParsedRecords {
  std::vector<uint32_t> starts;  // Each row's line within the block.
  std::string kept;              // The kept fields, row by row, each followed by a zero.
  std::string odd;               // The same for features that are not plain numbers,
  std::vector<uint32_t> oddAt;   // and their positions in `out`.
  bool gaps = false;             // Whether any value is not finite. An empty field is NaN.
  Stop stop;
};

/// Parses records of `roles.size()` fields into rows of `cols` numbers, as many as fit in `out`.
ParsedRecords parseRecords(std::string_view text, char delimiter, char decimal, std::span<const int32_t> roles,
                           size_t cols, std::span<double> out);

}  // namespace coppice
