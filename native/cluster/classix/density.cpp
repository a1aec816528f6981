#include "cluster/classix/density.h"

#include <algorithm>
#include <numbers>
#include <numeric>

#include "index/neighbors/link_rounds.h"

namespace coppice::classix {
namespace {

/// I(1 - t^2; (d + 1) / 2, 1 / 2) for centres t diameters apart, by I(x; a + 1, b) = I(x; a, b) - term(a). Its error
/// is about d 2^-53, and it is compared with ratios of counts, which are at least 2^-31.
double lensShare(double t, size_t dimensions) {
  if (!(t < 1)) return 0;
  const double x = 1 - t * t;
  const bool odd = dimensions % 2;
  double share = odd ? 1 - t : std::acos(t) * 2 / std::numbers::pi;
  double term = odd ? x * t / 2 : std::sqrt(x) * t * 2 / std::numbers::pi;
  for (size_t d = dimensions % 2; d < dimensions && term > 1e-300; d += 2) {
    share -= term;
    term *= x * static_cast<double>(d + 2) / static_cast<double>(d + 3);
  }
  return share;
}

/// Lists in compressed rows.
struct Lists {
  std::vector<size_t> offsets;
  Buffer<uint32_t> items;

  RowList operator[](size_t i) const { return {items.data() + offsets[i], offsets[i + 1] - offsets[i]}; }
};

/// The balls that each row lies in. A first search only counts, so that the memory is checked before it is taken.
Lists ballsOfRows(const Vectors& rows, const Starts& starts, double radius, double maxMemory, Context& context) {
  const std::vector<uint32_t> all = allRows(rows.size());
  Lists balls{std::vector<size_t>(rows.size() + 1), {}};
  starts.index->within(rows, all, radius, [&](size_t row, uint32_t) { ++balls.offsets[row]; }, context);
  std::partial_sum(balls.offsets.begin(), balls.offsets.end(), balls.offsets.begin());
  requireMemory(8.0 * static_cast<double>(balls.offsets.back()), maxMemory, "Density merging",
                "Use a smaller radius, or distance merging.");
  balls.items = Buffer<uint32_t>(balls.offsets.back());
  const auto record = [&](size_t row, uint32_t group) { balls.items[--balls.offsets[row]] = group; };
  starts.index->within(rows, all, radius, record, context);
  return balls;
}

Lists transpose(const Lists& lists, size_t count, Context& context) {
  Lists turned{std::vector<size_t>(count + 1), Buffer<uint32_t>(lists.items.size())};
  const auto forEach = [&](auto use) {
    for (uint32_t i = 0; i + 1 < lists.offsets.size(); ++i) {
      context.checkpoint();
      for (const uint32_t item : lists[i]) use(i, item);
    }
  };
  forEach([&](uint32_t, uint32_t item) { ++turned.offsets[item]; });
  std::partial_sum(turned.offsets.begin(), turned.offsets.end(), turned.offsets.begin());
  forEach([&](uint32_t i, uint32_t item) { turned.items[--turned.offsets[item]] = i; });
  return turned;
}

}  // namespace

Links linkByDensity(const Vectors& rows, const Starts& starts, double radius, double maxMemory, Context& context) {
  const size_t groups = starts.points->size();
  context.beginPhase("merging", 2 * rows.size() + groups);
  const Lists balls = ballsOfRows(rows, starts, radius, maxMemory, context);
  const Lists members = transpose(balls, groups, context);

  LinkRounds rounds(groups);
  const size_t grain = std::max<size_t>(8, groups / 4096);  // Enough work to repay clearing `shared`.
  const auto propose = [&](size_t begin, size_t end, std::vector<Proposal>& proposals) {
    std::vector<uint32_t> shared(end), overlapping;
    for (auto group = static_cast<uint32_t>(begin); group < end; ++group) {
      for (const uint32_t row : members[group]) {
        context.checkpoint();
        for (const uint32_t other : balls[row]) {
          if (other < group && shared[other]++ == 0) overlapping.push_back(other);
        }
      }
      size_t linked = 0;
      for (const uint32_t other : overlapping) {
        const auto inLens = static_cast<double>(std::exchange(shared[other], 0u));
        const auto inBall = static_cast<double>(std::min(members[group].size(), members[other].size()));
        const double apart = rows.chord(starts.points->distance(group, other)) / (2 * rows.chord(radius));
        if (inLens < inBall * lensShare(apart, rows.width())) continue;
        proposals.push_back({other, group, linked++ < kSpareLinks});
      }
      overlapping.clear();
    }
    context.advance(end - begin);
  };
  for (size_t first = 0; first < groups; first += 64 * grain) {
    rounds.round(first, std::min(first + 64 * grain, groups), grain, context, propose);
  }
  return rounds.finish();
}

}  // namespace coppice::classix
