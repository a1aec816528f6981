#include "cluster/butina/butina.h"

#include <queue>

#include "index/tanimoto/pairs.h"

namespace coppice::butina {

Clusters cluster(Neighbors& neighbors, bool reorder, Context& context) {
  std::vector<uint32_t> counts = neighbors.counts();
  const size_t rows = counts.size();
  context.beginPhase("clustering", rows);
  const auto rankOf = [&](uint32_t row) { return uint64_t{counts[row]} << 32 | row; };
  std::vector<uint64_t> ranks(rows);
  for (uint32_t row = 0; row < rows; ++row) ranks[row] = rankOf(row);
  std::priority_queue<uint64_t> ranking({}, std::move(ranks));

  Clusters clusters{std::vector<int32_t>(rows, -1), {}};
  std::vector<uint32_t> members;
  const auto take = [&](uint32_t row) {
    if (clusters.labels[row] >= 0) return;
    clusters.labels[row] = static_cast<int32_t>(clusters.centroids.size() - 1);
    neighbors.retire(row);
    members.push_back(row);
  };

  for (size_t free = rows; free > 0;) {
    context.checkpoint();
    const uint64_t rank = ranking.top();
    ranking.pop();
    const auto centroid = static_cast<uint32_t>(rank);
    if (clusters.labels[centroid] >= 0) continue;
    // Counts only fall, so a rank need not be mended until it comes to the top.
    if (rank != rankOf(centroid)) {
      ranking.push(rankOf(centroid));
      continue;
    }
    clusters.centroids.push_back(centroid);
    members.clear();
    take(centroid);
    if (counts[centroid] > 0) neighbors.forEach({&centroid, 1}, context, take);
    // The centroid has no free neighbour left.
    if (reorder) neighbors.forEach(std::span(members).subspan(1), context, [&](uint32_t row) { --counts[row]; });
    free -= members.size();
    context.advance(members.size());
  }
  return clusters;
}

Summary summarise(const tanimoto::Segment& segment, const Clusters& clusters, Context& context) {
  const size_t rowBytes = (segment.bits() + 7) / 8;
  Summary summary{std::vector<uint8_t>(clusters.centroids.size() * rowBytes), std::vector<double>(segment.size())};
  const auto forEachRow = [&](auto use) {
    context.parallelFor(segment.blocks().size(), 8, [&](size_t begin, size_t end, size_t) {
      tanimoto::forEachSlot(segment, begin, end, nullptr, [&](uint32_t slot, const uint64_t* words) {
        const uint32_t row = segment.row(slot);
        use(row, words, &summary.centroids[clusters.labels[row] * rowBytes]);
      });
    });
  };
  forEachRow([&](uint32_t row, const uint64_t* words, uint8_t* centroid) {
    if (clusters.centroids[clusters.labels[row]] == row) std::memcpy(centroid, words, rowBytes);
  });
  const auto common = popcountKernels().common;
  forEachRow([&](uint32_t row, const uint64_t* words, const uint8_t* centroid) {
    summary.similarities[row] = tanimoto::Similarity{}.score(
        common(words, centroid, rowBytes), common(words, words, rowBytes), common(centroid, centroid, rowBytes));
  });
  return summary;
}

std::vector<int32_t> predict(const tanimoto::Index& centroids, FingerprintView queries, double threshold,
                             Context& context) {
  if (queries.bits != centroids.bits()) fail(code::invalidInput, "Expected queries of ", centroids.bits(), " bits");
  context.beginPhase("predicting", queries.rows);
  const auto cutoff = tanimoto::Cutoff::similarity(threshold);
  std::vector<int32_t> labels(queries.rows, -1);
  context.parallelFor(queries.rows, tanimoto::kQueriesPerSweep, [&](size_t begin, size_t end, size_t) {
    std::vector<uint64_t> words(queries.rowWords());
    for (const tanimoto::Index::Part& part : centroids.parts()) {
      const tanimoto::Segment& segment = *part.segment;
      tanimoto::Sweep sweep(segment);
      for (size_t i = begin; i < end; ++i) {
        queries.copyRow(i, words.data());
        sweep.add(words.data(), threshold);
      }
      sweep.run({}, context, [&](size_t query, uint32_t slot, uint32_t common) {
        int32_t& label = labels[begin + query];
        const auto found = static_cast<int32_t>(segment.row(slot));
        if ((label < 0 || found < label) && cutoff.admits(common, sweep.popcount(query), segment.popcount(slot)))
          label = found;
      });
    }
    context.advance(end - begin);
  });
  return labels;
}

}  // namespace coppice::butina
