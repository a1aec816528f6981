// Cover-means (Lang and Schubert, Accelerating k-Means Clustering with Cover Trees, 2023). Going down the tree, a
// centre is dropped once it is farther from a node's routing row than the nearest centre plus the node's diameter.
// With one centre left the whole node is assigned, by its stored sum. Only rows near a border are looked at.
//
// That needs no history, so it wins the first iterations, while stored bounds win the last. The hybrid therefore
// turns the tree's inequalities into row bounds after a few iterations, and hands them to Shallot.
//
// The thesis also drops a centre that is over twice a node's farthest distance from the nearest (equation 5.5). After
// the parent's bounds that leaves little to drop: the k² distances between centres cost more than they spare.
#include "cluster/kmeans/assigners.h"

namespace coppice {
namespace {

constexpr size_t kHybridIterations = 7;
// The owner of a node whose rows are in several clusters. Rows not yet in any have -1.
constexpr int32_t kMixed = -2;

/// A node to visit, with what its parent knew.
struct Visit {
  uint32_t node;
  uint32_t begin, end;  // The parent's candidates in the walk's lists, the nearest first.
  bool sameRouter;
  float upper;        // A bound above the distance from the parent's routing row to its nearest centre.
  float floor;        // A bound below the distance from any row to any dropped centre…
  uint32_t runnerUp;  // …and the centre that set it.
};

/// One thread's stack of visits, and of the candidates with bounds below their distances to a routing row.
struct alignas(64) Walk {
  std::vector<Visit> visits;
  std::vector<uint32_t> candidates;
  std::vector<float> lowers;
};

class Cover final : public Assigner {
 public:
  Cover(Partition& partition, const CoverShape& tree, std::span<const double> sums, bool hybrid)
      : partition_(partition),
        rounded_(partition.rounded),
        centers_(partition.centers),
        tree_(tree),
        sums_(sums),
        hybrid_(hybrid),
        owners_(tree.nodes.size(), -1),
        walks_(partition.context.threads()) {
    // Subtrees of a few thousand rows are the tasks of the threads.
    const size_t most = std::max<size_t>(4096, rounded_.rows.count / 128);
    for (std::vector<uint32_t> open{0}; !open.empty();) {
      const uint32_t index = open.back();
      open.pop_back();
      const CoverNode& node = tree.nodes[index];
      if (node.size() <= most || node.childCount == 0) {
        subtrees_.push_back(index);
      } else {
        for (uint32_t c = 0; c < node.childCount; ++c) open.push_back(node.firstChild + c);
      }
    }
  }

  void assign() override {
    if (successor_) return successor_->assign();
    const bool handsOver = hybrid_ && ++iterations_ == kHybridIterations;
    const size_t count = rounded_.rows.count;
    if (handsOver) bounds_ = {Buffer<float>(count), Buffer<float>(count), Buffer<int32_t>(count)};
    partition_.context.parallelFor(subtrees_.size(), 2, [&](size_t begin, size_t end, size_t worker) {
      for (size_t i = begin; i < end; ++i) assignSubtree(subtrees_[i], worker);
    });
    if (handsOver) successor_ = makeHamerly(partition_, KMeansAlgorithm::shallot, std::move(bounds_));
  }

 private:
  std::span<const uint32_t> rowsOf(const CoverNode& node) const { return {&tree_.order[node.begin], node.size()}; }

  void assignSubtree(uint32_t root, size_t worker) {
    Walk& walk = walks_[worker];
    const auto k = static_cast<uint32_t>(centers_.count);
    makeRoom(walk, centers_.padded);
    const uint32_t router = tree_.order[tree_.nodes[root].begin];
    rounded_.kernels.toAll(rounded_.points.data(), &router, 1, centers_.packed.data(), centers_.padded,
                           rounded_.rows.cols, walk.lowers.data());
    partition_.scanners[worker].distanceCount += k;
    std::copy_n(centers_.all.begin(), k, walk.candidates.begin());
    walk.visits.push_back({root, 0, k, true, rank(walk, 0, k, router), kNoBound, 0});
    while (!walk.visits.empty()) {
      const Visit next = walk.visits.back();
      walk.visits.pop_back();
      visit(next, walk, worker);
    }
  }

  static void makeRoom(Walk& walk, size_t size) {
    if (walk.candidates.size() >= size) return;
    walk.candidates.resize(2 * size);
    walk.lowers.resize(2 * size);
  }

  /// Turns computed distances into lower bounds, puts the nearest first, and returns a bound above its distance.
  float rank(Walk& walk, size_t begin, size_t end, uint32_t router) const {
    float* values = walk.lowers.data();
    const size_t nearest = std::min_element(values + begin, values + end) - values;
    std::swap(values[begin], values[nearest]);
    std::swap(walk.candidates[begin], walk.candidates[nearest]);
    const float slack = rounded_.slacks[router], upper = rounded_.upper(values[begin], slack);
    for (size_t i = begin; i < end; ++i) values[i] = rounded_.lower(values[i], slack);
    return upper;
  }

  /// Lists at `to` the visit's first candidate, and those that may be within `nearest` of a row of the node, whose
  /// rows lie within `scatter` of the point that the lower bounds refer to.
  static void dropFar(Visit& at, Walk& walk, uint32_t to, float nearest, float scatter) {
    const uint32_t begin = std::exchange(at.begin, to);
    for (uint32_t i = begin; i < at.end; ++i) {
      const float lower = roundDown(walk.lowers[i] - scatter);
      const bool dropped = i > begin && lower > nearest, lowest = dropped && lower < at.floor;
      at.floor = lowest ? lower : at.floor;
      at.runnerUp = lowest ? walk.candidates[i] : at.runnerUp;
      walk.candidates[to] = walk.candidates[i];
      walk.lowers[to] = walk.lowers[i];
      to += !dropped;
    }
    at.end = to;
  }

  void visit(Visit at, Walk& walk, size_t worker) {
    const CoverNode& node = tree_.nodes[at.node];
    const uint32_t router = tree_.order[node.begin], top = at.end;
    const float radius = rounded_.upper(node.radius);
    makeRoom(walk, 2 * size_t{top});
    if (!at.sameRouter) {
      const auto measure = [&](const uint32_t* listed, size_t count, float* out) {
        rounded_.kernels.toSome(rounded_.point(router), centers_.points.data(), listed, count, rounded_.rows.cols, out);
        partition_.scanners[worker].distanceCount += count;
      };
      // One distance, to the parent's nearest centre, lets the parent's bounds drop others unmeasured.
      float first = 0;
      measure(&walk.candidates[at.begin], 1, &first);
      const float scatter = roundUp(rounded_.upper(node.parentDistance) + radius);
      dropFar(at, walk, top, roundUp(rounded_.upper(first, rounded_.slacks[router]) + radius), scatter);
      walk.lowers[top] = first;
      measure(walk.candidates.data() + top + 1, at.end - top - 1, walk.lowers.data() + top + 1);
      at.upper = rank(walk, top, at.end, router);
    }
    const float farthest = roundUp(at.upper + radius);
    dropFar(at, walk, top, farthest, radius);

    if (at.end - at.begin == 1) {
      assignWhole(at, static_cast<int32_t>(walk.candidates[top]), farthest, worker);
    } else if (node.childCount == 0) {
      assignRows(at, {&walk.candidates[top], at.end - top}, worker);
    } else {
      const int32_t owner = std::exchange(owners_[at.node], kMixed);
      for (uint32_t child = node.firstChild + node.childCount; child-- > node.firstChild;) {
        if (owner != kMixed) owners_[child] = owner;
        at.node = child;
        at.sameRouter = child == node.firstChild;
        walk.visits.push_back(at);
      }
    }
  }

  void assignWhole(const Visit& at, int32_t cluster, float upper, size_t worker) {
    const std::span<const uint32_t> rows = rowsOf(tree_.nodes[at.node]);
    const int32_t owner = std::exchange(owners_[at.node], cluster);
    const size_t width = sums_.size() / tree_.nodes.size();
    if (owner == kMixed) {
      for (const uint32_t row : rows) partition_.assign(row, cluster, worker);
    } else if (owner != cluster) {
      partition_.moveAll(rows, &sums_[at.node * width], owner, cluster, worker);
    }
    if (bounds_.upper.empty()) return;
    for (const uint32_t row : rows) handOver(row, upper, at.floor, static_cast<int32_t>(at.runnerUp));
  }

  void assignRows(const Visit& at, std::span<const uint32_t> candidates, size_t worker) {
    const std::span<const uint32_t> rows = rowsOf(tree_.nodes[at.node]);
    Scanner& scanner = partition_.scanners[worker];
    const ScanResult& found = scanner.found;
    const bool handsOver = !bounds_.upper.empty();
    owners_[at.node] = kMixed;
    for (size_t begin = 0; begin < rows.size(); begin += kScanRows) {
      partition_.context.checkpoint();
      const auto batch = rows.subspan(begin, std::min(kScanRows, rows.size() - begin));
      scanner.scan(batch, candidates, handsOver);
      for (size_t i = 0; i < batch.size(); ++i) {
        partition_.assign(batch[i], found.first[i], worker);
        if (handsOver) handOver(batch[i], found.upper[i], std::min(found.lower[i], at.floor), found.second[i]);
      }
    }
  }

  void handOver(uint32_t row, float upper, float lower, int32_t second) {
    bounds_.upper[row] = upper;
    bounds_.lower[row] = lower;
    bounds_.second[row] = second;
  }

  Partition& partition_;
  const RoundedRows& rounded_;
  const Centers& centers_;
  const CoverShape& tree_;
  const std::span<const double> sums_;
  const bool hybrid_;
  std::vector<uint32_t> subtrees_;
  /// The cluster of all of a node's rows. Below a node that has one, entries are out of date.
  std::vector<int32_t> owners_;
  std::vector<Walk> walks_;
  size_t iterations_ = 0;
  RowBounds bounds_;
  std::unique_ptr<Assigner> successor_;
};

}  // namespace

Buffer<double> nodeSums(const CoverShape& tree, const SumFormat& format, size_t cols, Context& context) {
  const size_t width = format.width();
  Buffer<double> sums(tree.nodes.size() * width);
  context.parallelFor(tree.nodes.size(), grainFor(16 * width), [&](size_t begin, size_t end, size_t) {
    std::fill_n(&sums[begin * width], (end - begin) * width, 0);
    std::vector<double> scratch(cols + 1);
    for (size_t index = begin; index < end; ++index) {
      const CoverNode& node = tree.nodes[index];
      for (size_t i = node.begin; node.childCount == 0 && i < node.end; ++i) {
        context.checkpoint();
        format.transfer(tree.order[i], nullptr, &sums[index * width], scratch.data());
      }
    }
  });
  for (size_t index = tree.nodes.size(); index-- > 0;) {
    context.checkpoint();
    const CoverNode& node = tree.nodes[index];
    for (size_t c = 0; c < node.childCount; ++c) format.add(&sums[index * width], &sums[(node.firstChild + c) * width]);
  }
  return sums;
}

std::unique_ptr<Assigner> makeCover(Partition& partition, const CoverShape& tree, std::span<const double> sums,
                                    bool hybrid) {
  return std::make_unique<Cover>(partition, tree, sums, hybrid);
}

}  // namespace coppice
