#include "index/neighbors/bit_rows.h"

#include "core/key_sort.h"
#include "index/neighbors/copies.h"
#include "index/neighbors/link_rounds.h"

namespace coppice {
namespace {

using tanimoto::SlotMask;
using tanimoto::Sweep;

constexpr size_t kBatch = 256;
/// A floor that no pair reaches.
constexpr double kRetired = 2;

/// The searches, on the bit-sliced index. A slot is a row's place in it.
class BitIndex final : public NeighborIndex {
 public:
  BitIndex(const BitRows& rows, Context& context) : rows_(rows), segment_(rows.view(), context) {}

  size_t bytes() const override { return segment_.heapBytes(); }

  std::vector<uint8_t> crowded(double radius, size_t least, Flags asked, Context& context) const override {
    std::vector<uint32_t> which = allRows(rows_.size());
    if (!asked.empty()) context.advance(std::erase_if(which, [&](uint32_t row) { return !asked[row]; }));
    std::vector<uint8_t> flags(rows_.size());
    forEachBatch(rows_, which, radius, context, [&](Sweep& sweep, RowList ks) {
      std::vector<size_t> counts(ks.size(), 1);  // Each row counts itself, even an empty one.
      sweepWithin(sweep, segment_, {}, radius, context, [&](size_t q, uint32_t slot, double) {
        if (segment_.row(slot) != which[ks[q]] && ++counts[q] == least) sweep.raise(q, kRetired);
      });
      for (size_t q = 0; q < ks.size(); ++q) flags[which[ks[q]]] = counts[q] >= least;
    });
    return flags;
  }

  // Rounds go from the last slot to the first and look only at later slots, which are mostly connected by then.
  Links links(double radius, Flags eligible, uint8_t spare, Context& context) const override {
    LinkRounds rounds(rows_.size());
    const std::vector<uint8_t> distinct = linkCopies(radius, eligible, rounds, context);
    const SlotMask live = slotsOf(distinct);
    const auto propose = [&](size_t begin, size_t end, std::vector<Proposal>& proposals) {
      Sweep sweep(segment_);
      std::vector<uint32_t> rows;
      for (size_t slot = begin; slot < end; ++slot) {
        if (!distinct[segment_.row(slot)]) continue;
        rows.push_back(segment_.row(slot));
        rows_.ask(sweep, rows.back(), radius, slot + 1);
      }
      std::vector<uint8_t> spareLeft(rows.size(), spare);
      UnionFind proposed(rows.empty() ? 0 : rows_.size());  // Keeps a dense batch from proposing all of its pairs.
      sweepWithin(sweep, segment_, {&live}, radius, context, [&](size_t q, uint32_t slot, double) {
        const uint32_t other = segment_.row(slot);
        const bool isSpare = spareLeft[q] > 0;
        spareLeft[q] -= isSpare;
        if (proposed.join(rounds.find(rows[q]), rounds.find(other)) || isSpare) {
          proposals.push_back({rows[q], other, isSpare});
        }
      });
      context.advance(end - begin);
    };
    for (size_t last = rows_.size(); last > 0; last -= std::min(last, 32 * kBatch)) {
      rounds.round(last - std::min(last, 32 * kBatch), last, kBatch, context, propose);
    }
    return rounds.finish();
  }

  void within(const MetricSpace& queries, RowList which, double radius, const Visit& visit,
              Context& context) const override {
    forEachBatch(queries, which, radius, context, [&](Sweep& sweep, RowList ks) {
      sweepWithin(sweep, segment_, {}, radius, context,
                  [&](size_t q, uint32_t slot, double) { visit(ks[q], segment_.row(slot)); });
    });
  }

  std::vector<uint32_t> nearest(const MetricSpace& queries, RowList which, Flags eligible,
                                Context& context) const override {
    const SlotMask live = slotsOf(eligible);
    std::vector<uint32_t> found(which.size(), kNone);
    forEachBatch(queries, which, 1, context, [&](Sweep& sweep, RowList ks) {
      std::vector<double> best(ks.size(), 1);
      sweepWithin(sweep, segment_, {&live}, 1, context, [&](size_t q, uint32_t slot, double distance) {
        if (distance > best[q] || (distance == best[q] && found[ks[q]] < segment_.row(slot))) return;
        best[q] = distance;
        found[ks[q]] = segment_.row(slot);
        sweep.raise(q, tanimoto::Cutoff::distance(distance).floor());
      });
    });
    return found;
  }

 private:
  /// Calls `search(sweep, ks)` on batches of queries of like popcount. Query q of a batch is `which[ks[q]]`.
  void forEachBatch(const MetricSpace& space, RowList which, double radius, Context& context,
                    const std::function<void(Sweep&, RowList)>& search) const {
    const auto& queries = static_cast<const BitRows&>(space);
    std::vector<double> popcounts(which.size());
    for (size_t k = 0; k < which.size(); ++k) popcounts[k] = queries.popcount(which[k]);
    const Buffer<uint32_t> ks = orderByKey(popcounts, context);
    context.parallelFor(ks.size(), kBatch, [&](size_t begin, size_t end, size_t) {
      Sweep sweep(segment_);
      for (size_t i = begin; i < end; ++i) queries.ask(sweep, which[ks[i]], radius);
      search(sweep, RowList(ks).subspan(begin, end - begin));
      context.advance(end - begin);
    });
  }

  SlotMask slotsOf(Flags flags) const {
    SlotMask mask = segment_.allSlots();
    for (size_t slot = 0; slot < flags.size(); ++slot) {
      if (!flags[segment_.row(slot)]) mask[slot / kBlockRows].clear(slot % kBlockRows);
    }
    return mask;
  }

  /// Links each copy of a fingerprint to the first, and flags the eligible rows that remain.
  std::vector<uint8_t> linkCopies(double radius, Flags eligible, LinkRounds& rounds, Context& context) const {
    std::vector<uint8_t> distinct(rows_.size());
    rounds.round(0, 1, 1, context, [&](size_t, size_t, std::vector<Proposal>& proposals) {
      forEachCopy(rows_, eligible, context, [&](uint32_t first, uint32_t row) {
        if (first != row && rows_.distance(first, row) <= radius) {
          proposals.push_back({first, row, false});
        } else {
          distinct[row] = 1;
        }
      });
    });
    return distinct;
  }

  const BitRows& rows_;
  const tanimoto::Segment segment_;
};

}  // namespace

BitRows::BitRows(Array data, size_t bits, Context& context)
    : data_(std::move(data)),
      view_{data_.as<uint8_t>().data(), data_.length / ((bits + 7) / 8), bits},
      popcounts_(tanimoto::popcountsOf(view_, context)) {
  for (size_t row = 0; bits % 8 && row < view_.rows; ++row) {
    if (view_.row(row)[bits / 8] >> bits % 8) fail(code::invalidInput, "Row ", row, " has a bit set past the width");
  }
}

void BitRows::ask(Sweep& sweep, size_t row, double radius, size_t firstSlot) const {
  uint64_t words[kMaxBits / 64];
  view_.copyRow(row, words);
  // An empty row is within no radius under 1, but the index would offer it every other empty row.
  const bool hopeless = popcount(row) == 0 && radius < 1;
  sweep.add(words, hopeless ? kRetired : tanimoto::Cutoff::distance(radius).floor(), firstSlot);
}

std::unique_ptr<MetricSpace> BitRows::subset(RowList rows, Context& context) const {
  return std::make_unique<BitRows>(gatherRows(data_, view_.rowBytes(), rows, context), view_.bits, context);
}

std::unique_ptr<NeighborIndex> indexOfBits(const BitRows& rows, Context& context) {
  return std::make_unique<BitIndex>(rows, context);
}

}  // namespace coppice
