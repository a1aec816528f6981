#include "cluster/cf_starts/cf_starts.h"

#include <numeric>
#include <utility>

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
std::vector<size_t> drawAmong(const CFOutline& tree, const std::vector<size_t>& entries, size_t k, CFStart start,
                              Random& random, Context& context) {
  const size_t count = entries.size();
  const size_t dimensions = tree.leaves.dimensions, grain = 1 + (size_t{1} << 15) / dimensions;
  const auto lowered = [&](const std::vector<double>& masses, const Feature& center) {
    std::vector<double> next(count);
    context.parallelFor(count, grain, [&](size_t begin, size_t end, size_t) {
      for (size_t i = begin; i < end; ++i) {
        next[i] = std::min(masses[i], cost(start, tree.entry(entries[i]), center, dimensions));
      }
    });
    return next;
  };
  std::vector<double> mean, masses(count, kInfinity);
  std::vector<size_t> chosen{draw(lowered(masses, wholeOf(tree, mean)), random)};
  masses = lowered(masses, tree.entry(entries[chosen[0]]));

  const size_t trials = 2 + static_cast<size_t>(std::log(static_cast<double>(k)));
  for (; chosen.size() < k; context.advance()) {
    masses[chosen.back()] = -1;
    std::vector<double> best;
    double least = kInfinity;
    chosen.emplace_back();
    for (size_t trial = 0; trial < trials; ++trial) {
      const size_t candidate = draw(masses, random);
      std::vector<double> next = lowered(masses, tree.entry(entries[candidate]));
      double total = 0;
      for (const double mass : next) total += std::max(mass, 0.0);
      if (trial > 0 && !(total < least)) continue;
      least = total;
      best = std::move(next);
      chosen.back() = candidate;
    }
    masses = std::move(best);
  }
  for (size_t& place : chosen) place = entries[place];
  return chosen;
}

// Where the entries of each node begin, and then their end. Inner entry i stands for node i + 1.
std::vector<size_t> firstEntries(const CFOutline& tree) {
  std::vector<size_t> first(tree.nodeSizes.size() + 1);
  std::inclusive_scan(tree.nodeSizes.begin(), tree.nodeSizes.end(), first.begin() + 1, std::plus<>(), size_t{0});
  return first;
}

std::vector<size_t> entryRange(size_t begin, size_t end) {
  std::vector<size_t> entries(end - begin);
  std::iota(entries.begin(), entries.end(), begin);
  return entries;
}

// The highest level with k entries. An entry can give only one centre, so one that holds the deviation of several, as
// a node of scattered outliers does, gives way to its children.
std::vector<size_t> trunkOf(const CFOutline& tree, size_t k, const Context& context) {
  constexpr double kMostShares = 2;
  const std::vector<size_t> firstEntry = firstEntries(tree);
  size_t begin = 0, end = firstEntry[1];
  while (end - begin < k) begin = std::exchange(end, firstEntry[end + 1]);

  std::vector<size_t> entries = entryRange(begin, end), next;
  for (bool opened = true; opened; entries.swap(next)) {
    context.checkpoint();
    double total = 0;
    for (const size_t entry : entries) total += tree.entry(entry).deviation;
    opened = false;
    next.clear();
    for (const size_t entry : entries) {
      if (entry < tree.inner.count && tree.entry(entry).deviation > kMostShares * total / static_cast<double>(k)) {
        for (size_t child = firstEntry[entry + 1]; child < firstEntry[entry + 2]; ++child) next.push_back(child);
        opened = true;
      } else {
        next.push_back(entry);
      }
    }
  }
  return entries;
}

std::vector<size_t> drawPaths(const CFOutline& tree, size_t k, Random& random, Context& context) {
  const size_t dimensions = tree.leaves.dimensions, entries = tree.inner.count + tree.leaves.count;
  const std::vector<size_t> firstEntry = firstEntries(tree);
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
  const std::vector<size_t> entries = start == CFStart::trunk
                                          ? trunkOf(tree, k, context)
                                          : entryRange(tree.inner.count, tree.inner.count + tree.leaves.count);
  return drawAmong(tree, entries, k, start, random, context);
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
