#include "simd/features.h"

#include <limits>

#include "simd/kernels/vec.h"

namespace coppice::COPPICE_ISA {
namespace {

using V = Vec<double>;
constexpr size_t kParts = kFeatureLanes / V::size;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Calls `take(first entry, squared distances)` for each register of entries, in order.
template <bool manhattan, class Take>
COPPICE_INLINE void scanWith(const double* group, size_t count, size_t dimensions, const Feature& probe,
                             Criterion criterion, Take take) {
  const V weight = V::all(probe.weight), deviation = V::all(probe.deviation);
  for (size_t first = 0; first < count; first += kFeatureLanes, group += (dimensions + 2) * kFeatureLanes) {
    V gaps[kParts];
    for (V& gap : gaps) gap = V::zero();
    for (size_t j = 0; j < dimensions; ++j) {
      const V x = V::all(probe.mean[j]);
      for (size_t part = 0; part < kParts; ++part) {
        const V delta = V::load(group + (j + 2) * kFeatureLanes + part * V::size) - x;
        gaps[part] = gaps[part] + (manhattan ? abs(delta) : delta * delta);
      }
    }
    for (size_t part = 0; part < kParts; ++part) {
      const double* lane = group + part * V::size;
      take(first + part * V::size, squaredCriterion(criterion, gaps[part], V::load(lane), V::load(lane + kFeatureLanes),
                                                    weight, deviation, V::all(1)));
    }
  }
}

template <class Take>
COPPICE_INLINE void scan(const double* groups, size_t count, size_t dimensions, const Feature& probe,
                         Criterion criterion, Take take) {
  if (criterion == Criterion::d1) return scanWith<true>(groups, count, dimensions, probe, criterion, take);
  scanWith<false>(groups, count, dimensions, probe, criterion, take);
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
