// What a trained network says about rows.
#pragma once

#include <vector>

#include "gemini/batch.h"
#include "gemini/network.h"

namespace coppice::gemini {

struct Model {
  Shape shape;
  /// Of every column.
  const double* means;
  Indices inputs;
  const double* weights;
};

/// Writes each row's most likely cluster, the lowest of equals, and its k probabilities. Either output may be null.
void predict(const Model& model, const Table& table, int32_t* labels, double* probabilities, Context& context);

/// A network of ReLUs is affine around a row. There, the log odds of one cluster against another are the sum of the
/// `contributions`, each a slope times an input's distance from its mean, and of a constant.
struct Attribution {
  /// For each cluster.
  std::vector<double> probabilities;
  /// For each input.
  std::vector<double> values, contributions;
};
Attribution attribute(const Model& model, const Table& table, uint32_t row, size_t cluster, size_t against,
                      Context& context);

}  // namespace coppice::gemini
