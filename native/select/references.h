// The rows that a pick must keep away from: a library, and then the picks so far. Most of them lie in sealed chunks,
// each with an index, and the newest are measured one by one.
#pragma once

#include <limits>
#include <memory>
#include <vector>

#include "space/metric_space.h"

namespace coppice::select {

/// What is known of a row so far. Its distance can only fall.
struct Candidate {
  double distance = std::numeric_limits<double>::infinity();
  uint32_t row = 0;
  /// It has met the references before `seen`, and `nearest` was the nearest of them.
  uint32_t seen = 0, nearest = kNone;
};

/// Whether one is picked before another: the farther first, and then the lower row.
inline bool precedes(const Candidate& one, const Candidate& other) {
  return one.distance > other.distance || (one.distance == other.distance && one.row < other.row);
}

class References {
 public:
  /// Both spaces must outlive it. `library` may be null.
  References(const MetricSpace& rows, const MetricSpace* library, Context& context);
  ~References();

  size_t size() const { return librarySize_ + picks_.size(); }
  void add(uint32_t row, Context& context);

  /// Lets each candidate meet more references, until it has met all or no longer precedes `bar`. One that is farther
  /// than `reach` may be passed over.
  void meet(std::span<Candidate> candidates, const Candidate& bar, double reach, Context& context) const;
  /// The same for one that has met the library.
  void meetPicks(Candidate& candidate, const Candidate& bar) const;

  class Chunk;

 private:
  const MetricSpace& rows_;
  size_t librarySize_;
  std::vector<uint32_t> picks_;
  std::vector<std::unique_ptr<Chunk>> chunks_;
};

}  // namespace coppice::select
