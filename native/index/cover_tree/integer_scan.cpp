#include "index/cover_tree/integer_scan.h"

#include <numeric>

namespace coppice {

IntegerScan::IntegerScan(const CoverTree& tree, std::span<Probe> probes)
    : tree_(tree),
      probes_(probes),
      unit_(tree.codes->frame.unit()),
      queries_(probes.size(), tree.cols),
      order_(probes.size()),
      ordered_(probes.size()) {
  std::iota(order_.begin(), order_.end(), 0u);
  std::vector<float> rounded(tree.cols);
  shortlists_.reserve(probes.size());
  for (size_t q = 0; q < probes.size(); ++q) {
    const Probe& probe = probes[q];
    const double factor = tree.keys.metric == Metric::cosine ? 1 / std::sqrt(probe.squares) : 1;
    tree.codes->frame.round(probe.point.data(), factor, rounded.data());
    tree.codes->rotation.apply(rounded.data());
    queries_.set(q, rounded.data());
    // Without a k that the rows can fill, no upper bound is of use.
    const size_t k = probe.collector.request().k;
    const bool fills = k <= tree.size();
    const Keeping keeping = probe.collector.keepsOrder() ? Keeping::sorted : Keeping::heap;
    shortlists_.push_back({{k, fills ? HUGE_VALF : 0, keeping}, fills ? 4 * k + 256 : 32});
    allowance_ += shortlists_.back().room;
    narrow(q);
  }
}

void IntegerScan::meet(size_t begin, size_t end) {
  rowsMet_ += end - begin;
  // A reach holds for a whole call, and many queries need room for all their pairs.
  const size_t stride = probes_.size() > 16 || rowsMet_ == end - begin ? 2 * kGroupRows : end - begin;
  std::ranges::sort(order_, {}, [&](uint32_t query) { return queries_[query].reach; });
  for (; begin < end; begin += stride) {
    for (size_t i = 0; i < order_.size(); ++i) ordered_[i] = queries_[order_[i]];
    for (const QuantizedHit& hit : tree_.codes->rows.sieve(ordered_, begin, std::min(end, begin + stride), hits_)) {
      note(order_[hit.query], hit);
    }
  }
  for (size_t q = 0; q < probes_.size(); ++q) {
    const Shortlist& list = shortlists_[q];
    if (list.panels.size() < list.room) continue;
    prune(q);
    if (list.panels.size() > list.room / 2) settle(q);
  }
}

void IntegerScan::note(size_t query, const QuantizedHit& hit) {
  if (!(hit.lower <= queries_[query].reach) || !probes_[query].admits(hit.row)) return;
  Shortlist& list = shortlists_[query];
  const auto panel = static_cast<uint32_t>(hit.row / kPanelRows);
  if (list.panels.empty() || list.panels.back().panel != panel) list.panels.push_back({hit.lower, panel});
  list.panels.back().lower = std::min(list.panels.back().lower, hit.lower);
  if (list.uppers.offer(hit.upper)) narrow(query);
}

void IntegerScan::narrow(size_t query) {
  const Collector<float>& uppers = shortlists_[query].uppers;
  double length = probes_[query].collector.lengthLimit;
  // The rounding counts twice: those k rows may come out farther than they are, and a rival nearer.
  if (uppers.size() > 0) length = std::min(length, tree_.keys.widened(tree_.keys.widened(uppers.bound() / unit_)));
  queries_[query].reach = reachOf(length * unit_);
}

void IntegerScan::prune(size_t query) {
  std::erase_if(shortlists_[query].panels, [&](Waiting each) { return each.lower > queries_[query].reach; });
}

void IntegerScan::settle(size_t query) {
  std::vector<Waiting>& panels = shortlists_[query].panels;
  std::sort(panels.begin(), panels.end(), [](Waiting a, Waiting b) { return a.lower < b.lower; });
  for (const Waiting each : panels) {
    if (each.lower > queries_[query].reach) break;
    const size_t first = size_t{each.panel} * kPanelRows;
    probes_[query].scan(first, std::min(tree_.size(), first + kPanelRows));
    narrow(query);
    ++panelsMeasured_;
  }
  panels.clear();
}

void IntegerScan::finish(const Context& context) {
  for (size_t q = 0; q < probes_.size(); ++q) {
    context.checkpoint();
    prune(q);
    settle(q);
  }
}

// The other scans measure every panel for a few queries, and sieve in floats for many.
bool IntegerScan::pays() const {
  const size_t panelsMet = rowsMet_ / kPanelRows * probes_.size();
  return panelsMeasured_ <= 2 * allowance_ + panelsMet / (probes_.size() < 4 ? 2 : 6);
}

}  // namespace coppice
