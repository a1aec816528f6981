// Puts the pairs that the tiles found back together. Nothing here depends on how the work was divided.
#pragma once

#include "cluster/butina/neighbors.h"
#include "core/external_sort.h"
#include "distributed/criteria.h"

namespace coppice::distributed {

/// Some of what a task found, in the memory of the file that holds it.
struct Piece {
  std::span<const butina::Edge> pairs;
  std::span<const double> scores;
};

/// Hands over what a task's file holds, a few megabytes at a time, checked against the numbers of queries and targets.
void forEachPiece(const Archive& archive, size_t queries, size_t targets, bool scored, const Context& context,
                  const std::function<void(const Piece&)>& use);

/// The hits of consecutive queries, each one's best first. Query `i` has those from `offsets[i]` to `offsets[i + 1]`.
struct HitRows {
  std::vector<uint32_t> offsets, rows;
  std::vector<double> scores;
};

/// Takes the results of the tasks in any order, and then gives the hits query by query. They are sorted on the disk, so
/// its memory does not grow with their number.
class HitGatherer {
 public:
  HitGatherer(const Criteria& criteria, size_t queries, size_t targets, size_t memory, std::string folder);

  /// Not after `take`.
  void add(const Archive& result, const Context& context);
  size_t queries() const { return queries_; }
  size_t nextQuery() const { return nextQuery_; }
  /// The hits from `nextQuery` up to `end`. It stops sooner, after a whole query, once it has `enough` of them.
  HitRows take(size_t end, size_t enough, double maxMemory, const Context& context);

 private:
  const size_t queries_, targets_, k_;
  const bool mirrored_;
  ExternalSort sort_;
  size_t nextQuery_ = 0;
};

std::unique_ptr<butina::Neighbors> neighborsOf(std::span<const Piece> pieces, size_t rows, double maxMemory,
                                               Context& context);

}  // namespace coppice::distributed
