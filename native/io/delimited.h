// Parses a block of delimited text (RFC 4180, read leniently). Every block ends in a line feed, which stops each scan.
//
// Fields are trimmed. A quote opens a field only at its start, and what follows the closing quote is kept. A space as
// the delimiter stands for any run of blanks. Lines of nothing but blanks and delimiters are skipped.
//
// A quote that stays open at the end of its line may be a stray one, which would swallow rows. It is suspect if its
// line is a whole row, and the next one too. Between tabs, where writers seldom quote, it is then plain text, as it is
// anywhere if no field ends at its closing quote. Either way there is a remark.
#pragma once

#include "io/records.h"

namespace coppice {

struct Dialect {
  char delimiter;
  char decimal = '.';
  /// The fields in a row, or 0 if that is unknown.
  size_t width = 0;
  /// Where the file ends, if that is within the block.
  const char* endOfFile = nullptr;
};

struct SplitRecords {
  std::string fields;  // Each is followed by a zero.
  std::vector<uint32_t> widths, starts;
  std::vector<Remark> remarks;
  Stop stop;
};

/// Up to `mostRows` records as text. It stops early once it has many fields, and refuses a record of over `mostFields`.
SplitRecords splitRecords(std::string_view text, const Dialect& dialect, size_t mostRows, size_t mostFields);

/// Parses records into as many rows as fit in `out`. A longer record is a fault, unless it ends in text and its
/// delimiter is no comma: commas in numbers and names are too common for the columns to be trusted then.
ParsedRecords parseRecords(std::string_view text, const Dialect& dialect, const RowPlan& plan, std::span<double> out);

}  // namespace coppice
