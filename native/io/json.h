// Parses a block of JSON records: objects or arrays, with white space or commas between them. So one parser serves
// JSON Lines and the inside of one long array. It stops before a `]` that belongs to no record.
//
// A field's key is its path, as in `meta.year`; the fields of an array are `x0`, `x1` and so on. An array inside a
// record is one value. NaN and Infinity are taken, since Python writes them.
//
// The block may be cut anywhere, but must end in a line feed, which stops each scan.
#pragma once

#include <unordered_map>

#include "io/records.h"

namespace coppice {

/// The keys of the planned fields.
class JsonKeys {
 public:
  /// Each key is followed by a zero. The text must outlive this object.
  explicit JsonKeys(std::string_view joined);

  size_t size() const { return keys_.size(); }
  /// The position of a key, or `size()`. Records mostly repeat one order, so `likely` is tried first.
  size_t find(std::string_view key, size_t likely) const;

 private:
  std::vector<std::string_view> keys_;
  std::unordered_map<std::string_view, size_t> positions_;
};

/// Parses records into as many rows as fit in `out`. A field that is absent or null is NaN, or empty text. If `tagged`,
/// a kept string begins with a quote, which tells "1" from 1.
ParsedRecords parseJson(std::string_view text, const JsonKeys& keys, const RowPlan& plan, bool tagged,
                        std::span<double> out);

}  // namespace coppice
