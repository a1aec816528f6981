#include "tree/kauri_moves.h"

#include <bit>

namespace coppice::trees {
namespace {

enum Side { kLeft, kRight, kBoth };

// The two clusters that cost a side least to join.
struct Cheapest {
  double cost[2] = {kInfinity, kInfinity};
  int32_t cluster[2] = {0, 0};

  Cheapest(const double* costs, int32_t clusters, int32_t own) {
    for (int32_t c = 0; c < clusters; ++c, costs += kCutsPerBlock) {
      if (c == own || !(*costs < cost[1])) continue;
      cost[1] = *costs;
      cluster[1] = c;
      if (!(cost[1] < cost[0])) continue;
      std::swap(cost[0], cost[1]);
      std::swap(cluster[0], cluster[1]);
    }
  }
};

// The paper's algorithm 1, for the cut at `i` in a priced block.
Move bestMoveAt(size_t i, Cut cut, const MovePrices& prices, const double* joins, int32_t own, int32_t count,
                size_t room) {
  Move best;
  const auto offer = [&](MoveKind kind, Side side, int32_t left, int32_t right, double joinLeft, double joinRight) {
    const double leave = prices.leave[side][i], gain = leave - (joinLeft + joinRight);
    if (gain > barAbove(best.gain)) best = {gain, kind, cut, {left, right}, leave, {joinLeft, joinRight}};
  };
  if (room >= 1) offer(MoveKind::star, kRight, own, count, 0, 0);
  if (room >= 1) offer(MoveKind::star, kLeft, count, own, 0, 0);
  if (room >= 2) offer(MoveKind::doubleStar, kBoth, count, count + 1, 0, 0);
  const Cheapest left(joins + i, count, own), right(joins + static_cast<size_t>(count) * kCutsPerBlock + i, count, own);
  offer(MoveKind::switchSide, kLeft, left.cluster[0], own, left.cost[0], 0);
  offer(MoveKind::switchSide, kRight, own, right.cluster[0], 0, right.cost[0]);
  for (size_t l = 0; l < 2; ++l) {
    for (size_t r = 0; r < 2; ++r) {
      if (left.cluster[l] == right.cluster[r]) continue;
      offer(MoveKind::reallocation, kBoth, left.cluster[l], right.cluster[r], left.cost[l], right.cost[r]);
    }
  }
  return best;
}

void lift(Appraisal::Ceiling& ceiling, double leave, double gain) {
  if (leave > ceiling.leave) ceiling.leave = leave;
  if (gain > ceiling.gain) ceiling.gain = gain;
}

double rootOf(double square) { return std::sqrt(std::max(square, 0.0)); }

// The most that the two sides' squared distance can add to a gain: what a star gains in a leaf that is a whole cluster.
double mostBetween(const Stretch& stretch, double size) {
  const double length = rootOf(stretch.square) + stretch.reach;
  return length * length * size /
         std::min(stretch.least * (size - stretch.least), stretch.most * (size - stretch.most));
}

// Leaves room for rounding.
constexpr double kSafety = 1 + 1e-9;

}  // namespace

void Clusters::apply(const Leaf& leaf, const Move& move) {
  // When `moved` rows come or go at a price, the mean shifts by their share of D.
  const auto resize = [this](int32_t cluster, double moved, double price) {
    const auto c = static_cast<size_t>(cluster);
    sizes.resize(std::max(sizes.size(), c + 1));
    travel.resize(sizes.size());
    if (sizes[c] > 0) travel[c] += rootOf(price * std::abs(moved) / (sizes[c] * (sizes[c] + moved)));
    sizes[c] += moved;
  };
  double gone = 0;
  for (const Side side : {kLeft, kRight}) {
    if (move.clusters[side] == leaf.cluster) continue;
    const auto size = static_cast<double>(side == kLeft ? move.cut.leftSize : leaf.range.size() - move.cut.leftSize);
    resize(move.clusters[side], size, move.join[side]);
    gone += size;
  }
  resize(leaf.cluster, -gone, move.leave);
}

void Appraisal::addStars(const CutBlock& block, const Leaf& leaf, size_t clusterCount) {
  const auto size = static_cast<double>(leaf.range.size());
  double gains[kCutsPerBlock];
  for (size_t i = 0; i < block.count; ++i) {
    gains[i] = block.square[i] * size / (block.leftSize[i] * (size - block.leftSize[i]));
  }
  double bar = barAbove(best.gain);
  size_t winner = block.count;
  for (size_t i = 0; i < block.count; ++i) {
    if (!(gains[i] > bar)) continue;
    bar = barAbove(gains[i]);
    winner = i;
  }
  if (winner == block.count) return;
  const double gain = gains[winner];
  best = {gain, MoveKind::star, block.cut(winner), {leaf.cluster, static_cast<int32_t>(clusterCount)}, gain};
}

void Appraisal::addMoves(const CutBlock& block, const Leaf& leaf, const Clusters& clusters, size_t room,
                         std::vector<double>& scratch) {
  const size_t count = clusters.sizes.size(), size = leaf.range.size();
  MovePrices prices;
  scratch.resize(2 * count * kCutsPerBlock);
  treeKernels().priceMoves({block.count, count, static_cast<size_t>(leaf.cluster), static_cast<double>(size),
                            block.leftSize, block.square, block.cross.data(), block.gaps.data(), clusters.sizes.data()},
                           prices, scratch.data());
  double bar = barAbove(best.gain);
  size_t winner = block.count;
  for (size_t i = 0; i < block.count; ++i) {
    const auto leftSize = static_cast<uint32_t>(block.leftSize[i]);
    const size_t widths[] = {static_cast<size_t>(std::bit_width(leftSize)),
                             static_cast<size_t>(std::bit_width(size - leftSize)), 0};
    for (size_t side = 0; side < 3; ++side) {
      const double leave = prices.leave[side][i];
      double gain = leave - prices.join[side][i];
      lift(ceilings[widths[side]], leave, gain);
      if (room >= (side == kBoth ? 2u : 1u)) gain = std::max(gain, leave);
      if (!(gain > bar)) continue;
      bar = barAbove(gain);
      winner = i;
    }
  }
  if (winner == block.count) return;
  best = bestMoveAt(winner, block.cut(winner), prices, scratch.data(), leaf.cluster, static_cast<int32_t>(count), room);
}

bool Appraisal::starMayReach(double bar, const Stretch& stretch, const Leaf& leaf) {
  return mostBetween(stretch, static_cast<double>(leaf.range.size())) * kSafety >= bar;
}

bool Appraisal::moveMayReach(double bar, const Stretch& stretch, const Leaf& leaf, const Clusters& clusters) {
  const auto size = static_cast<double>(leaf.range.size());
  const auto own = static_cast<size_t>(leaf.cluster);
  const double first[] = {stretch.first, size - stretch.first};
  const double fewest[] = {stretch.least, size - stretch.most}, most[] = {stretch.most, size - stretch.least};
  double leave[3] = {}, join[3] = {kInfinity, kInfinity, kInfinity};
  for (size_t c = 0; c < clusters.sizes.size(); ++c) {
    // |S| · D is the length of a sum over S, and a row that changes sides moves it by its distance from the cluster.
    const double members = clusters.sizes[c], gap = stretch.gaps[c];
    const double slack = stretch.reach + (stretch.most - stretch.first) * std::sqrt(gap);
    double costs[2] = {kInfinity, kInfinity};
    for (const Side side : {kLeft, kRight}) {
      const double cross = side == kLeft ? -stretch.cross[c] : stretch.cross[c];
      const double length = rootOf(stretch.square + first[side] * (2 * cross + first[side] * gap));
      const double longest = length + slack, shortest = std::max(length - slack, 0.0);
      if (c != own) costs[side] = shortest * shortest * members / (most[side] * (members + most[side]));
      if (c != own) continue;
      leave[side] = longest * longest * members /
                    std::min(fewest[side] * (members - fewest[side]), most[side] * (members - most[side]));
    }
    join[kBoth] = std::min({join[kBoth], costs[kLeft] + join[kRight], costs[kRight] + join[kLeft]});
    for (const Side side : {kLeft, kRight}) join[side] = std::min(join[side], costs[side]);
  }
  const double staying = clusters.sizes[own] - size;
  leave[kBoth] =
      staying > 0 ? size * clusters.sizes[own] / staying * stretch.gaps[own] + mostBetween(stretch, size) : -kInfinity;
  for (const Side side : {kLeft, kRight, kBoth}) {
    if (leave[side] * kSafety - join[side] >= bar) return true;
  }
  lift(ceilings[0], leave[kBoth], leave[kBoth] - join[kBoth]);
  for (const Side side : {kLeft, kRight}) {
    const auto widthOf = [](double rows) { return static_cast<size_t>(std::bit_width(static_cast<uint32_t>(rows))); };
    for (size_t width = widthOf(fewest[side]); width <= widthOf(most[side]); ++width) {
      lift(ceilings[width], leave[side], leave[side] - join[side]);
    }
  }
  return false;
}

void Appraisal::merge(const Appraisal& later) {
  if (later.best.gain > barAbove(best.gain)) best = later.best;
  for (size_t i = 0; i < ceilings.size(); ++i) lift(ceilings[i], later.ceilings[i].leave, later.ceilings[i].gain);
}

double Appraisal::bound(const Leaf& leaf, const Clusters& then, const Clusters& now) const {
  const auto own = static_cast<size_t>(leaf.cluster);
  const auto size = static_cast<double>(leaf.range.size());
  if (then.sizes[own] == size && now.sizes[own] > size) return kInfinity;  // Reallocation has become possible.
  double othersTravel = 0, othersShrink = 0;
  for (size_t c = 0; c < now.sizes.size(); ++c) {
    if (c == own) continue;
    othersTravel = std::max(othersTravel, now.travel[c] - then.travel[c]);
    othersShrink = std::max(othersShrink, 1 / now.sizes[c] - 1 / then.sizes[c]);
  }
  double most = -kInfinity;
  for (size_t width = 0; width <= static_cast<size_t>(std::bit_width(leaf.range.size())); ++width) {
    const Ceiling& ceiling = ceilings[width];
    const double rows = width ? std::min(static_cast<double>((uint64_t{1} << width) - 1), size - 1) : size;
    if (ceiling.gain == -kInfinity || rows >= now.sizes[own]) continue;
    // The roots of the prices are distances times a weight. Each distance has changed by at most the travel, and each
    // weight by at most what it has for `rows` rows. The bound grows with the saving, so the greatest one decides.
    const double weight = rows / (1 - rows / now.sizes[own]), weightThen = rows / (1 - rows / then.sizes[own]);
    const double leave = rootOf(ceiling.leave * std::max(1.0, weight / weightThen)) +
                         std::sqrt(weight) * (now.travel[own] - then.travel[own]);
    const double join = std::max(
        0.0, rootOf((ceiling.leave - ceiling.gain) / (1 + rows * othersShrink)) - std::sqrt(rows) * othersTravel);
    most = std::max(most, leave * leave * kSafety - join * join);
  }
  return most;
}

}  // namespace coppice::trees
