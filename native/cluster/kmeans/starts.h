// Draws starting centres from the rows.
#pragma once

#include "cluster/kmeans/rounded.h"
#include "cluster/kmeans/sums.h"
#include "core/random.h"

namespace coppice {

/// Greedy k-means++.
std::vector<double> plusPlusStart(const RoundedRows& rounded, const Weights& weights, size_t k, Random& random,
                                  Context& context);

/// k different rows, drawn in proportion to their weights.
std::vector<double> randomStart(const Rows& rows, const Weights& weights, size_t k, Random& random, Context& context);

}  // namespace coppice
