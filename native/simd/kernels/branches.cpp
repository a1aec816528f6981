#include "simd/branches.h"

#include <array>
#include <bit>
#include <limits>

#include "simd/kernels/unrolled.h"
#include "simd/kernels/vec.h"
#include "simd/panels.h"

namespace coppice::COPPICE_ISA {
namespace {

using V = Vec<double>;
constexpr size_t kVectors = kBranchWidth / V::size;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

constexpr auto kChildNumbers = [] {
  std::array<double, kBranchWidth> numbers{};
  for (size_t i = 0; i < kBranchWidth; ++i) numbers[i] = static_cast<double>(i);
  return numbers;
}();

void weigh(const Family& family, const double* keys, double rootFactor, double rounding, double* out) {
  double lengths[kBranchWidth];
  V bounds[kVectors];
  uint32_t inside = 0;
  unrolled<kVectors>([&](size_t v) COPPICE_INLINE_LAMBDA {
    const size_t at = v * V::size;
    bounds[v] = V::all(kInfinity);
    if (at >= family.panels * kPanelRows) return;
    // If a key has overflowed, the true length is greater than this.
    V length = min(V::load(keys + at), V::all(1e308));
    if (rootFactor > 0) length = sqrt(length * V::all(rootFactor));
    length.store(lengths + at);
    bounds[v] = length * V::all(1 - rounding) - V::load(family.radii + at) * V::all(1 + rounding);
    inside |= V::bits(less(length, V::load(family.clearances + at))) << at;
  });
  for (; inside; inside &= inside - 1) {
    const int child = std::countr_zero(inside);
    for (size_t f = family.firstFences[child]; f < family.firstFences[child + 1]; ++f) {
      const Fence& fence = family.fences[f];
      const V gap = V::all(fence.clearance * (1 - rounding) - lengths[child] * (1 + rounding));
      const V middle = V::all((fence.begin + fence.end - 1) / 2.0), half = V::all((fence.end - fence.begin) / 2.0);
      unrolled<kVectors>([&](size_t v) COPPICE_INLINE_LAMBDA {
        const auto behind = less(abs(V::load(&kChildNumbers[v * V::size]) - middle), half);
        bounds[v] = select(behind, max(bounds[v], gap), bounds[v]);
      });
    }
  }
  unrolled<kVectors>([&](size_t v) COPPICE_INLINE_LAMBDA { bounds[v].store(out + v * V::size); });
}

size_t takeLeast(double* bounds, double limit) {
  V lowest = V::load(bounds);
  for (size_t v = 1; v < kVectors; ++v) lowest = min(lowest, V::load(bounds + v * V::size));
  const double bound = least(lowest);
  if (!(bound <= limit && bound < kInfinity)) return kBranchWidth;
  uint32_t equals = 0;
  for (size_t at = 0; at < kBranchWidth; at += V::size) {
    equals |= V::bits(equal(V::load(bounds + at), V::all(bound))) << at;
  }
  const size_t child = std::countr_zero(equals);
  bounds[child] = kInfinity;
  return child;
}

// A key's place is the number of smaller keys. That is quadratic, but has no branch to mispredict.
size_t sortChosen(const double* keys, uint64_t chosen, uint8_t* out) {
  double values[64], places[64];
  uint8_t lanes[64], equals[64] = {};
  size_t count = 0;
  for (; chosen; chosen &= chosen - 1, ++count) {
    lanes[count] = static_cast<uint8_t>(std::countr_zero(chosen));
    values[count] = keys[lanes[count]];
  }
  for (size_t at = 0; at < count; at += V::size) {
    const V own = at + V::size <= count ? V::load(values + at) : V::loadFirst(values + at, count - at);
    V smaller = V::zero();
    for (size_t i = 0; i < count; ++i) smaller = select(less(V::all(values[i]), own), smaller + V::all(1), smaller);
    smaller.store(places + at);
  }
  for (size_t i = 0; i < count; ++i) {
    const int place = static_cast<int>(places[i]);
    out[place + equals[place]++] = lanes[i];
  }
  return count;
}

}  // namespace

COPPICE_DEFINE_KERNELS(branchKernels, {weigh, takeLeast, sortChosen})

}  // namespace coppice::COPPICE_ISA
