// The work of one tile: some queries against some stripes of targets.
#pragma once

#include "distributed/criteria.h"
#include "distributed/stripe.h"

namespace coppice::distributed {

/// In no order that means anything, but the same on any number of threads.
struct Found {
  Buffer<uint32_t> pairs;  // A query's row and then a target's, both in the whole library.
  Buffer<double> scores;   // One for each pair, if the criteria ask for scores.
};

/// Searches for the slots [begin, end) of `queries`. In a search of a set against itself, that very stripe may be
/// among the targets. Hits that outgrow `maxMemory` are an error.
Found searchTile(const Stripe& queries, size_t begin, size_t end, std::span<const Stripe* const> targets,
                 const Criteria& criteria, double maxMemory, Context& context);

}  // namespace coppice::distributed
