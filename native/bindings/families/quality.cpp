#include <numeric>

#include "bindings/registry.h"
#include "bindings/space_args.h"
#include "metrics/dispersion.h"
#include "metrics/silhouette.h"

namespace coppice {

COPPICE_FUNCTION(silhouettes) {
  const auto rows = readSpace(args, context);
  std::vector<double> scores = metrics::silhouettes(*rows, args.array<uint32_t>("labels", rows->size()), context);
  Record result;
  result.set("mean", std::accumulate(scores.begin(), scores.end(), 0.0) / static_cast<double>(scores.size()));
  result.set("scores", std::move(scores));
  return result;
}

COPPICE_FUNCTION(dispersionIndex) {
  const auto rows = readSpace(args, context);
  const auto* vectors = dynamic_cast<const Vectors*>(rows.get());
  if (!vectors) fail(code::invalidInput, "Expected a matrix for X");
  const size_t clusters = args.count("clusters", 2, rows->size());
  const auto index = args.text("index") == "daviesBouldinIndex" ? metrics::daviesBouldin : metrics::calinskiHarabasz;
  Record result;
  result.set("score", index(*vectors, readRows(args, "labels", clusters, rows->size()), clusters, context));
  return result;
}

}  // namespace coppice
