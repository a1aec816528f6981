#include "cluster/kmeans/scanner.h"

#include <numeric>

namespace coppice {

Scanner::Scanner(const Centers& centers)
    : distances(centers.padded),
      listed(centers.padded),
      centers_(centers),
      rounded_(centers.rounded),
      tile_(kScanTile * rounded_.rows.cols),
      estimates_(centers.padded),
      shortlist_(centers.padded) {}

std::span<const uint32_t> Scanner::range(size_t begin, size_t end) {
  std::iota(range_, range_ + (end - begin), static_cast<uint32_t>(begin));
  return {range_, end - begin};
}

void Scanner::estimate(std::span<const uint32_t> rows, std::span<const uint32_t> candidates, bool two) {
  if (!centers_.codes.empty() && candidates.size() == centers_.count && centers_.count > 2)
    return estimateByCodes(rows, two);
  const CenterScan task{rounded_.points.data(),
                        centers_.points.data(),
                        rounded_.rows.cols,
                        rounded_.relativeError,
                        rows.data(),
                        rows.size(),
                        candidates.data(),
                        candidates.size(),
                        tile_.data()};
  (two ? rounded_.kernels.nearestTwo : rounded_.kernels.nearest)(task, found);
}

void Scanner::estimateByCodes(std::span<const uint32_t> rows, bool two) {
  for (size_t first = 0; first < rows.size(); first += kFullRows) {
    const size_t count = std::min(kFullRows, rows.size() - first);
    float* values = distancesToAll(rows.subspan(first, count), two ? 2 : 1);
    for (size_t i = first; i < first + count; ++i, values += centers_.padded) {
      const float slack = rounded_.slacks[rows[i]];
      found.upper[i] = rounded_.upper(takeLeast(values, found.first[i]), slack);
      const float next = takeLeast(values, found.second[i]);
      found.lower[i] = rounded_.lower(next, slack);
      if (!two) continue;
      found.secondUpper[i] = rounded_.upper(next, slack);
      found.thirdLower[i] = rounded_.lower(rounded_.kernels.least(values, centers_.padded), slack);
    }
  }
}

float Scanner::takeLeast(float* values, int32_t& center) {
  const float least = rounded_.kernels.least(values, centers_.padded);
  rounded_.kernels.within(values, centers_.padded, least, shortlist_.data());
  center = static_cast<int32_t>(shortlist_[0]);
  values[center] = kNoBound;
  return least;
}

float* Scanner::distancesToAll(std::span<const uint32_t> rows, size_t ranks) {
  static_assert(kCenterGroup % kGroupRows == 0);
  const size_t padded = centers_.padded;
  if (full_.empty()) full_ = Buffer<float>(kFullRows * padded);
  if (centers_.codes.empty()) {
    rounded_.kernels.toAll(rounded_.points.data(), rows.data(), rows.size(), centers_.packed.data(), padded,
                           rounded_.rows.cols, full_.data());
    return full_.data();
  }
  QuantizedQuery queries[kFullRows];
  for (size_t i = 0; i < rows.size(); ++i) queries[i] = rounded_.codes[rows[i]];
  centers_.codes.lowerBounds({queries, rows.size()}, 0, padded, full_.data());
  for (size_t i = 0; i < rows.size(); ++i) sharpen(rows[i], &full_[i * padded], ranks);
  return full_.data();
}

// Measures the centres of the least bounds, and then all others whose bounds are no greater than those distances.
void Scanner::sharpen(uint32_t row, float* bounds, size_t ranks) {
  const CenterKernels& kernels = rounded_.kernels;
  const size_t cols = rounded_.rows.cols, padded = centers_.padded;
  const auto measure = [&](const uint32_t* listed, size_t count, float* out) {
    kernels.toSome(rounded_.point(row), centers_.points.data(), listed, count, cols, out);
  };
  std::fill(bounds + centers_.count, bounds + padded, kNoBound);
  ranks = std::min(ranks, centers_.count);
  uint32_t best[2];
  float nearest[2] = {};
  for (size_t rank = 0; rank < ranks; ++rank) {
    int32_t center = 0;
    takeLeast(bounds, center);
    best[rank] = static_cast<uint32_t>(center);
  }
  measure(best, ranks, nearest);
  const size_t count = kernels.within(bounds, padded, std::max(nearest[0], nearest[1]), shortlist_.data());
  if (count > centers_.count / 2) {
    return kernels.toAll(rounded_.points.data(), &row, 1, centers_.packed.data(), padded, cols, bounds);
  }
  measure(shortlist_.data(), count, estimates_.data());
  for (size_t i = 0; i < count; ++i) bounds[shortlist_[i]] = estimates_[i];
  for (size_t rank = 0; rank < ranks; ++rank) bounds[best[rank]] = nearest[rank];
}

void Scanner::scan(std::span<const uint32_t> rows, std::span<const uint32_t> candidates, bool two) {
  estimate(rows, candidates, two);
  distanceCount += rows.size() * candidates.size();
  int close = 0;  // No early exit, so that the loop vectorises.
  for (size_t i = 0; i < rows.size(); ++i) close |= !(found.upper[i] < found.lower[i]);
  for (size_t i = 0; close && i < rows.size(); ++i) {
    if (found.upper[i] < found.lower[i]) continue;
    const NearestPair pair = settle(rows[i]);
    found.first[i] = pair.first;
    found.second[i] = std::max(pair.second, 0);
    found.upper[i] = rounded_.upper(std::sqrt(pair.least));
    found.lower[i] = rounded_.lower(std::sqrt(pair.next));
  }
}

void Scanner::rank(std::span<const uint32_t> rows, std::span<const uint32_t> candidates, NearestPair* out) {
  estimate(rows, candidates, true);
  for (size_t i = 0; i < rows.size(); ++i) {
    if (!(found.secondUpper[i] < found.thirdLower[i])) {
      out[i] = settle(rows[i]);
      continue;
    }
    out[i] = {};
    for (const int32_t c : {found.first[i], found.second[i]}) {
      out[i].offer(c, rounded_.rows.squaredDistance(rows[i], centers_.center(c)));
    }
  }
}

float Scanner::survey(uint32_t c) {
  centers_.distancesFrom(c, distances.data());
  distanceCount += centers_.count;
  distances[c] = kNoBound;
  return rounded_.kernels.least(distances.data(), centers_.padded);
}

std::span<const uint32_t> Scanner::ball(uint32_t c, float radius) {
  const float limit = rounded_.computedLimit(radius, centers_.slacks[c]);
  size_t count = rounded_.kernels.within(distances.data(), centers_.padded, limit, listed.data());
  while (count > 0 && listed[count - 1] >= centers_.count) --count;
  return {listed.data(), count};
}

NearestPair Scanner::settle(uint32_t row) {
  const CenterKernels& kernels = rounded_.kernels;
  float* estimates = estimates_.data();
  kernels.toAll(rounded_.points.data(), &row, 1, centers_.packed.data(), centers_.padded, rounded_.rows.cols,
                estimates);
  // Only a centre that may be as near as the seeming runner-up can be one of the two nearest.
  float next = kernels.least(estimates, centers_.padded);
  kernels.within(estimates, centers_.padded, next, shortlist_.data());
  estimates[shortlist_[0]] = kNoBound;
  next = kernels.least(estimates, centers_.padded);
  estimates[shortlist_[0]] = 0;
  const float limit = rounded_.computedLimit(rounded_.upper(next, rounded_.slacks[row]), rounded_.slacks[row]);
  const size_t count = kernels.within(estimates, centers_.padded, limit, shortlist_.data());

  NearestPair pair;
  for (size_t i = 0; i < count && shortlist_[i] < centers_.count; ++i) {
    pair.offer(static_cast<int32_t>(shortlist_[i]), rounded_.rows.squaredDistance(row, centers_.center(shortlist_[i])));
  }
  return pair;
}

uint64_t Scanners::distanceCount() const {
  uint64_t total = 0;
  for (const auto& scanner : each_) total += scanner ? scanner->distanceCount : 0;
  return total;
}

size_t Scanners::batch() const {
  return std::clamp<size_t>(grainFor(centers_.exact.size(), size_t{1} << 19) * 32, 32, kScanRows);
}

void Scanners::forEachBatch(Context& context, const Context::Body& body) const {
  const size_t size = batch(), grain = size * grainFor(centers_.exact.size() + 256, size_t{1} << 13);
  context.parallelFor(centers_.rounded.rows.count, grain, [&](size_t begin, size_t end, size_t worker) {
    for (size_t from = begin; from < end; from += size) body(from, std::min(end, from + size), worker);
  });
}

}  // namespace coppice
