#include "simd/features.h"

#include <limits>

#include "simd/kernels/vec.h"

namespace coppice::COPPICE_ISA {
namespace {

using V = Vec<double>;
constexpr size_t kParts = kFeatureLanes / V::size;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Calls `take(first entry, squared distances)` for each register of `groups` groups, in order. Their sums advance side
// by side, which hides the latency of both the adder and the cache.
template <size_t groups, bool manhattan, class Take>
COPPICE_INLINE void scanGroups(const double* node, size_t first, size_t dimensions, const Feature& probe,
                               Criterion criterion, Take take) {
  const double* lanes[groups * kParts];
  V gaps[groups * kParts];
  for (size_t r = 0; r < groups * kParts; ++r) {
    lanes[r] = node + (first + r / kParts * kFeatureLanes) * (dimensions + 2) + r % kParts * V::size;
    gaps[r] = V::zero();
  }
  for (size_t j = 0; j < dimensions; ++j) {
    const V x = V::all(probe.mean[j]);
    for (size_t r = 0; r < groups * kParts; ++r) {
      const V delta = V::load(lanes[r] + (j + 2) * kFeatureLanes) - x;
      gaps[r] = gaps[r] + (manhattan ? abs(delta) : delta * delta);
    }
  }
  for (size_t r = 0; r < groups * kParts; ++r) {
    take(first + r * V::size, squaredCriterion(criterion, gaps[r], V::load(lanes[r]), V::load(lanes[r] + kFeatureLanes),
                                               V::all(probe.weight), V::all(probe.deviation), V::all(1)));
  }
}

template <class Take>
COPPICE_INLINE void scan(const double* node, size_t count, size_t dimensions, const Feature& probe, Criterion criterion,
                         Take take) {
  constexpr size_t kAtOnce = kParts > 2 ? 1 : 3;
  size_t first = 0;
  if (criterion == Criterion::d1) {
    for (; first < count; first += kFeatureLanes) scanGroups<1, true>(node, first, dimensions, probe, criterion, take);
  }
  for (; first + (kAtOnce - 1) * kFeatureLanes < count; first += kAtOnce * kFeatureLanes) {
    scanGroups<kAtOnce, false>(node, first, dimensions, probe, criterion, take);
  }
  if (kAtOnce == 1 || first >= count) return;
  if (first + kFeatureLanes < count) return scanGroups<2, false>(node, first, dimensions, probe, criterion, take);
  scanGroups<1, false>(node, first, dimensions, probe, criterion, take);
}

size_t nearest(const double* groups, size_t count, size_t dimensions, const Feature& probe, Criterion criterion) {
  static constexpr double kOffsets[kFeatureLanes] = {0, 1, 2, 3, 4, 5, 6, 7};
  V best = V::all(kInfinity), bestEntry = V::zero(), entry = V::load(kOffsets);
  scan(groups, count, dimensions, probe, criterion, [&](size_t, V distance) {
    const auto nearer = less(distance, best);
    best = select(nearer, distance, best);
    bestEntry = select(nearer, entry, bestEntry);
    entry = entry + V::all(V::size);
  });
  return static_cast<size_t>(
      static_cast<int>(least(select(equal(best, V::all(least(best))), bestEntry, V::all(kInfinity)))));
}

void distances(const double* groups, size_t count, size_t dimensions, const Feature& probe, Criterion criterion,
               double* out) {
  scan(groups, count, dimensions, probe, criterion, [out](size_t first, V distance) { distance.store(out + first); });
}

void addOuterProduct(double* triangle, const double* v, size_t dimensions, double scale) {
  for (size_t i = 0; i < dimensions; triangle += ++i) {
    const double factor = scale * v[i];
    size_t j = 0;
    for (; j + V::size <= i + 1; j += V::size) {
      (V::load(triangle + j) + V::all(factor) * V::load(v + j)).store(triangle + j);
    }
    for (; j <= i; ++j) triangle[j] += factor * v[j];
  }
}

}  // namespace

COPPICE_DEFINE_KERNELS(featureKernels, {nearest, distances, addOuterProduct})

}  // namespace coppice::COPPICE_ISA
