// The parts of a split without leaks, in which no two rows of different parts are as similar as a threshold.
#pragma once

#include <vector>

#include "cluster/butina/neighbors.h"
#include "index/neighbors/bit_rows.h"

namespace coppice::select {

struct SimilarPair {
  double similarity;
  uint32_t a, b;
};

/// Both lists have the most similar first.
struct SimilarityForest {
  /// Those of them that reach any higher threshold connect the same rows as all the pairs that reach it.
  std::vector<SimilarPair> links;
  /// The most similar of the pairs that fall short of the threshold, if any come close.
  std::vector<SimilarPair> misses;
};

/// One search of a segment against itself, in linear memory. Its rows are numbered from 0.
SimilarityForest similarityForest(const tanimoto::Segment& segment, double threshold, Context& context);

/// The part of a row that is left out.
inline constexpr uint8_t kDropped = 255;

/// The highest similarity between rows of different parts.
double highestAcross(const BitRows& rows, std::span<const uint8_t> parts, Context& context);

/// Parts with about these shares of the rows that are kept, and no neighbours between them. Few rows are dropped for
/// that, but not the fewest, which is NP-hard to find.
std::vector<uint8_t> splitByDropping(butina::Neighbors& neighbors, std::span<const double> shares, Context& context);

}  // namespace coppice::select
