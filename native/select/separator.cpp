// Cuts a graph into parts by leaving out rows. Rows are first gathered into small communities, such as the series of
// one paper. The largest part begins with them all, and the others take those that cut the fewest edges for their size.
// Then rows go until no edge is cut, those with the most such edges first.
#include <algorithm>
#include <numeric>
#include <queue>
#include <unordered_map>

#include "select/split.h"

namespace coppice::select {
namespace {

constexpr int kPropagationRounds = 4, kAttempts = 4;
/// The smallest part is at least so many communities.
constexpr double kCommunitiesPerPart = 4;

class Separator {
 public:
  Separator(butina::Neighbors& neighbors, Context& context)
      : neighbors_(neighbors), context_(context), rows_(neighbors.counts().size()) {}

  /// Label propagation: each row joins the community that most of its neighbours are in, if it has room.
  void findCommunities(size_t mostRows) {
    communityOf_ = allRows(rows_);
    sizes_.assign(rows_, 1);
    std::vector<uint32_t> votes(rows_), voted;
    for (int round = 0; round < kPropagationRounds; ++round) {
      for (uint32_t row = 0; row < rows_; ++row) {
        voted.clear();
        forNeighbors(row, [&](uint32_t other) {
          if (votes[communityOf_[other]]++ == 0) voted.push_back(communityOf_[other]);
        });
        uint32_t best = communityOf_[row];
        --sizes_[best];
        for (const uint32_t community : voted) {
          if (sizes_[community] < mostRows && std::pair(votes[community], community) > std::pair(votes[best], best))
            best = community;
        }
        for (const uint32_t community : voted) votes[community] = 0;
        ++sizes_[communityOf_[row] = best];
      }
      context_.advance();
    }
    edges_.resize(rows_);
    for (uint32_t row = 0; row < rows_; ++row) {
      forNeighbors(row, [&](uint32_t other) {
        if (communityOf_[other] != communityOf_[row]) ++edges_[communityOf_[row]][communityOf_[other]];
      });
    }
  }

  /// Gives each part but `largest` up to its number of `wanted` rows.
  std::vector<uint8_t> fill(std::span<const double> wanted, uint8_t largest) const {
    std::vector<uint8_t> partOf(rows_, largest);
    // By community: the edges that moving it to the part in hand would cut, less those that it would mend.
    std::vector<double> costs(rows_);
    for (uint8_t part = 0; part < wanted.size(); ++part) {
      if (part == largest) continue;
      std::priority_queue<std::pair<double, uint32_t>> cheapest;
      const auto rank = [&](uint32_t community) { return std::pair(-costs[community] / sizes_[community], community); };
      for (uint32_t community = 0; community < rows_; ++community) {
        if (sizes_[community] == 0 || partOf[community] != largest) continue;
        costs[community] = 0;
        for (const auto& [other, count] : edges_[community]) costs[community] += partOf[other] == largest ? count : 0;
        cheapest.push(rank(community));
      }
      for (double room = wanted[part]; room >= 0.5 && !cheapest.empty();) {
        context_.checkpoint();
        const uint32_t community = cheapest.top().second;
        cheapest.pop();
        if (partOf[community] != largest || sizes_[community] > room + 0.5) continue;
        partOf[community] = part;
        room -= sizes_[community];
        for (const auto& [other, count] : edges_[community]) {
          if (partOf[other] != largest) continue;
          costs[other] -= 2.0 * count;
          cheapest.push(rank(other));
        }
      }
    }
    std::vector<uint8_t> parts(rows_);
    for (size_t row = 0; row < rows_; ++row) parts[row] = partOf[communityOf_[row]];
    return parts;
  }

  void dropBridges(std::vector<uint8_t>& parts) {
    const auto isCut = [&](uint32_t row, uint32_t other) {
      return parts[other] != parts[row] && parts[other] != kDropped;
    };
    std::vector<uint32_t> cuts(rows_), dropped;
    std::priority_queue<std::pair<uint32_t, uint32_t>> worst;
    for (uint32_t row = 0; row < rows_; ++row) {
      forNeighbors(row, [&](uint32_t other) { cuts[row] += isCut(row, other); });
      if (cuts[row] > 0) worst.emplace(cuts[row], row);
    }
    while (!worst.empty()) {
      const auto [count, row] = worst.top();
      worst.pop();
      if (count != cuts[row]) {
        if (cuts[row] > 0) worst.emplace(cuts[row], row);
        continue;
      }
      forNeighbors(row, [&](uint32_t other) { cuts[other] -= isCut(row, other); });
      parts[row] = kDropped;
      dropped.push_back(row);
    }
    // A row can come back if its remaining neighbours all lie in one part.
    for (auto row = dropped.rbegin(); row != dropped.rend(); ++row) {
      uint8_t lowest = kDropped, highest = 0;
      forNeighbors(*row, [&](uint32_t other) {
        if (parts[other] == kDropped) return;
        lowest = std::min(lowest, parts[other]);
        highest = std::max(highest, parts[other]);
      });
      if (lowest >= highest) parts[*row] = highest;
    }
  }

 private:
  void forNeighbors(uint32_t row, const std::function<void(uint32_t)>& visit) {
    neighbors_.forEach({&row, 1}, context_, [&](uint32_t other) {
      if (other != row) visit(other);
    });
  }

  butina::Neighbors& neighbors_;
  Context& context_;
  const size_t rows_;
  std::vector<uint32_t> communityOf_, sizes_;
  /// By community: how many edges it has to each other one.
  std::vector<std::unordered_map<uint32_t, uint32_t>> edges_;
};

}  // namespace

std::vector<uint8_t> splitByDropping(butina::Neighbors& neighbors, std::span<const double> shares, Context& context) {
  const auto rows = static_cast<double>(neighbors.counts().size());
  const auto largest = static_cast<uint8_t>(std::ranges::max_element(shares) - shares.begin());
  std::vector<double> wanted;
  double least = rows;
  for (const double share : shares) {
    wanted.push_back(share * rows);
    if (share > 0) least = std::min(least, share * rows);
  }
  context.beginPhase("finding bridges", kPropagationRounds + kAttempts);
  Separator separator(neighbors, context);
  separator.findCommunities(static_cast<size_t>(std::max(1.0, least / kCommunitiesPerPart)));

  // Dropping takes more from some parts than from others, so each attempt asks for what the last one lacked.
  std::vector<uint8_t> best;
  double leastLack = rows + 1;
  for (int attempt = 0; attempt < kAttempts; ++attempt, context.advance()) {
    std::vector<uint8_t> parts = separator.fill(wanted, largest);
    separator.dropBridges(parts);
    const double kept = rows - static_cast<double>(std::ranges::count(parts, kDropped));
    double worstLack = 0;
    for (uint8_t part = 0; part < shares.size(); ++part) {
      if (shares[part] == 0) continue;
      const double lack = shares[part] * kept - static_cast<double>(std::ranges::count(parts, part));
      wanted[part] += lack;
      worstLack = std::max(worstLack, lack / (shares[part] * kept));
    }
    if (worstLack >= leastLack) continue;
    leastLack = worstLack;
    best = std::move(parts);
  }
  return best;
}

}  // namespace coppice::select
