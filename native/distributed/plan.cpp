#include "distributed/plan.h"

namespace coppice::distributed {
namespace {

using tanimoto::Segment;

/// Consecutive queries, and the slots of the targets that any of them can reach.
struct Run {
  size_t begin, end, firstTarget, endTarget;
  /// What a query reads of a block: a few lines more than the misses that it allows. Costs are counted in lines.
  uint64_t lines;
};

/// The first slot whose popcount fails a test that all lower popcounts pass.
template <class Holds>
size_t slotsWhile(const Segment& segment, Holds holds) {
  size_t low = 0;
  for (size_t high = segment.size(); low < high;) {
    const size_t middle = (low + high) / 2;
    if (holds(segment.popcount(middle))) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

Run runOf(const Segment& queries, size_t begin, size_t end, const Segment& targets, const Criteria& criteria) {
  constexpr uint64_t kLinesAtLeast = 12;
  const double floor = criteria.wanted.threshold;
  const uint32_t lowest = queries.popcount(begin), highest = queries.popcount(end - 1);
  const tanimoto::LeastCommon sparsest(criteria.similarity, floor, lowest),
      densest(criteria.similarity, floor, highest);
  const size_t first = slotsWhile(targets, [&](uint32_t b) { return sparsest(b) > b; });
  return {begin, end, criteria.once() ? begin + 1 : first,
          slotsWhile(targets, [&](uint32_t b) { return densest(b) <= highest; }),
          kLinesAtLeast + static_cast<uint64_t>((1 - floor) * highest)};
}

std::vector<Run> runsOf(const Segment& queries, size_t begin, size_t end, const Segment& targets,
                        const Criteria& criteria) {
  // Tasks are cut between runs, so a few stripes need as many runs in all as many stripes do.
  constexpr size_t kRuns = 65536;
  const size_t length = chunkCount(queries.size(), kRuns);
  std::vector<Run> runs;
  for (; begin < end; begin += length)
    runs.push_back(runOf(queries, begin, std::min(end, begin + length), targets, criteria));
  return runs;
}

// About a second each on one core, until there are so many that their files would be a burden.
size_t tasksFor(uint64_t cost) {
  constexpr uint64_t kCostPerTask = uint64_t{1} << 29, kLeast = 16, kMost = 32768;
  return static_cast<size_t>(std::clamp(cost / kCostPerTask, kLeast, kMost));
}

// A top-k query raises its floor as it goes, so it should meet all targets in one task. Only when the queries are too
// few to go round are the targets divided, and each share then returns k hits of its own.
size_t stripesPerTile(const Criteria& criteria, size_t queries, size_t stripes, size_t tasks) {
  constexpr size_t kLeastQueries = 256;
  if (!criteria.topK()) return 1;
  return chunkCount(stripes, chunkCount(kLeastQueries * std::max(tasks, tasksFor(0)), queries));
}

}  // namespace

std::vector<Tile> plan(const Segment& queries, const Segment& targets, const Criteria& criteria, size_t stripeRows,
                       size_t tasks, const Context& context) {
  if (queries.size() == 0 || targets.size() == 0) return {};
  const size_t tileRows =
      stripeRows * stripesPerTile(criteria, queries.size(), chunkCount(targets.size(), stripeRows), tasks);
  const auto walkBand = [&](auto visit) {
    for (size_t start = 0; start < queries.size(); start += stripeRows) {
      context.checkpoint();
      const std::vector<Run> runs =
          runsOf(queries, start, std::min(queries.size(), start + stripeRows), targets, criteria);
      for (size_t column = 0; column < targets.size(); column += tileRows) {
        for (const Run& run : runs) {
          const size_t first = std::max(run.firstTarget, column), end = std::min(run.endTarget, column + tileRows);
          if (first >= end) continue;
          const auto narrow = [](size_t value) { return static_cast<uint32_t>(value); };
          visit(Tile{0, narrow(start / stripeRows), narrow(run.begin - start), narrow(run.end - start),
                     narrow(first / stripeRows), narrow(chunkCount(end, stripeRows))},
                uint64_t{run.end - run.begin} * chunkCount(end - first, kBlockRows) * run.lines);
        }
      }
    }
  };

  uint64_t total = 0;
  walkBand([&](const Tile&, uint64_t cost) { total += cost; });
  const size_t shares = tasks ? tasks : tasksFor(total);

  std::vector<Tile> tiles;
  uint64_t spent = 0;
  size_t lastShare = 0;
  walkBand([&](Tile tile, uint64_t cost) {
    const size_t share = static_cast<size_t>((spent + cost / 2) / (total / shares + 1));
    spent += cost;
    const bool sameTask = std::exchange(lastShare, share) == share;
    if (tiles.empty()) return tiles.push_back(tile);
    Tile& last = tiles.back();
    tile.task = last.task + !sameTask;
    const bool sameTargets = last.firstTarget == tile.firstTarget && last.endTarget == tile.endTarget;
    if (sameTask && sameTargets && last.stripe == tile.stripe && last.end == tile.begin) {
      last.end = tile.end;
    } else {
      tiles.push_back(tile);
    }
  });
  return tiles;
}

}  // namespace coppice::distributed
