#include "cluster/classix/aggregate.h"

#include <algorithm>
#include <bit>

#include "index/space/key_sort.h"

namespace coppice::classix {
namespace {

/// A "place" is a position in the sorted order.
class Aggregator {
 public:
  Aggregator(Sweep& sweep, Context& context)
      : sweep_(sweep), context_(context), order_(space::orderByKey(sweep.keys(), context)), groupAt_(order_.size()) {}

  Aggregation run() {
    // The rows that a batch leaves over are placed by one thread, so batches grow only while these are few.
    constexpr size_t kLeftOver = 256, kLeastBatch = 512, kMostBatch = 16384;
    context_.beginPhase("aggregating", order_.size());
    for (size_t begin = 0, size = kLeastBatch; begin < order_.size();) {
      const size_t end = std::min(begin + size, order_.size());
      const auto firstGroup = [&](size_t i) { return windowOf(begin + i); };
      sweep_.claim(Rows(order_).subspan(begin, end - begin), firstGroup, &groupAt_[begin], context_);

      std::vector<uint32_t> left;
      for (size_t place = begin; place < end; ++place) {
        if (groupAt_[place] == kNone) left.push_back(static_cast<uint32_t>(place));
      }
      const size_t tried = result_.starts.size();
      for (size_t i = 0; i < left.size(); i += Sweep::kHandful) {
        placeHandful(Rows(left).subspan(i, std::min(Sweep::kHandful, left.size() - i)), tried);
      }
      context_.advance(end - begin);
      size = std::clamp(size * kLeftOver / (left.size() + 1), kLeastBatch, std::min(2 * size, kMostBatch));
      begin = end;
    }
    tally();
    return std::move(result_);
  }

 private:
  /// The first group that the bound lets reach a place.
  size_t windowOf(size_t place) const {
    return static_cast<size_t>(std::upper_bound(reach_.begin(), reach_.end(), place) - reach_.begin());
  }

  /// Places rows that none of the first `tried` groups took.
  void placeHandful(Rows places, size_t tried) {
    uint32_t rows[Sweep::kHandful], groups[Sweep::kHandful], near[Sweep::kHandful];
    for (size_t i = 0; i < places.size(); ++i) rows[i] = order_[places[i]];
    const auto firstGroup = [&](size_t i) { return std::max(tried, windowOf(places[i])); };
    sweep_.claim({rows, places.size()}, firstGroup, groups, context_);

    uint32_t free = 0;
    for (size_t i = 0; i < places.size(); ++i) free |= uint32_t{groups[i] == kNone} << i;
    if (free) sweep_.compare({rows, places.size()}, near);
    while (free) {
      const int first = std::countr_zero(free);
      const uint32_t group = startGroup(places[first]);
      uint32_t taken = free & (near[first] | 1u << first);
      for (free &= ~taken; taken; taken &= taken - 1) groups[std::countr_zero(taken)] = group;
    }
    for (size_t i = 0; i < places.size(); ++i) groupAt_[places[i]] = groups[i];
  }

  uint32_t startGroup(size_t place) {
    const std::span<const double> keys = sweep_.keys();
    const double last = sweep_.lastKey(keys[order_[place]]);
    const auto inReach = [&](uint32_t row) { return keys[row] <= last; };
    // Galloping, for the reach ends a little after the previous group's.
    size_t from = std::max<size_t>(place + 1, reach_.empty() ? 0 : reach_.back()), step = 1;
    for (; from + step < order_.size() && inReach(order_[from + step]); step *= 2) from += step;
    const uint32_t* sorted = order_.data();
    const uint32_t* end = std::partition_point(sorted + from, sorted + std::min(from + step, order_.size()), inReach);
    reach_.push_back(static_cast<uint32_t>(end - sorted));

    sweep_.start(order_[place]);
    result_.starts.push_back(order_[place]);
    return static_cast<uint32_t>(result_.starts.size() - 1);
  }

  void tally() {
    result_.groups = Buffer<uint32_t>(order_.size());
    result_.sizes.resize(result_.starts.size());
    uint64_t comparisons = 0;
    for (size_t place = 0, window = 0; place < order_.size(); ++place) {
      if (place % 65536 == 0) context_.checkpoint();
      const uint32_t group = groupAt_[place];
      while (reach_[window] <= place) ++window;
      result_.groups[order_[place]] = group;
      const bool member = result_.sizes[group]++ > 0;
      comparisons += group - window + member;
    }
    result_.comparisons = comparisons;
  }

  Sweep& sweep_;
  Context& context_;
  const std::vector<uint32_t> order_;
  Buffer<uint32_t> groupAt_;
  std::vector<uint32_t> reach_;  // For each group, the first place that the bound rules out.
  Aggregation result_;
};

}  // namespace

Aggregation aggregate(Sweep& sweep, Context& context) { return Aggregator(sweep, context).run(); }

}  // namespace coppice::classix
