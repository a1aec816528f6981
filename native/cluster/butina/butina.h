// Sphere-exclusion clustering: the row with the most neighbours becomes a centroid and takes those still free, and
// so on until none is left. Ties go to the higher row, as in RDKit.
//
// Source: Butina, "Unsupervised data base clustering based on Daylight's fingerprint and Tanimoto similarity" (1999).
// Cost: one search of the set against itself, then O(n log n + pairs). Memory is linear in the rows.
#pragma once

#include "cluster/butina/neighbors.h"
#include "index/tanimoto/index.h"

namespace coppice::butina {

struct Clusters {
  std::vector<int32_t> labels;
  std::vector<uint32_t> centroids;
};

/// With `reorder`, a row's rank counts only the neighbours that are still free.
Clusters cluster(Neighbors& neighbors, bool reorder, Context& context);

struct Summary {
  std::vector<uint8_t> centroids;    // Their packed fingerprints, in cluster order.
  std::vector<double> similarities;  // Of each row to its centroid.
};
Summary summarise(const tanimoto::Segment& segment, const Clusters& clusters, Context& context);

/// The first centroid within the threshold of each query, or -1: the rule by which the fit placed its own rows.
std::vector<int32_t> predict(const tanimoto::Index& centroids, FingerprintView queries, double threshold,
                             Context& context);

}  // namespace coppice::butina
