// Reads the snapshots of lib/index/cf-tree/snapshot.ts, for every family that works on a CF-tree.
#pragma once

#include "bindings/record.h"
#include "index/cf_tree/cf_tree.h"

namespace coppice {

inline Criterion readCriterion(const Record& args, std::string_view name) {
  return args.choice<Criterion>(name, {"D0", "D1", "D2", "D3", "D4", "radius"});
}

inline CovarianceShape readCovarianceShape(const Record& args, std::string_view name) {
  return args.choice<CovarianceShape>(name, {"spherical", "diagonal", "full"});
}

/// A record `{ weights, means: { data, rows, cols }, deviations }`, perhaps with `spread` and `spreads`.
inline Features readFeatures(const Record& fields) {
  const MatrixView<double> means = fields.matrix64("means");
  Features features{means.rows, means.cols, fields.array<double>("weights", means.rows).data(), means.data,
                    fields.array<double>("deviations", means.rows).data()};
  if (!fields.has("spreads")) return features;
  features.spread = readCovarianceShape(fields, "spread");
  features.spreads = fields.array<double>("spreads", means.rows * spreadWidth(features.spread, means.cols)).data();
  return features;
}

/// A record `{ nodeSizes, inner, leaves }`, checked.
inline CFOutline readOutline(const Record& fields) {
  const CFOutline outline{fields.array<uint32_t>("nodeSizes"), readFeatures(fields.record("inner")),
                          readFeatures(fields.record("leaves"))};
  if (outline.inner.dimensions != outline.leaves.dimensions) fail(code::invalidInput, "The CF-tree has two widths");
  outline.validate();
  return outline;
}

}  // namespace coppice
