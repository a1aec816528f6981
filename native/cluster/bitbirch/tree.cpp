#include "cluster/bitbirch/tree.h"

#include <algorithm>
#include <numeric>

#include "cluster/bitbirch/split.h"

namespace coppice::bitbirch {

bool Outline::isSound(size_t count) const {
  // Splits leave far more than this. It keeps a small file from asking for many blocks.
  constexpr size_t kFewestEntries = 32;
  std::vector<bool> seen(count);
  for (const uint32_t cluster : clusters) {
    if (cluster >= count || seen[cluster]) return false;
    seen[cluster] = true;
  }
  if (clusters.size() != count) return false;
  size_t next = 0;
  for (size_t below = count; next + 1 < sizes.size();) {
    size_t nodes = 0, covered = 0;
    for (; covered < below && next + 1 < sizes.size(); ++nodes, ++next) {
      if (sizes[next] < kFewestEntries || sizes[next] >= kBlockRows) return false;
      covered += sizes[next];
    }
    if (covered != below || nodes < 2) return false;
    count = below = nodes;
  }
  return !sizes.empty() && sizes.back() == count && count < kBlockRows;
}

Tree::Tree(size_t bits, double threshold)
    : bits_(bits), threshold_(threshold), memory_(bits), before_(words()), after_(words()) {
  addNode(true, {});
}

Tree::Tree(size_t bits, double threshold, Clusters clusters, const Outline& outline, Context& context)
    : bits_(bits),
      threshold_(threshold),
      memory_(bits),
      clusters_(std::move(clusters)),
      before_(words()),
      after_(words()) {
  for (const Cluster& cluster : clusters_) clusterBytes_ += cluster.bytes();
  std::vector<uint32_t> below = outline.clusters, level;
  size_t used = 0;
  bool isLeaf = true;
  for (const uint32_t size : outline.sizes) {
    context.checkpoint();
    level.push_back(root_ = addNode(isLeaf, std::span(below).subspan(used, size)));
    if ((used += size) < below.size()) continue;
    below = std::exchange(level, {});
    used = 0;
    isLeaf = false;
  }
}

const BitCounts& Tree::countsOf(bool isCluster, uint32_t entry) const {
  return isCluster ? clusters_[entry].counts : nodes_[entry].counts;
}

uint32_t Tree::addNode(bool isLeaf, std::span<const uint32_t> entries) {
  nodes_.push_back({CentroidBlock(bits_, memory_), BitCounts(words()), isLeaf});
  fill(nodes_.back(), entries);
  return static_cast<uint32_t>(nodes_.size() - 1);
}

void Tree::fill(Node& node, std::span<const uint32_t> entries) {
  if (node.block.size()) node.block.clear();
  node.counts = BitCounts(words());
  for (const uint32_t entry : entries) {
    const BitCounts& counts = countsOf(node.isLeaf, entry);
    counts.centroid(after_.data());
    node.block.append(entry, after_.data());
    node.counts.add(counts.view());
  }
}

Placement Tree::insert(const Newcomer& newcomer) {
  path_.clear();
  uint32_t at = root_;
  while (!nodes_[at].isLeaf) {
    CentroidBlock& block = nodes_[at].block;
    const size_t place = block.mostSimilar(newcomer.centroidBits()).place;
    path_.push_back({at, place});
    at = block.entries()[place];
    BitCounts& counts = nodes_[at].counts;
    counts.centroid(before_.data());
    counts.add(newcomer.counts());
    counts.centroid(after_.data());
    block.replace(place, before_.data(), after_.data());
  }
  const Placement placement = place(nodes_[at], newcomer);
  if (nodes_[at].block.size() == kBlockRows) splitUpward(at);
  return placement;
}

Placement Tree::place(Node& leaf, const Newcomer& newcomer) {
  CentroidBlock::Match match{0, 0};
  if (leaf.block.size()) {
    match = leaf.block.mostSimilar(newcomer.centroidBits());
    const uint32_t nearest = leaf.block.entries()[match.place];
    Cluster& cluster = clusters_[nearest];
    if (const Cluster::Union joint = cluster.with(newcomer); joint.isim >= threshold_) {
      cluster.counts.centroid(before_.data());
      clusterBytes_ -= cluster.bytes();
      cluster.absorb(newcomer, joint, after_.data());
      clusterBytes_ += cluster.bytes();
      leaf.block.replace(match.place, before_.data(), after_.data());
      return {nearest, true, match.similarity};
    }
  }
  const auto number = static_cast<uint32_t>(clusters_.size());
  Cluster& cluster = clusters_.emplace_back(words());
  cluster.absorb(newcomer, {newcomer.pairs(), 1}, after_.data());
  clusterBytes_ += cluster.bytes();
  leaf.block.append(number, after_.data());
  return {number, false, match.similarity};
}

void Tree::splitUpward(uint32_t full) {
  for (;; path_.pop_back()) {
    Node& node = nodes_[full];
    std::vector<const BitCounts*> counts;
    for (const uint32_t entry : node.block.entries()) counts.push_back(&countsOf(node.isLeaf, entry));
    const auto halves = splitEntries(node.block, counts, bits_);
    node.counts.centroid(before_.data());
    fill(node, halves[0]);
    const uint32_t sibling = addNode(node.isLeaf, halves[1]);
    if (path_.empty()) {
      root_ = addNode(false, std::array{full, sibling});
      return;
    }
    CentroidBlock& parent = nodes_[path_.back().node].block;
    node.counts.centroid(after_.data());
    parent.replace(path_.back().place, before_.data(), after_.data());
    nodes_[sibling].counts.centroid(after_.data());
    parent.append(sibling, after_.data());
    if (parent.size() < kBlockRows) return;
    full = path_.back().node;
  }
}

Clusters Tree::release() {
  Clusters clusters = std::move(clusters_);
  *this = Tree(bits_, threshold_);
  return clusters;
}

Outline Tree::outline() const {
  Outline outline;
  std::vector<uint32_t> level{root_};
  for (bool isLeaf = false; !isLeaf;) {
    isLeaf = nodes_[level[0]].isLeaf;
    std::vector<uint32_t> sizes, below;
    for (const uint32_t node : level) {
      const std::vector<uint32_t>& entries = nodes_[node].block.entries();
      sizes.push_back(static_cast<uint32_t>(entries.size()));
      below.insert(below.end(), entries.begin(), entries.end());
    }
    outline.sizes.insert(outline.sizes.begin(), sizes.begin(), sizes.end());
    level = std::move(below);
  }
  outline.clusters = std::move(level);
  return outline;
}

std::vector<const CentroidBlock*> Tree::leaves() const {
  std::vector<const CentroidBlock*> blocks;
  for (const Node& node : nodes_) {
    if (node.isLeaf && node.block.size()) blocks.push_back(&node.block);
  }
  return blocks;
}

size_t Tree::bytes() const {
  constexpr size_t kUsualDepth = 16;
  const size_t perNode = sizeof(Node) + kBlockRows * sizeof(uint32_t) + kUsualDepth * 8 * words();
  return memory_.bytes() + nodes_.size() * perNode + clusterBytes_;
}

}  // namespace coppice::bitbirch
