#include "cluster/cf_starts/cf_starts.h"

#include <numeric>

namespace coppice {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

double cost(CFStart start, const Feature& feature, const Feature& center, size_t dimensions) {
  if (start == CFStart::unweighted) return squaredDistance(Criterion::d0, feature, center, dimensions);
  if (start == CFStart::variance) {
    return feature.deviation + feature.weight * squaredDistance(Criterion::d0, feature, center, dimensions);
  }
  return feature.weight * squaredDistance(Criterion::d2, feature, center, dimensions);
}

// Draws an index in proportion to its mass. A negative mass rules it out, and at least one is not ruled out.
size_t draw(const std::vector<double>& masses, Random& random) {
  double total = 0;
  for (const double mass : masses) total += std::max(mass, 0.0);
  double rest = random.uniform() * total;
  size_t last = 0;
  for (size_t i = 0; i < masses.size(); ++i) {
    if (masses[i] < 0 || (masses[i] == 0 && total > 0)) continue;
    last = i;
    if ((rest -= masses[i]) < 0) break;
  }
  return last;
}

// The first centre is drawn by its cost against all rows together, as Ostrovsky and others propose.
Feature wholeOf(const CFOutline& tree, std::vector<double>& mean) {
  mean.assign(tree.leaves.dimensions, 0);
  Feature whole{0, mean.data(), 0};
  for (size_t i = 0; i < tree.nodeSizes[0]; ++i) {
    absorb(whole.weight, mean.data(), whole.deviation, tree.entry(i), mean.size());
  }
  return whole;
}

// Greedy, like the start on rows: of a few draws for each centre, the one that leaves the least cost is kept.
std::vector<size_t> drawFromLevel(const CFOutline& tree, size_t first, size_t count, size_t k, CFStart start,
                                  Random& random, Context& context) {
  const size_t dimensions = tree.leaves.dimensions, grain = 1 + (size_t{1} << 15) / dimensions;
  const auto lowered = [&](const std::vector<double>& masses, const Feature& center) {
    std::vector<double> next(count);
    context.parallelFor(count, grain, [&](size_t begin, size_t end, size_t) {
      for (size_t i = begin; i < end; ++i) {
        next[i] = std::min(masses[i], cost(start, tree.entry(first + i), center, dimensions));
      }
    });
    return next;
  };
  std::vector<double> mean, masses(count, kInfinity);
  std::vector<size_t> chosen{first + draw(lowered(masses, wholeOf(tree, mean)), random)};
  masses = lowered(masses, tree.entry(chosen[0]));

  const size_t trials = 2 + static_cast<size_t>(std::log(static_cast<double>(k)));
  for (; chosen.size() < k; context.advance()) {
    masses[chosen.back() - first] = -1;
    std::vector<double> best;
    double least = kInfinity;
    chosen.emplace_back();
    for (size_t trial = 0; trial < trials; ++trial) {
      const size_t candidate = first + draw(masses, random);
      std::vector<double> next = lowered(masses, tree.entry(candidate));
      double total = 0;
      for (const double mass : next) total += std::max(mass, 0.0);
      if (trial > 0 && !(total < least)) continue;
      least = total;
      best = std::move(next);
      chosen.back() = candidate;
    }
    masses = std::move(best);
  }
  return chosen;
}

std::vector<size_t> drawPaths(const CFOutline& tree, size_t k, Random& random, Context& context) {
  const size_t dimensions = tree.leaves.dimensions, entries = tree.inner.count + tree.leaves.count;
  std::vector<size_t> firstEntry(tree.nodeSizes.size() + 1);
  std::inclusive_scan(tree.nodeSizes.begin(), tree.nodeSizes.end(), firstEntry.begin() + 1, std::plus<>(), size_t{0});
  // The leaves below each entry that are not centres yet: a path must not end at one that is.
  std::vector<size_t> unused(entries, 1);
  for (size_t i = tree.inner.count; i-- > 0;) {
    unused[i] = std::accumulate(unused.data() + firstEntry[i + 1], unused.data() + firstEntry[i + 2], size_t{0});
  }

  std::vector<double> mean, masses, leastCost(entries, kInfinity);
  const Feature whole = wholeOf(tree, mean);
  std::vector<size_t> chosen, centersSeen(entries);
  const auto massOf = [&](size_t i) {
    context.checkpoint();
    if (unused[i] == 0) return -1.0;
    if (chosen.empty()) return cost(CFStart::tree, tree.entry(i), whole, dimensions);
    for (size_t& seen = centersSeen[i]; seen < chosen.size(); ++seen) {
      leastCost[i] = std::min(leastCost[i], cost(CFStart::tree, tree.entry(i), tree.entry(chosen[seen]), dimensions));
    }
    return leastCost[i];
  };
  for (; chosen.size() < k; context.advance()) {
    size_t entry = 0;
    for (size_t node = 0; node <= tree.inner.count; node = entry + 1) {
      masses.clear();
      for (size_t i = firstEntry[node]; i < firstEntry[node + 1]; ++i) masses.push_back(massOf(i));
      entry = firstEntry[node] + draw(masses, random);
      --unused[entry];
    }
    chosen.push_back(entry);
  }
  return chosen;
}

std::vector<size_t> drawEntries(const CFOutline& tree, size_t k, CFStart start, Random& random, Context& context) {
  if (start == CFStart::tree) return drawPaths(tree, k, random, context);
  if (start != CFStart::trunk)
    return drawFromLevel(tree, tree.inner.count, tree.leaves.count, k, start, random, context);
  size_t first = 0, count = tree.nodeSizes[0];
  while (count < k) {
    const uint32_t* below = tree.nodeSizes.data() + first + 1;
    first += count;
    count = std::accumulate(below, below + count, size_t{0});
  }
  return drawFromLevel(tree, first, count, k, start, random, context);
}

}  // namespace

std::vector<double> drawCenters(const CFOutline& tree, size_t k, CFStart start, Random random, Context& context) {
  context.beginPhase("seeding", k);
  std::vector<double> centers;
  for (const size_t entry : drawEntries(tree, k, start, random, context)) {
    const double* mean = tree.entry(entry).mean;
    centers.insert(centers.end(), mean, mean + tree.leaves.dimensions);
  }
  return centers;
}

}  // namespace coppice
