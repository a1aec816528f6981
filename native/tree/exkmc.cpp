// ExKMC (Frost, Moshkovitz and Rashtchian, 2020; the thesis's algorithm 10). Each leaf takes the reference centre that
// costs its rows least, so leaves may share one, and the leaf whose best cut lowers that cost most is split.
//
// The cost of a side at a centre is a constant plus |S| · gap ∓ 2 · cross, so the sweep is that of Kauri's linear
// stocks, and no table of distances is kept. A leaf of t rows is swept once, in O(t·d²·k) at most.
#include "tree/center_trees.h"
#include "tree/linear_stocks.h"

namespace coppice::trees {
namespace {

struct Offer {
  double gain = 0;
  Cut cut = {};
  int32_t centers[2] = {0, 0};
};

void offerBlock(const CutBlock& block, double size, Offer& best) {
  // Costs are taken relative to the leaf's best centre, so that a cut that changes nothing gains exactly 0.
  const size_t own = static_cast<size_t>(std::min_element(block.gaps.begin(), block.gaps.end()) - block.gaps.begin());
  const auto saving = [&](size_t c, size_t i, bool isLeft) {
    const double pull = 2 * (block.cross[c * kCutsPerBlock + i] - block.cross[own * kCutsPerBlock + i]);
    const double farther = block.gaps[c] - block.gaps[own];
    return isLeft ? pull - block.leftSize[i] * farther : -pull - (size - block.leftSize[i]) * farther;
  };
  double left[kCutsPerBlock] = {}, right[kCutsPerBlock] = {};
  for (size_t c = 0; c < block.gaps.size(); ++c) {
    for (size_t i = 0; i < block.count; ++i) {
      left[i] = std::max(left[i], saving(c, i, true));
      right[i] = std::max(right[i], saving(c, i, false));
    }
  }
  for (size_t i = 0; i < block.count; ++i) {
    if (!(left[i] + right[i] > std::max(barAbove(best.gain), 1e-12 * size * block.gaps[own]))) continue;
    best = {left[i] + right[i], block.cut(i), {static_cast<int32_t>(own), static_cast<int32_t>(own)}};
    for (size_t c = block.gaps.size(); c-- > 0;) {
      if (left[i] > 0 && saving(c, i, true) == left[i]) best.centers[0] = static_cast<int32_t>(c);
      if (right[i] > 0 && saving(c, i, false) == right[i]) best.centers[1] = static_cast<int32_t>(c);
    }
  }
}

Offer bestOffer(const ThresholdTree& tree, uint32_t node, LinearStocks& stocks, const TreeJob& job,
                std::vector<CutBlock>& blocks) {
  Leaf leaf{tree.nodes[node].range};
  // If all rows have one nearest centre, no cut can lower the cost.
  const RowList rows = stocks.rows(leaf.range);
  const std::vector<uint32_t>& owners = job.reference.owners;
  if (std::all_of(rows.begin(), rows.end(), [&](uint32_t row) { return owners[row] == owners[rows[0]]; })) return {};
  stocks.describe(leaf);
  const size_t step = stocks.featuresPerSweep(leaf.range);
  std::vector<Offer> offers(chunkCount(leaf.features.size(), step));
  job.context.parallelFor(leaf.features.size(), step, [&](size_t begin, size_t end, size_t worker) {
    const auto use = [&] { offerBlock(blocks[worker], static_cast<double>(rows.size()), offers[begin / step]); };
    stocks.sweep({leaf, std::span(leaf.features).subspan(begin, end - begin), 1, blocks[worker], use});
  });
  Offer best;
  for (const Offer& offer : offers) {
    if (offer.gain > barAbove(best.gain)) best = offer;
  }
  return best;
}

}  // namespace

void expandTree(ThresholdTree& tree, const TreeJob& job, size_t maxLeaves) {
  LinearStocks stocks(job.columns, job.context);
  stocks.aimAt(job.reference.centers());
  std::vector<CutBlock> blocks(job.context.threads());
  std::vector<Offer> offers;  // Beside the nodes.
  job.context.beginPhase("expanding", maxLeaves);
  job.context.advance(tree.leafCount());
  while (tree.leafCount() < maxLeaves) {
    job.context.checkpoint();
    for (auto node = static_cast<uint32_t>(offers.size()); node < tree.nodes.size(); ++node) {
      offers.push_back(tree.nodes[node].left ? Offer{} : bestOffer(tree, node, stocks, job, blocks));
    }
    uint32_t node = 0;
    for (uint32_t other = 1; other < offers.size(); ++other) {
      if (offers[other].gain > barAbove(offers[node].gain)) node = other;
    }
    const Offer offer = std::exchange(offers[node], {});
    if (offer.gain == 0) break;
    const uint32_t left = tree.split(node, offer.cut, stocks.split(tree.nodes[node].range, offer.cut));
    for (uint32_t side = 0; side < 2; ++side) tree.nodes[left + side].cluster = offer.centers[side];
    job.context.advance();
  }
  job.context.endPhaseEarly();
}

}  // namespace coppice::trees
