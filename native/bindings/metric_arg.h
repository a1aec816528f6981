#pragma once

#include "bindings/record.h"
#include "space/metric.h"

namespace coppice {

/// The name of a distance between vectors.
inline Metric readVectorMetric(const Record& args, std::string_view name = "metric") {
  return args.choice<Metric>(name, {"euclidean", "manhattan", "cosine"});
}

}  // namespace coppice
