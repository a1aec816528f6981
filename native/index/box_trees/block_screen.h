// Spares a block tree's search the leaves whose codes (see space/quantized.h) put all their points out of reach.
#pragma once

#include <optional>

#include "index/box_trees/block_tree.h"
#include "space/quantized.h"

namespace coppice::linkage {

/// The codes of a tree whose points do not move.
struct BlockCodes {
  /// None if the points do not suit them.
  static std::optional<BlockCodes> of(const BlockTree& tree, Metric metric, Context& context);

  Frame frame;
  QuantizedRows rows;
  size_t count;
};

/// For one packet of queries.
class BlockScreen {
 public:
  /// `points` holds the queries one after another.
  BlockScreen(const BlockCodes& codes, std::span<const double> points) : codes_(codes), points_(points) {}

  /// Those of the `active` queries that may find a point in a leaf. `reach(q)` is a sum of squares, and
  /// `takes(q, position)` says whether the query has any use for a point.
  template <class Reach, class Takes>
  uint32_t mayFind(uint32_t active, size_t leaf, Reach reach, Takes takes) {
    // Where boxes prune well, a search ends before the queries' codes would repay their making.
    if (++leaves_ <= kFirstLeaves || !backoff_.due()) return active;
    if (queries_.empty()) quantize();
    QuantizedQuery asking[BlockTree::kPacket];
    uint32_t numbers[BlockTree::kPacket], count = 0, kept = 0;
    forEachBit(active, [&](uint32_t q) {
      numbers[count] = q;
      asking[count] = queries_[q];
      asking[count++].reach = reachOf(std::sqrt(reach(q)) * codes_.frame.unit());
    });
    const size_t begin = leaf * kBlock, end = std::min(codes_.count, begin + kBlock);
    for (const QuantizedHit& hit : codes_.rows.sieve({asking, count}, begin, end, hits_)) {
      kept |= uint32_t{takes(numbers[hit.query], hit.row)} << numbers[hit.query];
    }
    backoff_.record(kept != active || count < 4);
    return kept;
  }

 private:
  static constexpr size_t kFirstLeaves = 2;
  void quantize();

  const BlockCodes& codes_;
  const std::span<const double> points_;
  QuantizedQueries queries_;
  Buffer<QuantizedHit> hits_;
  Backoff backoff_;
  size_t leaves_ = 0;
};

}  // namespace coppice::linkage
