#include "select/split.h"

#include <algorithm>
#include <tuple>

#include "core/union_find.h"
#include "index/tanimoto/pairs.h"

namespace coppice::select {
namespace {

/// The search reaches this far below the threshold, which costs little and mostly spares a second search.
constexpr double kMissMargin = 0.01;
constexpr size_t kMostMisses = size_t{1} << 14;

void sortBySimilarity(std::vector<SimilarPair>& pairs) {
  std::ranges::sort(pairs, {}, [](const SimilarPair& pair) { return std::tuple(-pair.similarity, pair.a, pair.b); });
}

/// Kruskal's algorithm.
void keepForest(std::vector<SimilarPair>& links, size_t rows) {
  sortBySimilarity(links);
  UnionFind sets(rows);
  std::erase_if(links, [&](const SimilarPair& link) { return !sets.join(link.a, link.b); });
}

void keepBestMisses(std::vector<SimilarPair>& misses) {
  sortBySimilarity(misses);
  misses.resize(std::min(misses.size(), kMostMisses));
}

}  // namespace

SimilarityForest similarityForest(const tanimoto::Segment& segment, double threshold, Context& context) {
  context.beginPhase("finding neighbours", segment.size());
  struct alignas(64) Findings : SimilarityForest {};
  std::vector<Findings> findings(context.threads());
  // Real libraries hold thousands of copies of one fingerprint, whose pairs would take long to sort.
  UnionFind copies(segment.size());
  const auto cutoff = tanimoto::Cutoff::similarity(std::max(0.0, threshold - kMissMargin));
  tanimoto::forEachPair(segment, cutoff, context, [&](uint32_t slot, uint32_t other, uint32_t common, size_t worker) {
    const double similarity = tanimoto::Similarity{}.score(common, segment.popcount(slot), segment.popcount(other));
    if (similarity == 1) return void(copies.join(slot, other));
    auto& [links, misses] = static_cast<SimilarityForest&>(findings[worker]);
    (similarity >= threshold ? links : misses).push_back({similarity, segment.row(slot), segment.row(other)});
    if (links.size() > 3 * segment.size()) keepForest(links, segment.size());
    if (misses.size() > 4 * kMostMisses) keepBestMisses(misses);
  });

  SimilarityForest forest;
  for (uint32_t slot = 0; slot < segment.size(); ++slot) {
    if (copies.find(slot) != slot) forest.links.push_back({1, segment.row(copies.find(slot)), segment.row(slot)});
  }
  for (const Findings& mine : findings) {
    context.checkpoint();
    forest.links.insert(forest.links.end(), mine.links.begin(), mine.links.end());
    forest.misses.insert(forest.misses.end(), mine.misses.begin(), mine.misses.end());
    keepForest(forest.links, segment.size());
    keepBestMisses(forest.misses);
  }
  return forest;
}

double highestAcross(const BitRows& rows, std::span<const uint8_t> parts, Context& context) {
  const std::unique_ptr<NeighborIndex> index = indexOf(rows, context);
  double highest = 0;
  std::vector<uint8_t> isEarlier(rows.size());
  bool hasEarlier = false;
  for (uint8_t part = 0; part < kDropped; ++part) {
    std::vector<uint32_t> members;
    for (uint32_t row = 0; row < rows.size(); ++row) {
      if (parts[row] == part) members.push_back(row);
    }
    if (members.empty()) continue;
    if (hasEarlier) {
      const std::vector<uint32_t> nearest = index->nearest(rows, members, isEarlier, context);
      for (size_t i = 0; i < members.size(); ++i)
        highest = std::max(highest, rows.similarity(members[i], rows, nearest[i]));
    }
    for (const uint32_t row : members) isEarlier[row] = 1;
    hasEarlier = true;
  }
  return highest;
}

}  // namespace coppice::select
