// BitBIRCH: BIRCH's tree for binary fingerprints.
//
// A fingerprint goes down the tree, at each node to the entry with the most similar centroid, and joins the cluster
// that it reaches if their iSIM together is at least the threshold. Otherwise it starts a cluster. A full node splits
// round two dissimilar entries. An insertion reads one block of centroids a level, and 512 entries fit a block.
//
// López Pérez, Jung, Chen, Huddleston and Miranda-Quintana, "BitBIRCH: efficient clustering of large molecular
// libraries", Digital Discovery, 2025.
#pragma once

#include <deque>

#include "cluster/bitbirch/centroids.h"
#include "cluster/bitbirch/cluster.h"

namespace coppice::bitbirch {

using Clusters = std::deque<Cluster>;

/// The shape of a tree, from which its centroids follow.
struct Outline {
  /// The clusters of each leaf in turn.
  std::vector<uint32_t> clusters;
  /// The size of each node: the leaves, and then each level above them. A node's children are the next of their level.
  std::vector<uint32_t> sizes;

  /// Whether it is a tree that holds each of `count` clusters once.
  bool isSound(size_t count) const;
};

struct Placement {
  uint32_t cluster;
  bool joined;
  /// To the centroid that the tree led to, whether or not it joined.
  double similarity;
};

class Tree {
 public:
  Tree(size_t bits, double threshold);
  Tree(size_t bits, double threshold, Clusters clusters, const Outline& outline, Context& context);

  Placement insert(const Newcomer& newcomer);

  size_t bits() const { return bits_; }
  size_t words() const { return (bits_ + 63) / 64; }
  double threshold() const { return threshold_; }
  /// In the order in which they began.
  const Clusters& clusters() const { return clusters_; }
  /// Leaves the tree empty.
  Clusters release();
  Outline outline() const;
  /// Their entries are clusters.
  std::vector<const CentroidBlock*> leaves() const;
  size_t bytes() const;

 private:
  struct Node {
    CentroidBlock block;
    /// Of all the rows below. The root's is not kept up.
    BitCounts counts;
    bool isLeaf;
  };
  struct Step {
    uint32_t node;
    size_t place;
  };

  const BitCounts& countsOf(bool isCluster, uint32_t entry) const;
  uint32_t addNode(bool isLeaf, std::span<const uint32_t> entries);
  void fill(Node& node, std::span<const uint32_t> entries);
  Placement place(Node& leaf, const Newcomer& newcomer);
  /// Splits a full node at the end of `path_`, and those above it that this fills.
  void splitUpward(uint32_t full);

  size_t bits_;
  double threshold_;
  BlockMemory memory_;
  std::deque<Node> nodes_;
  uint32_t root_ = 0;
  Clusters clusters_;
  size_t clusterBytes_ = 0;
  std::vector<Step> path_;
  std::vector<uint64_t> before_, after_;
};

}  // namespace coppice::bitbirch
