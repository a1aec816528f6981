// Reads the fields `X` and `metric` as a space: a matrix, or for 'tanimoto' fingerprints.
#pragma once

#include "bindings/record.h"
#include "index/space/bit_rows.h"
#include "index/space/vectors.h"

namespace coppice {

inline std::unique_ptr<space::Space> readSpace(const Record& args, Context& context, size_t leastRows = 1) {
  const Record& rows = args.record("X");
  rows.count("rows", leastRows);
  if (args.text("metric") == "tanimoto") {
    return std::make_unique<space::BitRows>(rows.anyArray("data"), args.fingerprints("X").bits, context);
  }
  const size_t width = std::visit([](const auto& matrix) { return matrix.cols; }, args.matrix("X"));
  const auto metric = args.choice<space::Metric>("metric", {"euclidean", "manhattan", "cosine"});
  return std::make_unique<space::Vectors>(rows.anyArray("data"), width, metric, context);
}

/// An array of numbers below `bound`.
inline space::Rows readRows(const Record& args, std::string_view name, size_t bound,
                            size_t length = Record::kAnyLength) {
  const space::Rows rows = args.array<uint32_t>(name, length);
  for (const uint32_t row : rows) {
    if (row >= bound) fail(code::invalidInput, "Expected numbers below ", bound, " in ", name);
  }
  return rows;
}

}  // namespace coppice
