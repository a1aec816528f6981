#include "gemini/transport.h"

#include <algorithm>
#include <limits>

#include "gemini/panel.h"

namespace coppice::gemini {
namespace {

// No arc leads to a sink at this price: one of the padding, or one that is full.
constexpr double kClosed = -std::numeric_limits<double>::infinity();
// Of the largest cost. Prices are sums along paths of the tree, and carry that much rounding.
constexpr double kTolerance = 1e-13;
// The sources whose cheapest arc is sought for each pivot. More would save fewer pivots than they cost.
constexpr size_t kPricedRows = 4;

}  // namespace

void Transport::reset(size_t sources, size_t sinks) {
  sources_ = sources;
  sinks_ = sinks;
  width_ = padded(sinks);
  if (costs_.size() < sources * width_) costs_ = Buffer<double>(sources * width_ + sources * width_ / 4);
  for (size_t i = 0; i < sources; ++i) std::fill(costs(i) + sinks, costs(i) + width_, 0.0);
  prices_.assign(sources + sinks, 0);
  prices_.resize(sources + width_, kClosed);
  nodes_.resize(sources + sinks);
}

// Each source in turn fills the cheapest open sinks. Whichever end of an arc is used up hangs below the other, so a
// sink never hangs by an arc without flow, which is what makes the tree strongly feasible.
void Transport::buildGreedyBasis(const Context& context) {
  const auto cheapestArc = geminiKernels().cheapestArc;
  for (size_t j = 0; j < sinks_; ++j) demand(j) = std::max(demand(j), std::numeric_limits<double>::min());
  // A sink is priced at its mean cost, or those far from everything would be left for last, and to the wrong sources.
  double* const guess = &sinkPrice(0);
  const double share = 1 / static_cast<double>(sources_);
  for (size_t i = 0; i < sources_; ++i) {
    context.checkpoint();
    const double* row = costs(i);
    for (size_t j = 0; j < sinks_; ++j) guess[j] += share * row[j];
  }
  order_.clear();
  for (size_t i = 0, open = sinks_; i < sources_;) {
    context.checkpoint();
    const size_t j = cheapestArc(costs_.data(), width_, i, i + 1, prices_.data(), &sinkPrice(0)).sink;
    const auto source = static_cast<Index>(i), sink = static_cast<Index>(sources_ + j);
    // The last source fills all that is open, whatever rounding has left of its supply.
    const bool fills = open > 1 && (demand(j) <= supply(i) || i + 1 == sources_);
    const Index child = fills ? sink : source, parent = fills ? source : sink;
    nodes_[child].parent = parent;
    nodes_[child].cost = costs(i)[j];
    nodes_[parent].flow = std::max(nodes_[parent].flow - nodes_[child].flow, 0.0);
    order_.push_back(child);
    if (fills) {
      sinkPrice(j) = kClosed;
      --open;
    } else {
      ++i;
    }
  }
  // The last source hangs from the one sink that is still open.
  const Index root = nodes_[sources_ - 1].parent;
  nodes_[root] = {0, 0, kNone, 0, root, root};
  prices_[root] = 0;
  // A parent was used up after its children.
  for (auto child = order_.rbegin(); child != order_.rend(); ++child) {
    Node& node = nodes_[*child];
    node.depth = nodes_[node.parent].depth + 1;
    prices_[*child] = node.cost - prices_[node.parent];
    link(*child, nodes_[node.parent].next);
    link(node.parent, *child);
  }
}

void Transport::pivot(Index source, Index sink) {
  // Flow falls on the arcs above sources on the source's side of the cycle, and above sinks on the other. Of those
  // that run dry, the last met on a walk from the apex through the source to the sink leaves.
  constexpr double kUnbounded = std::numeric_limits<double>::infinity();
  double sourceFlow = kUnbounded, sinkFlow = kUnbounded;
  Index sourceTop = kNone, sinkTop = kNone, a = source, b = sink;
  while (a != b) {
    if (nodes_[a].depth > nodes_[b].depth) {
      if (isSource(a) && nodes_[a].flow < sourceFlow) sourceFlow = nodes_[sourceTop = a].flow;
      a = nodes_[a].parent;
    } else {
      if (!isSource(b) && nodes_[b].flow <= sinkFlow) sinkFlow = nodes_[sinkTop = b].flow;
      b = nodes_[b].parent;
    }
  }
  const double flow = std::min(sourceFlow, sinkFlow);
  double change = -flow;
  for (Index at = source; at != a; at = nodes_[at].parent, change = -change) nodes_[at].flow += change;
  change = -flow;
  for (Index at = sink; at != a; at = nodes_[at].parent, change = -change) nodes_[at].flow += change;

  const double cost = costs(static_cast<size_t>(source))[static_cast<size_t>(sink) - sources_];
  if (sinkFlow <= sourceFlow) {
    rehang(sinkTop, sink, source, flow, cost);
  } else {
    rehang(sourceTop, source, sink, flow, cost);
  }
}

// Cuts off the subtree of `top`, makes its member `bottom` its root, and hangs it below `anchor` by a new arc. Each
// node on the way up from `bottom` becomes the last child of the one before, and keeps its other descendants.
void Transport::rehang(Index top, Index bottom, Index anchor, double flow, double cost) {
  Node* const nodes = nodes_.data();
  double* const prices = prices_.data();
  Index parent = anchor, tail = kNone;
  for (Index stem = bottom;;) {
    Node& node = nodes[stem];
    const Index oldParent = node.parent, oldDepth = node.depth, shift = nodes[parent].depth + 1 - oldDepth;
    std::swap(node.flow, flow);
    std::swap(node.cost, cost);
    node.parent = parent;
    Index last = stem, at = stem;
    do {
      nodes[at].depth += shift;
      prices[at] = nodes[at].cost - prices[nodes[at].parent];
      last = at;
      at = nodes[at].next;
    } while (nodes[at].depth > oldDepth);
    link(node.previous, at);
    if (tail != kNone) link(tail, stem);
    tail = last;
    if (stem == top) break;
    parent = stem;
    stem = oldParent;
  }
  link(tail, nodes[anchor].next);
  link(anchor, bottom);
}

double Transport::solve(double largestCost, const Context& context) {
  buildGreedyBasis(context);
  const auto cheapestArc = geminiKernels().cheapestArc;
  // Far more than any problem has been seen to need. It stops a cycle that rounding might cause.
  size_t pivotsLeft = 10'000 * nodes_.size();
  for (size_t begin = 0, clean = 0; clean < sources_;) {
    context.checkpoint();
    const size_t end = std::min(begin + kPricedRows, sources_);
    const PricedArc arc = cheapestArc(costs_.data(), width_, begin, end, prices_.data(), &sinkPrice(0));
    if (arc.cost < -kTolerance * largestCost) {
      if (pivotsLeft-- == 0) fail(code::internal, "Optimal transport did not converge");
      pivot(static_cast<Index>(arc.source), static_cast<Index>(sources_ + arc.sink));
      clean = 0;
    } else {
      clean += end - begin;
    }
    begin = end == sources_ ? 0 : end;
  }
  double total = 0;
  for (const Node& node : nodes_) total += node.flow * node.cost;
  return total;
}

}  // namespace coppice::gemini
