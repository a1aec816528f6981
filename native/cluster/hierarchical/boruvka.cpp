#include "cluster/hierarchical/boruvka.h"

#include <algorithm>
#include <atomic>

#include "core/buffer.h"
#include "core/union_find.h"

namespace coppice::linkage {
namespace {

class Forest {
 public:
  Forest(size_t rows, ForeignSearch& graph, Context& context)
      : graph_(graph),
        context_(context),
        tuning_(graph.tuning()),
        sets_(rows),
        component_(rows),
        known_(rows),
        lists_(rows * tuning_.remembered),
        shortest_(rows) {}

  Edges grow() {
    context_.beginPhase("spanning tree", size() + size() / 2);
    edges_.reserve(size());
    while (edges_.size() + 1 < size()) {
      labelComponents();
      search(rowsInDoubt());
      joinAlongShortestEdges();
    }
    context_.endPhaseEarly();
    return std::move(edges_);
  }

 private:
  /// A row's list is live in [next, count). Any foreign row that it lacks is at least `beyond` away.
  struct Known {
    uint32_t next = 0, count = 0;
    double beyond = 0;
  };

  uint32_t size() const { return static_cast<uint32_t>(component_.size()); }
  Neighbor* list(uint32_t row) { return &lists_[size_t{row} * tuning_.remembered]; }
  double shortest(uint32_t component) const { return shortest_[component].load(std::memory_order_relaxed); }

  // Threads race here, which changes how much they search but not what they find.
  void shorten(uint32_t component, double length) {
    double seen = shortest(component);
    while (length < seen && !shortest_[component].compare_exchange_weak(seen, length, std::memory_order_relaxed)) {
    }
  }

  void labelComponents() {
    std::vector<uint32_t> sizes(size());
    for (uint32_t row = 0; row < size(); ++row) {
      checkpointAt(row, context_);
      ++sizes[component_[row] = sets_.find(row)];
      shortest_[row].store(kAnyDistance, std::memory_order_relaxed);
    }
    // The others find their way to the largest component, so it need not look for them.
    largest_ = static_cast<uint32_t>(std::max_element(sizes.begin(), sizes.end()) - sizes.begin());
  }

  std::vector<uint32_t> rowsInDoubt() {
    context_.parallelFor(size(), 8192, [&](size_t begin, size_t end, size_t) {
      for (auto row = static_cast<uint32_t>(begin); row < end; ++row) {
        if (component_[row] == largest_) continue;
        Known& known = known_[row];
        while (known.next < known.count && component_[list(row)[known.next].row] == component_[row]) ++known.next;
        if (known.next < known.count) shorten(component_[row], list(row)[known.next].distance);
      }
    });
    std::vector<uint32_t> rows;
    for (uint32_t row = 0; row < size(); ++row) {
      checkpointAt(row, context_);
      if (component_[row] != largest_ && known_[row].next == known_[row].count && mayWin(row)) rows.push_back(row);
    }
    return rows;
  }

  bool mayWin(uint32_t row) const { return known_[row].beyond <= shortest(component_[row]); }

  void search(const std::vector<uint32_t>& rows) {
    if (rows.empty()) return;
    graph_.regroup(component_, context_);
    context_.parallelFor(rows.size(), tuning_.batch, [&](size_t begin, size_t end, size_t) {
      std::vector<ForeignQuery> queries;
      queries.reserve(end - begin);
      for (const uint32_t row : std::span(rows).subspan(begin, end - begin)) {
        const double reach = std::min(shortest(component_[row]) * tuning_.foresight, kAnyDistance);
        if (mayWin(row)) queries.push_back({row, component_[row], reach, list(row), 0, tuning_.remembered});
      }
      if (!queries.empty()) graph_.search(queries, context_);
      for (const ForeignQuery& query : queries) {
        known_[query.row] = {0, query.count, query.reach};
        if (query.count) shorten(query.component, query.list[0].distance);
      }
      if (edges_.empty()) context_.advance(end - begin);
    });
  }

  void joinAlongShortestEdges() {
    std::vector<std::pair<uint32_t, uint32_t>> chosen(size(), {kNone, kNone});
    for (uint32_t row = 0; row < size(); ++row) {
      checkpointAt(row, context_);
      const uint32_t component = component_[row];
      if (component == largest_ || known_[row].next == known_[row].count) continue;
      const Neighbor nearest = list(row)[known_[row].next];
      if (nearest.distance > shortest(component)) continue;
      chosen[component] = std::min(chosen[component], {std::min(row, nearest.row), std::max(row, nearest.row)});
    }
    const size_t before = edges_.size();
    for (uint32_t component = 0; component < size(); ++component) {
      checkpointAt(component, context_);
      const auto [a, b] = chosen[component];
      if (a != kNone && sets_.join(a, b)) edges_.push_back({shortest(component), a, b});
    }
    if (edges_.size() == before) fail(code::internal, "A round of the spanning tree found no edge");
    context_.advance((edges_.size() - before) / 2);
  }

  ForeignSearch& graph_;
  Context& context_;
  const ForeignSearch::Tuning tuning_;
  UnionFind sets_;
  std::vector<uint32_t> component_;
  uint32_t largest_ = 0;
  std::vector<Known> known_;
  Buffer<Neighbor> lists_;
  std::vector<std::atomic<double>> shortest_;
  Edges edges_;
};

}  // namespace

Edges boruvka(size_t rows, ForeignSearch& graph, Context& context) { return Forest(rows, graph, context).grow(); }

}  // namespace coppice::linkage
