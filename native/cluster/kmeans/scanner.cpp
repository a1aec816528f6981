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

void Scanner::rankRange(size_t begin, size_t end, NearestPair* out) {
  estimate(range(begin, end), centers_.all, true);
  for (size_t i = 0; i < end - begin; ++i) {
    if (!(found.secondUpper[i] < found.thirdLower[i])) {
      out[i] = settle(range_[i]);
      continue;
    }
    out[i] = {};
    for (const int32_t c : {found.first[i], found.second[i]}) {
      out[i].offer(c, rounded_.rows.squaredDistance(begin + i, centers_.center(c)));
    }
  }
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
