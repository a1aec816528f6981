// Search results: how they are collected and ordered.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "space/collector.h"

namespace coppice::tanimoto {

// Without padding: where hits are many, moving them is most of the work.
#pragma pack(push, 4)
struct Hit {
  double score;
  uint32_t row;

  /// The best first, and ties by the lower row.
  bool operator<(const Hit& other) const { return score != other.score ? score > other.score : row < other.row; }
};
#pragma pack(pop)

/// Puts the best first, in linear time where hits are many. It keeps its working memory between calls.
class HitSorter {
 public:
  void sort(std::vector<Hit>& hits);

 private:
  void sortByRow(std::vector<Hit>& hits);

  std::vector<Hit> spare_;
  std::vector<uint32_t> next_;
};

/// What one query asks for: the best `k` of the rows that score at least `threshold`.
struct Wanted {
  static constexpr size_t kAll = SIZE_MAX;
  double threshold = 0;
  size_t k = kAll;
};

/// Gathers one query's hits.
struct HitCollector : Collector<Hit> {
  explicit HitCollector(Wanted wanted) : Collector(wanted.k, {wanted.threshold, kNone}, Keeping::heap) {}

  /// The score to reach.
  double floor() const { return bound().score; }
};

}  // namespace coppice::tanimoto
