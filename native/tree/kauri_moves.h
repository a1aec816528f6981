// Kauri's four gains (Ohl et al., 2024, appendix D), regrouped. With D the distance between the means of a set of rows
// S and of a cluster C in the kernel's feature space,
//
//   leaving C saves  |S| |C| / (|C| − |S|) · D²,   joining C costs  |S| |C| / (|C| + |S|) · D²,
//
// and a new cluster costs nothing. So star = leave, switch = leave − join, and when both sides of a cut go,
// double star = leave, and reallocation = leave − join − join. These equal the paper's equations once the last
// 1/|C_kp| of its equation 37 is read as 1/|C_kL|.
#pragma once

#include <array>

#include "tree/stocks.h"

namespace coppice::trees {

/// The numbers are part of the saved format.
enum class MoveKind : uint8_t { star = 0, doubleStar = 1, switchSide = 2, reallocation = 3 };

struct Move {
  double gain = 0;
  MoveKind kind = MoveKind::star;
  Cut cut = {};
  int32_t clusters[2] = {0, 0};  // Where the left and the right side end up.
  double leave = 0, join[2] = {0, 0};
};

struct Clusters {
  std::vector<double> sizes;
  std::vector<double> travel;  // The length of the path that each mean has moved along.

  void apply(const Leaf& leaf, const Move& move);
};

/// The best move among some cuts of a leaf, and what it takes to bound all their gains after the clusters have moved.
struct Appraisal {
  Move best;

  /// The greatest saving and gain of the switches whose row count has each bit width. Reallocations are at 0.
  struct Ceiling {
    double leave = -kInfinity, gain = -kInfinity;
  };
  std::array<Ceiling, 32> ceilings;

  /// Takes in the block's star moves, for a leaf that is a whole cluster. They need no stocks but the square.
  void addStars(const CutBlock& block, const Leaf& leaf, size_t clusterCount);
  /// Takes in all of the block's moves. `room` more clusters may be made.
  void addMoves(const CutBlock& block, const Leaf& leaf, const Clusters& clusters, size_t room,
                std::vector<double>& scratch);
  /// Whether a star move in the stretch may gain `bar`.
  static bool starMayReach(double bar, const Stretch& stretch, const Leaf& leaf);
  /// Whether a switch or a reallocation in the stretch may gain `bar`. If not, its bounds are taken in as ceilings.
  bool moveMayReach(double bar, const Stretch& stretch, const Leaf& leaf, const Clusters& clusters);
  void merge(const Appraisal& later);

  /// No switch or reallocation of the leaf, appraised `then`, gains more `now`. It rests on the triangle inequality,
  /// so the kernel must be positive definite.
  double bound(const Leaf& leaf, const Clusters& then, const Clusters& now) const;
};

}  // namespace coppice::trees
