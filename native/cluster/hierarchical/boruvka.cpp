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

  // One search of each row's neighbours gives its core distance, and then also its first links.
  void measureCores(const Density& density) {
    context_.beginPhase("core distances", size());
    labelComponents();
    graph_.regroup(component_, {}, context_);
    cores_.resize(size());
    const auto capacity =
        std::max(tuning_.remembered, static_cast<uint32_t>(std::min<size_t>(density.minSamples - 1, size())));
    context_.parallelFor(size(), tuning_.batchFor(capacity), [&](size_t begin, size_t end, size_t) {
      Buffer<Link> lists((end - begin) * capacity);
      std::vector<ForeignQuery> queries;
      for (auto row = static_cast<uint32_t>(begin); row < end; ++row) {
        queries.push_back({row, row, kAnyDistance, &lists[(row - begin) * capacity], 0, capacity});
      }
      graph_.search(queries, context_);
      for (ForeignQuery& query : queries) {
        const std::span<const Link> nearest = query.finish();
        cores_[query.row] = density.coreDistance(density.counts[query.row], nearest);
        const uint32_t kept = std::min(query.count, tuning_.remembered);
        std::copy_n(nearest.begin(), kept, list(query.row));
        known_[query.row] = {0, kept, kept == tuning_.remembered ? nearest[kept - 1].length : kAnyDistance};
      }
      context_.advance(end - begin);
    });
    context_.parallelFor(size(), 4096, [&](size_t begin, size_t end, size_t) {
      for (auto row = static_cast<uint32_t>(begin); row < end; ++row) stretchToCores(row);
    });
  }

  SpanningTree grow() {
    context_.beginPhase("spanning tree", (cores_.empty() ? size() : 0) + size() / 2 + 1);
    edges_.reserve(size());
    while (edges_.size() + 1 < size()) {
      labelComponents();
      search(rowsInDoubt());
      joinAlongShortestEdges();
    }
    context_.endPhaseEarly();
    return {std::move(edges_), std::move(cores_)};
  }

 private:
  /// A row's list is live in [next, count). Any foreign row that it lacks is at least `beyond` away.
  struct Known {
    uint32_t next = 0, count = 0;
    double beyond = 0;
  };

  uint32_t size() const { return static_cast<uint32_t>(component_.size()); }
  Link* list(uint32_t row) { return &lists_[size_t{row} * tuning_.remembered]; }
  double shortest(uint32_t component) const { return shortest_[component].load(std::memory_order_relaxed); }

  // Threads race here, which changes how much they search but not what they find.
  void shorten(uint32_t component, double length) {
    double seen = shortest(component);
    while (length < seen && !shortest_[component].compare_exchange_weak(seen, length, std::memory_order_relaxed)) {
    }
  }

  // Turns a list of nearest rows into one of shortest links, less those that an unlisted row might come before.
  void stretchToCores(uint32_t row) {
    Known& known = known_[row];
    known.beyond = std::max(known.beyond, cores_[row]);
    uint32_t kept = 0;
    for (const Link near : std::span(list(row), known.count)) {
      const Link link = Link::of(near.length, std::max(cores_[row], cores_[near.row]), near.row);
      if (link.length <= known.beyond) insertInOrder<Link>({list(row), ++kept}, link);
    }
    known.count = kept;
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
        if (known.next < known.count) shorten(component_[row], list(row)[known.next].length);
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
    graph_.regroup(component_, cores_, context_);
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
        if (query.count) shorten(query.component, query.list[0].length);
      }
      if (edges_.empty() && cores_.empty()) context_.advance(end - begin);
    });
  }

  void joinAlongShortestEdges() {
    std::vector<std::tuple<float, uint32_t, uint32_t>> chosen(size(), {1.0f, kNone, kNone});
    for (uint32_t row = 0; row < size(); ++row) {
      checkpointAt(row, context_);
      const uint32_t component = component_[row];
      if (component == largest_ || known_[row].next == known_[row].count) continue;
      const Link nearest = list(row)[known_[row].next];
      if (nearest.length > shortest(component)) continue;
      chosen[component] =
          std::min(chosen[component], {nearest.share, std::min(row, nearest.row), std::max(row, nearest.row)});
    }
    const size_t before = edges_.size();
    for (uint32_t component = 0; component < size(); ++component) {
      checkpointAt(component, context_);
      const auto [share, a, b] = chosen[component];
      if (a != kNone && sets_.join(a, b)) edges_.push_back({shortest(component), a, b, share});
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
  Buffer<Link> lists_;
  std::vector<double> cores_;
  std::vector<std::atomic<double>> shortest_;
  Edges edges_;
};

}  // namespace

void ForeignQuery::offerToHeap(Link found) {
  if (count == capacity) {
    if (!(found < list[0])) return;
    std::pop_heap(list, list + count--);
  }
  list[count++] = found;
  std::push_heap(list, list + count);
  if (count == capacity) reach = list[0].length;
}

double Density::coreDistance(size_t own, std::span<const Link> nearest) const {
  double distance = 0;
  for (size_t i = 0, rows = own; rows < minSamples && i < nearest.size(); rows += counts[nearest[i++].row]) {
    distance = nearest[i].length;
  }
  return distance;
}

SpanningTree boruvka(size_t rows, ForeignSearch& graph, const Density& density, Context& context) {
  Forest forest(rows, graph, context);
  if (density.minSamples > 1) forest.measureCores(density);
  return forest.grow();
}

}  // namespace coppice::linkage
