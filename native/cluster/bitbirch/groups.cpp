#include "cluster/bitbirch/groups.h"

#include <algorithm>
#include <numeric>

#include "simd/bit_counts.h"

namespace coppice::bitbirch {
namespace {

constexpr size_t kMostGroupingRounds = 20;
/// Another round follows only one that raised the rows' mean iSIM by this share.
constexpr double kLeastGain = 0.005;

std::vector<Nearest> nearestGroups(const Tree& tree, std::span<const uint32_t> clusters, const Clusters& groups,
                                   Context& context) {
  BlockMemory memory(tree.bits());
  std::deque<CentroidBlock> blocks;
  std::vector<const CentroidBlock*> listed;
  std::vector<uint64_t> centroid(tree.words());
  for (uint32_t group = 0; group < groups.size(); ++group) {
    if (group % kBlockRows == 0) {
      context.checkpoint();
      listed.push_back(&blocks.emplace_back(tree.bits(), memory));
    }
    groups[group].counts.centroid(centroid.data());
    blocks.back().append(group, centroid.data());
  }
  const auto read = [&](size_t i, uint64_t* words) { tree.clusters()[clusters[i]].counts.centroid(words); };
  return findNearest(listed, tree.bits(), clusters.size(), read, context);
}

}  // namespace

std::vector<uint32_t> largestFirst(const Clusters& clusters) {
  std::vector<uint64_t> keys;
  keys.reserve(clusters.size());
  for (const Cluster& cluster : clusters) keys.push_back(uint64_t{~cluster.counts.members()} << 32 | keys.size());
  std::ranges::sort(keys);
  std::vector<uint32_t> order(keys.size());
  std::ranges::transform(keys, order.begin(), [](uint64_t key) { return static_cast<uint32_t>(key); });
  return order;
}

std::vector<uint32_t> chooseGroups(const Tree& tree, size_t count, Context& context) {
  const std::vector<uint32_t> order = largestFirst(tree.clusters());
  const auto others = std::span(order).subspan(count);
  std::vector<uint32_t> groupOf(order.size()), best;
  Clusters groups;
  for (uint32_t group = 0; group < count; ++group) {
    groupOf[order[group]] = group;
    groups.push_back(tree.clusters()[order[group]]);
  }

  double bestScore = -1;
  for (size_t round = 0; round < kMostGroupingRounds; ++round) {
    context.beginPhase("joining clusters", others.size());
    const std::vector<Nearest> nearest = nearestGroups(tree, others, groups, context);
    // A mixed group can have an empty centroid. Its clusters then stay, or they would all crowd into the first group.
    for (size_t i = 0; i < others.size(); ++i) {
      if (nearest[i].similarity > 0) groupOf[others[i]] = nearest[i].entry;
    }
    groups.clear();
    groups = joinGroups(tree, groupOf, count, context);
    double score = 0;
    for (const Cluster& group : groups) score += group.counts.members() * group.isim();
    if (score > bestScore) best = groupOf;
    if (score <= bestScore * (1 + kLeastGain)) break;
    bestScore = score;
  }

  std::vector<uint32_t> numbers(count, UINT32_MAX);
  uint32_t next = 0;
  for (uint32_t& group : best) {
    if (numbers[group] == UINT32_MAX) numbers[group] = next++;
    group = numbers[group];
  }
  return best;
}

Clusters joinGroups(const Tree& tree, std::span<const uint32_t> groupOf, size_t count, Context& context) {
  const Clusters& clusters = tree.clusters();
  std::vector<std::vector<uint32_t>> parts(count);
  for (uint32_t cluster = 0; cluster < clusters.size(); ++cluster) parts[groupOf[cluster]].push_back(cluster);
  Clusters groups(count, Cluster(tree.words()));
  context.parallelFor(count, chunkCount(count, 256), [&](size_t begin, size_t end, size_t) {
    Newcomer newcomer(tree.bits());
    std::vector<uint64_t> centroid(tree.words());
    for (size_t g = begin; g < end; ++g) {
      Cluster& group = groups[g];
      for (const uint32_t part : parts[g]) {
        context.checkpoint();
        newcomer.load(clusters[part]);
        group.pairs = group.with(newcomer).pairs;
        group.counts.add(newcomer.counts());
      }
      group.counts.centroid(centroid.data());
      const uint64_t size = popcountKernels().common(centroid.data(), centroid.data(), 8 * centroid.size());
      double highest = -1;
      for (const uint32_t part : parts[g]) {
        const BitCounts& candidate = clusters[part].representative();
        const double score = similarity(candidate.shared(centroid.data()), candidate.total(), size);
        if (score <= highest) continue;
        highest = score;
        group.representativeRow = clusters[part].representativeRow;
      }
    }
  });
  return groups;
}

}  // namespace coppice::bitbirch
