// Search results: how they are collected and ordered.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace coppice::tanimoto {

// Without padding: where hits are many, moving them is most of the work.
#pragma pack(push, 4)
struct Hit {
  double score;
  uint32_t row;
};
#pragma pack(pop)

/// The best first, and ties by the lower row.
inline bool isBetter(const Hit& x, const Hit& y) { return x.score != y.score ? x.score > y.score : x.row < y.row; }

/// Sorts by `isBetter`, in linear time where hits are many. It keeps its working memory between calls.
class HitSorter {
 public:
  void sort(std::vector<Hit>& hits);

 private:
  void sortByRow(std::vector<Hit>& hits);
  template <class Key>
  void distribute(std::vector<Hit>& hits, size_t buckets, Key key);

  std::vector<Hit> spare_;
  std::vector<uint32_t> next_;
};

/// What one query asks for: the best `k` of the rows that score at least `threshold`.
struct Wanted {
  static constexpr size_t kAll = SIZE_MAX;
  double threshold = 0;
  size_t k = kAll;
};

/// Gathers one query's hits. Once it holds `k`, they form a heap whose worst is the score to beat.
class Collector {
 public:
  explicit Collector(Wanted wanted) : floor_(wanted.threshold), k_(wanted.k) {}

  double floor() const { return floor_; }
  std::vector<Hit>& hits() { return hits_; }

  /// Returns whether the floor rose.
  bool offer(Hit hit) {
    if (hit.score < floor_) return false;
    const auto order = [](const Hit& x, const Hit& y) { return isBetter(x, y); };
    if (hits_.size() < k_) {
      hits_.push_back(hit);
      if (hits_.size() < k_) return false;
      std::make_heap(hits_.begin(), hits_.end(), order);
    } else {
      if (!isBetter(hit, hits_.front())) return false;
      std::pop_heap(hits_.begin(), hits_.end(), order);
      hits_.back() = hit;
      std::push_heap(hits_.begin(), hits_.end(), order);
    }
    floor_ = hits_.front().score;
    return true;
  }

  /// The same, for hits that have all reached the floor.
  bool offerAll(std::span<const Hit> hits) {
    bool rose = false;
    if (hits_.size() + hits.size() < k_) {
      hits_.insert(hits_.end(), hits.begin(), hits.end());
    } else {
      for (const Hit& hit : hits) rose |= offer(hit);
    }
    return rose;
  }

 private:
  double floor_;
  size_t k_;
  std::vector<Hit> hits_;
};

}  // namespace coppice::tanimoto
