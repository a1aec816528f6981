#include "select/pick.h"

#include <algorithm>
#include <cmath>
#include <queue>

namespace coppice::select {
namespace {

/// Every candidate precedes it.
constexpr Candidate kNoBar{.distance = -kFarthest};
constexpr size_t kRowsPerRound = 2048, kRoundsPerPass = 16;

class Picker {
 public:
  Picker(const PickRequest& request, Context& context)
      : references(request.references), count_(request.count), context_(context) {
    context.beginPhase("picking", count_);
    std::vector<uint8_t> isFirst(request.rows);
    for (const uint32_t row : request.first) {
      Candidate candidate{.row = row};
      references.meet({&candidate, 1}, kNoBar, context);
      pick(candidate);
      isFirst[row] = 1;
    }
    for (uint32_t row = 0; row < isFirst.size(); ++row) {
      if (!isFirst[row]) pool.push_back({.row = row});
    }
  }

  bool isFull() const { return picks.size() >= count_; }
  void pick(const Candidate& candidate) {
    picks.push_back(candidate);
    references.add(candidate.row, context_);
    context_.advance();
  }
  std::vector<Candidate> finish() {
    context_.endPhaseEarly();
    return std::move(picks);
  }

  References& references;
  std::vector<Candidate> picks, pool;

 private:
  size_t count_;
  Context& context_;
};

}  // namespace

std::vector<Candidate> pickMaxMin(const PickRequest& request, Context& context) {
  Picker picker(request, context);
  std::vector<Candidate>& pool = picker.pool;
  const auto follows = [](const Candidate& one, const Candidate& other) { return precedes(other, one); };
  const size_t roundSize = std::max(kRowsPerRound, pool.size() / kRoundsPerPass);
  // A round takes the pool's leading candidates, and picks among them until none precedes the best of the rest.
  while (!picker.isFull() && !pool.empty()) {
    const size_t rest = pool.size() - std::min(roundSize, pool.size());
    if (rest > 0) std::ranges::nth_element(pool, pool.begin() + rest - 1, follows);
    const Candidate bar = rest > 0 ? pool[rest - 1] : kNoBar;
    picker.references.meet(std::span(pool).subspan(rest), bar, context);
    const auto leading =
        std::partition(pool.begin() + rest, pool.end(), [&](const Candidate& each) { return !precedes(each, bar); });
    std::priority_queue<Candidate, std::vector<Candidate>, decltype(follows)> queue(leading, pool.end(), follows);
    pool.erase(leading, pool.end());

    while (!queue.empty() && !picker.isFull()) {
      context.checkpoint();
      Candidate top = queue.top();
      queue.pop();
      if (top.distance <= request.radius) return picker.finish();
      if (top.seen == picker.references.size()) {
        picker.pick(top);
        continue;
      }
      picker.references.meetPicks(top, bar);
      if (precedes(top, bar))
        queue.push(top);
      else
        pool.push_back(top);
    }
  }
  return picker.finish();
}

std::vector<Candidate> pickLeaders(const PickRequest& request, Context& context) {
  Picker picker(request, context);
  // Just outside the radius, with a row that any other precedes.
  const Candidate bar{.distance = std::nextafter(request.radius, kFarthest), .row = kNone};
  for (size_t done = 0; done < picker.pool.size() && !picker.isFull(); done += kRowsPerRound) {
    const auto round = std::span(picker.pool).subspan(done, std::min(kRowsPerRound, picker.pool.size() - done));
    picker.references.meet(round, bar, context);
    for (Candidate& candidate : round) {
      picker.references.meetPicks(candidate, bar);
      if (precedes(candidate, bar) && !picker.isFull()) picker.pick(candidate);
    }
  }
  return picker.finish();
}

}  // namespace coppice::select
