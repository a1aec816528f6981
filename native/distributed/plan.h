// Divides a search into tasks of like cost.
//
// Queries and targets are sorted by popcount, so the pairs inside the bound of Swamidass and Baldi (2007) form a band.
// It is walked stripe against stripe, a thin run of queries at a time, and cut wherever the cost so far passes a
// multiple of a task's share. What lies outside the band belongs to no task.
//
// Cost: 65,536 steps for each stripe of targets. The plan depends on the popcounts alone.
#pragma once

#include "distributed/criteria.h"
#include "index/tanimoto/segment.h"

namespace coppice::distributed {

/// The slots [begin, end) of a stripe of queries, against the stripes of targets [firstTarget, endTarget).
struct Tile {
  uint32_t task, stripe, begin, end, firstTarget, endTarget;
};

/// The tiles, in the order of their tasks, which count from 0 without a gap. There are at most `tasks` tasks; with 0,
/// their number follows from the work.
std::vector<Tile> plan(const tanimoto::Segment& queries, const tanimoto::Segment& targets, const Criteria& criteria,
                       size_t stripeRows, size_t tasks, const Context& context);

}  // namespace coppice::distributed
