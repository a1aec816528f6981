// Kauri: a tree that greedily maximises the kernel k-means objective, with no centres and no earlier clustering
// (Ohl, Mattei, Leclercq, Droit and Precioso, "Kernel KMeans clustering splits for end-to-end unsupervised decision
// trees", 2024, algorithm 3). Each round makes the cut, and the move of its sides, that gains most.
//
// The paper sweeps every leaf in every round. With a positive definite kernel the same moves are found with less:
//  - Joining never pays, so while a cluster may be added the best move is a star and each leaf is a whole cluster.
//    Its gain depends on no other, and it is swept once. With the linear kernel this stage is ExBisection.
//  - After that, a leaf is swept again only if a bound on its gains reaches the best that is known.
#pragma once

#include "tree/kauri_moves.h"

namespace coppice::trees {

struct KauriLimits {
  size_t maxClusters, maxLeaves;
  size_t maxDepth = SIZE_MAX, minSamplesLeaf = 1, minSamplesSplit = 2, maxFeatures = SIZE_MAX;
  uint64_t seed = 0;
};

struct KauriFit {
  ThresholdTree tree;
  std::vector<Move> moves = {};  // Move i made the nodes 2i + 1 and 2i + 2.
  KernelScore score = {};
  std::vector<uint32_t> rows = {};  // As the ranges of the tree count them.
};

/// Whether squared distances in the kernel's feature space are sure never to be negative.
bool isDefinite(const KernelSettings& kernel);

/// Cuts on the columns of a matrix, or on the bits of fingerprints. `kernel` is over the same rows.
KauriFit kauri(const Rows& rows, const MercerKernel& kernel, const KauriLimits& limits, double maxMemory,
               Context& context);
KauriFit kauri(FingerprintView rows, const MercerKernel& kernel, const KauriLimits& limits, double maxMemory,
               Context& context);

/// The same over stocks that the caller has made.
KauriFit growKauri(Stocks& stocks, size_t rows, bool definite, const KauriLimits& limits, Context& context);

}  // namespace coppice::trees
