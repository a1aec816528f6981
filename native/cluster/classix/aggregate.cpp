#include "cluster/classix/aggregate.h"

#include <algorithm>
#include <bit>

#include "core/key_sort.h"

namespace coppice::classix {
namespace {

/// A "place" is a position in the sorted order.
class Aggregator {
 public:
  Aggregator(GroupFinder& finder, Context& context)
      : finder_(finder), context_(context), keys_(finder.takeKeys()), order_(orderByKey(keys_, context)) {}

  Aggregation run() {
    // The rows that a batch leaves over are placed by one thread, so batches grow only while these are few.
    constexpr size_t kLeftOver = 256, kLeastBatch = 512, kMostBatch = 16384;
    context_.beginPhase("aggregating", order_.size());
    for (size_t begin = 0, size = kLeastBatch; begin < order_.size();) {
      const size_t end = std::min(begin + size, order_.size());
      batch_.resize(end - begin);
      const auto firstGroup = [&](size_t i) { return windowOf(begin + i); };
      finder_.claim(RowList(order_).subspan(begin, end - begin), firstGroup, batch_.data(), context_);

      std::vector<uint32_t> left;
      for (size_t place = begin; place < end; ++place) {
        if (batch_[place - begin] == kNone) left.push_back(static_cast<uint32_t>(place));
      }
      const size_t tried = result_.starts.size();
      for (size_t i = 0; i < left.size(); i += GroupFinder::kHandful) {
        placeHandful(RowList(left).subspan(i, std::min(GroupFinder::kHandful, left.size() - i)), begin, tried);
      }
      tally(begin);
      context_.advance(end - begin);
      size = std::clamp(size * kLeftOver / (left.size() + 1), kLeastBatch, std::min(2 * size, kMostBatch));
      begin = end;
    }
    order_ = {};
    result_.groups = Buffer<uint32_t>(keys_.size());
    context_.parallelFor(keys_.size(), 1 << 16, [&](size_t begin, size_t end, size_t) {
      for (size_t row = begin; row < end; ++row) result_.groups[row] = static_cast<uint32_t>(keys_[row]);
    });
    return std::move(result_);
  }

 private:
  /// The first group that the bound lets reach a place.
  size_t windowOf(size_t place) const {
    return static_cast<size_t>(std::upper_bound(reach_.begin(), reach_.end(), place) - reach_.begin());
  }

  /// Places rows of the batch from `begin` that none of the first `tried` groups took.
  void placeHandful(RowList places, size_t begin, size_t tried) {
    uint32_t rows[GroupFinder::kHandful], groups[GroupFinder::kHandful], near[GroupFinder::kHandful];
    for (size_t i = 0; i < places.size(); ++i) rows[i] = order_[places[i]];
    const auto firstGroup = [&](size_t i) { return std::max(tried, windowOf(places[i])); };
    finder_.claim({rows, places.size()}, firstGroup, groups, context_);

    uint32_t free = 0;
    for (size_t i = 0; i < places.size(); ++i) free |= uint32_t{groups[i] == kNone} << i;
    if (free) finder_.compare({rows, places.size()}, near);
    while (free) {
      const int first = std::countr_zero(free);
      const uint32_t group = startGroup(places[first]);
      uint32_t taken = free & (near[first] | 1u << first);
      for (free &= ~taken; taken; taken &= taken - 1) groups[std::countr_zero(taken)] = group;
    }
    for (size_t i = 0; i < places.size(); ++i) batch_[places[i] - begin] = groups[i];
  }

  uint32_t startGroup(size_t place) {
    const double last = finder_.lastKey(keys_[order_[place]]);
    const auto inReach = [&](uint32_t row) { return keys_[row] <= last; };
    // Galloping, for the reach ends a little after the previous group's.
    size_t from = std::max<size_t>(place + 1, reach_.empty() ? 0 : reach_.back()), step = 1;
    for (; from + step < order_.size() && inReach(order_[from + step]); step *= 2) from += step;
    const uint32_t* sorted = order_.data();
    const uint32_t* end = std::partition_point(sorted + from, sorted + std::min(from + step, order_.size()), inReach);
    reach_.push_back(static_cast<uint32_t>(end - sorted));

    finder_.start(order_[place]);
    result_.starts.push_back(order_[place]);
    return static_cast<uint32_t>(result_.starts.size() - 1);
  }

  void tally(size_t begin) {
    constexpr size_t kAhead = 48;
    result_.sizes.resize(result_.starts.size());
    uint64_t comparisons = 0;
    for (size_t i = 0, window = windowOf(begin); i < batch_.size(); ++i) {
      if (i + kAhead < batch_.size()) prefetch(&keys_[order_[begin + i + kAhead]]);
      const uint32_t group = batch_[i];
      while (reach_[window] <= begin + i) ++window;
      keys_[order_[begin + i]] = group;
      const bool member = result_.sizes[group]++ > 0;
      comparisons += group - window + member;
    }
    result_.comparisons += comparisons;
  }

  GroupFinder& finder_;
  Context& context_;
  // A placed row needs its key no more, so its group is kept there. That lowers the peak of the fit's memory.
  Buffer<double> keys_;
  Buffer<uint32_t> order_;
  std::vector<uint32_t> batch_;  // The groups of the batch in hand.
  std::vector<uint32_t> reach_;  // For each group, the first place that the bound rules out.
  Aggregation result_;
};

}  // namespace

Aggregation aggregate(GroupFinder& finder, Context& context) { return Aggregator(finder, context).run(); }

}  // namespace coppice::classix
