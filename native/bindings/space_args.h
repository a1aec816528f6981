// Reads the fields `X` and `metric` as a space: a matrix, or for 'tanimoto' fingerprints.
#pragma once

#include "bindings/metric_arg.h"
#include "index/neighbors/bit_rows.h"
#include "space/vectors.h"

namespace coppice {

inline std::unique_ptr<MetricSpace> readSpace(const Record& args, Context& context, size_t leastRows = 1,
                                              std::string_view name = "X") {
  const Record& rows = args.record(name);
  rows.count("rows", leastRows);
  if (args.text("metric") == "tanimoto") {
    return std::make_unique<BitRows>(rows.anyArray("data"), args.fingerprints(name).bits, context);
  }
  const size_t width = Rows(args.matrix(name)).cols;
  const auto metric = readVectorMetric(args);
  return std::make_unique<Vectors>(rows.anyArray("data"), width, metric, context);
}

/// An array of numbers below `bound`.
inline RowList readRows(const Record& args, std::string_view name, size_t bound, size_t length = Record::kAnyLength) {
  const RowList rows = args.array<uint32_t>(name, length);
  for (const uint32_t row : rows) {
    if (row >= bound) fail(code::invalidInput, "Expected numbers below ", bound, " in ", name);
  }
  return rows;
}

}  // namespace coppice
