// Seeded random numbers that are the same with every standard library: SplitMix64 (Steele, Lea and Flood, 2014).
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <utility>

namespace coppice {

class Random {
 public:
  /// Each `stream` of a seed is a sequence of its own, for a restart or a parallel task.
  explicit Random(uint64_t seed, uint64_t stream = 0) : state_(mix(mix(seed + kStep) + stream)) {}

  uint64_t next() { return mix(state_ += kStep); }

  /// Uniform in [0, 1).
  double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53; }

  /// Uniform in [0, bound), for a bound above 0.
  uint64_t below(uint64_t bound) {
    const uint64_t biased = (0 - bound) % bound;
    uint64_t value = next();
    while (value < biased) value = next();
    return value % bound;
  }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

  template <class Range>
  void shuffle(Range& range) {
    for (size_t i = range.size(); i > 1; --i) std::swap(range[i - 1], range[below(i)]);
  }

 private:
  static constexpr uint64_t kStep = 0x9e3779b97f4a7c15;

  static uint64_t mix(uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  uint64_t state_;
};

}  // namespace coppice
