// The work of one tile: some queries against some stripes of targets.
#pragma once

#include "core/spool.h"
#include "distributed/criteria.h"
#include "distributed/stripe.h"

namespace coppice::distributed {

/// What the tiles of a task have found, in no order that means anything, but the same on any number of threads.
struct Found {
  /// What outgrows `memory` waits in scratch files in `folder`.
  Found(size_t memory, const std::string& folder) : pairs(memory / 2, folder), scores(memory / 2, folder) {}
  void stream(StreamedSections& sections);

  Spool pairs;   // A query's row and then a target's, both in the whole library.
  Spool scores;  // One for each pair, if the criteria ask for scores.
};

/// Searches for the slots [begin, end) of `queries`, and adds to `found`. In a search of a set against itself, that
/// very stripe may be among the targets. It is an error if the hits of the queries under way outgrow `maxMemory`.
void searchTile(const Stripe& queries, size_t begin, size_t end, std::span<const Stripe* const> targets,
                const Criteria& criteria, double maxMemory, Found& found, Context& context);

}  // namespace coppice::distributed
