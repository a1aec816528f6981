// Every pair of a segment's rows that is within a Tanimoto bound, each pair once, in linear memory.
#pragma once

#include "index/tanimoto/sweep.h"

namespace coppice::tanimoto {

/// Calls `use(slot, words)` for each slot of the blocks [begin, end) that is set in `live`, or for all if that is null.
template <class Use>
void forEachSlot(const Segment& segment, size_t begin, size_t end, const SlotMask* live, Use use) {
  Buffer<uint64_t> rows(kBlockRows * segment.words());
  for (size_t block = begin; block < end; ++block) {
    segment.readBlock(block, rows.data());
    for (size_t lane = 0; lane < segment.blocks()[block].rows; ++lane) {
      if (live && !(*live)[block].test(lane)) continue;
      use(static_cast<uint32_t>(block * kBlockRows + lane), &rows[lane * segment.words()]);
    }
  }
}

/// How many blocks make one batch of queries when a segment is searched against itself. Small segments take fewer,
/// so that the threads get like shares.
inline size_t blocksPerSweep(const Segment& segment) {
  return segment.blocks().size() < 128 ? 1 : kQueriesPerSweep / kBlockRows;
}

/// Calls `visit(slot, laterSlot, common, worker)` from several threads, in no fixed order. All pairs with the same
/// first slot come from one worker. It advances the context by one for each slot.
template <class Visit>
void forEachPair(const Segment& segment, Cutoff cutoff, Context& context, Visit visit) {
  context.parallelFor(segment.blocks().size(), blocksPerSweep(segment), [&](size_t begin, size_t end, size_t worker) {
    Sweep sweep(segment);
    forEachSlot(segment, begin, end, nullptr,
                [&](uint32_t slot, const uint64_t* row) { sweep.add(row, cutoff.floor(), slot + 1); });
    sweep.run({}, context, [&](size_t query, uint32_t other, uint32_t common) {
      if (!cutoff.admits(common, sweep.popcount(query), segment.popcount(other))) return;
      visit(static_cast<uint32_t>(begin * kBlockRows + query), other, common, worker);
    });
    context.advance(sweep.size());
  });
}

}  // namespace coppice::tanimoto
