#include "cluster/hierarchical/center_clusters.h"

#include "index/box_trees/block_tree.h"

namespace coppice::linkage {
namespace {

struct Mass {
  double weight, variance;
};

// The variance of the union of two clusters whose centres are `gap` apart, squared.
double jointVariance(Mass a, Mass b, double gap) {
  const double shareA = a.weight / (a.weight + b.weight), shareB = b.weight / (a.weight + b.weight);
  return (shareA * a.variance + shareB * b.variance) + shareA * shareB * gap;
}

double harmonic(double a, double b) { return std::min(a, b) * (std::max(a, b) / (a + b)); }

class CenterClusters final : public Clusters {
 public:
  CenterClusters(const Points& points, Masses masses, CenterRule rule, Context& context)
      : points_(points),
        rule_(rule),
        context_(context),
        cols_(points.cols()),
        centers_(points.rows() * cols_),
        masses_(points.rows()),
        positions_(points.rows()),
        left_(points.rows()) {
    for (size_t i = 0; i < left_; ++i) {
      context.checkpoint();
      points.read(i, center(i));
      const double radius = masses.radii.empty() ? 0 : masses.radii[i] * points.scale();
      masses_[i] = {masses.weights.empty() ? 1 : masses.weights[i], radius * radius};
      totalWeight_ += masses_[i].weight;
    }
    plant(allRows(left_));
  }

  Neighbor nearest(uint32_t cluster) override {
    Query query = start(cluster);
    // Threads pay off only where boxes prune little and there is much to read.
    if (context_.threads() > 1 && cols_ >= 24 && left_ * cols_ >= (1 << 18) && tree_.rootLevel() >= 2) {
      // Which of several copies is found depends on the order of the search, so that is left to the serial one.
      if (const Neighbor found = searchInParallel(query); found.distance > 0) return found;
    }
    Packet packet{*this, &query};
    tree_.search(packet, 1, tree_.rootLevel(), 0, context_);
    return query.best;
  }

  void nearestOfAll(std::span<Neighbor> found) override {
    context_.parallelFor(left_, BlockTree::kPacket, [&](size_t begin, size_t end, size_t) {
      Query queries[BlockTree::kPacket];
      for (size_t p = begin; p < end; ++p) queries[p - begin] = start(tree_.rows()[p]);
      Packet packet{*this, queries};
      tree_.search(packet, UINT32_MAX >> (32 - (end - begin)), tree_.rootLevel(), 0, context_);
      for (size_t p = begin; p < end; ++p) found[tree_.rows()[p]] = queries[p - begin].best;
      context_.advance(end - begin);
    });
  }

  // Taking turns keeps weights alike. A heavy cluster among light ones would have to search far.
  uint32_t nextStart() override {
    do {
      turn_ = (turn_ + 1) % tree_.rows().size();
    } while (positions_[tree_.rows()[turn_]] == kNone);
    return tree_.rows()[turn_];
  }

  uint32_t merge(uint32_t a, uint32_t b, double) override {
    // The union lies nearer to the heavier part, so it widens that part's boxes less.
    if (masses_[b].weight > masses_[a].weight) std::swap(a, b);
    const double weight = masses_[a].weight + masses_[b].weight;
    const double pull = rule_ == CenterRule::median ? 0.5 : masses_[b].weight / weight;
    double gap = 0;
    for (size_t j = 0; j < cols_; ++j) {
      const double step = center(b)[j] - center(a)[j];
      center(a)[j] += pull * step;
      gap += step * step;
    }
    masses_[a] = {weight, jointVariance(masses_[a], masses_[b], gap)};
    tree_.move(positions_[a], center(a));
    tree_.remove(positions_[b]);
    reweigh(positions_[a], weight);
    reweigh(positions_[b], kInfinity);
    positions_[b] = kNone;
    if (--left_ > kBlock && 4 * left_ < 3 * tree_.rows().size()) {
      std::vector<uint32_t> rows = tree_.rows();
      std::erase_if(rows, [&](uint32_t row) { return positions_[row] == kNone; });
      plant(std::move(rows));
    }
    return a;
  }

  double height(double distance) const override { return points_.length(distance); }

 private:
  struct Query {
    uint32_t cluster;
    Neighbor best;
    double slope, reach;
  };

  struct Packet {
    CenterClusters& all;
    Query* queries;

    const double* point(uint32_t q) const { return all.center(queries[q].cluster); }
    double reach(uint32_t q) const { return queries[q].reach; }

    bool wants(uint32_t q, size_t level, size_t node, double gap) const {
      const Query& query = queries[q];
      if (level == 0 && all.positions_[query.cluster] / kBlock == node) return false;  // `start` has scanned it.
      const double lightest = all.lightest_[level + 1][node];
      return lightest < kInfinity && all.slope(query.cluster, lightest) * gap <= query.best.distance;
    }

    void offer(uint32_t q, uint32_t position, double gap) const {
      Query& query = queries[q];
      const uint32_t other = all.tree_.rows()[position];
      if (gap > query.reach || other == query.cluster) return;
      const Neighbor found{all.distance(all.masses_[query.cluster], all.masses_[other], gap), other};
      if (!(found < query.best)) return;
      query.best = found;
      if (query.slope > 0) query.reach = std::min(found.distance / query.slope, kAnyDistance);
      if (found.distance == 0) query.reach = -1;  // Or each of many copies would look at all the others.
    }
  };

  double* center(size_t cluster) { return &centers_[cluster * cols_]; }

  double distance(Mass a, Mass b, double gap) const {
    switch (rule_) {
      case CenterRule::ward:
        return 2 * harmonic(a.weight, b.weight) * gap;
      case CenterRule::varianceIncrease:
        return harmonic(a.weight, b.weight) * gap;
      case CenterRule::interCluster:
        return (a.variance + b.variance) + gap;
      case CenterRule::intraCluster:
        return 2 * jointVariance(a, b, gap) * pairsFactor(a.weight + b.weight);
      case CenterRule::radius:
        return jointVariance(a, b, gap);
      default:
        return gap;
    }
  }

  // D3 leaves out each point's pair with itself, which means nothing below a weight of two.
  static double pairsFactor(double weight) { return weight < 2 ? 2 : weight / (weight - 1); }

  // Any partner of at least this weight, whose centre is `gap` away, is at a distance of at least slope · `gap`:
  // without variances each rule is linear in the gap, and least for the lightest or the heaviest partner.
  double slope(uint32_t cluster, double lightest) const {
    const Mass own{masses_[cluster].weight, 0};
    double least = distance(own, {lightest, 0}, 1);
    if (rule_ == CenterRule::intraCluster || rule_ == CenterRule::radius) {
      least = std::min(least, distance(own, {totalWeight_, 0}, 1));
    }
    return least * (1 - 1e-9);
  }

  void reweigh(size_t position, double weight) {
    lightest_[0][position] = weight;
    for (size_t level = 1; level < lightest_.size(); ++level) refreshLightest(level, position /= kBlock);
  }

  void refreshLightest(size_t level, size_t node) {
    const std::vector<double>& below = lightest_[level - 1];
    double least = kInfinity;
    for (size_t i = node * kBlock; i < std::min(below.size(), (node + 1) * kBlock); ++i)
      least = std::min(least, below[i]);
    lightest_[level][node] = least;
  }

  Query start(uint32_t cluster) {
    Query query{cluster, {}, slope(cluster, lightest_.back()[0]), kAnyDistance};
    Packet packet{*this, &query};
    tree_.scan(packet, 1, positions_[cluster] / kBlock);
    return query;
  }

  Neighbor searchInParallel(Query query) {
    std::vector<Query> parts(context_.threads(), query);
    context_.parallelFor(tree_.nodesOn(1), 1, [&](size_t node, size_t, size_t worker) {
      Query part = parts[worker];
      Packet packet{*this, &part};
      tree_.search(packet, 1, 1, node, context_);
      parts[worker] = part;
    });
    for (const Query& part : parts) query.best = std::min(query.best, part.best);
    return query.best;
  }

  void plant(std::vector<uint32_t> clusters) {
    const size_t before = tree_.rows().size();
    tree_ = {};
    const Points centers(Rows(MatrixView<double>{centers_.data(), masses_.size(), cols_}), points_.metric());
    tree_ = BlockTree(centers, std::move(clusters), context_);
    turn_ = turn_ * left_ / std::max<size_t>(before, 1);
    lightest_.assign(tree_.rootLevel() + 2, {});
    for (uint32_t p = 0; p < left_; ++p) {
      positions_[tree_.rows()[p]] = p;
      lightest_[0].push_back(masses_[tree_.rows()[p]].weight);
    }
    for (size_t level = 1; level < lightest_.size(); ++level) {
      lightest_[level].resize(tree_.nodesOn(level - 1));
      for (size_t node = 0; node < lightest_[level].size(); ++node) refreshLightest(level, node);
    }
  }

  const Points& points_;
  const CenterRule rule_;
  Context& context_;
  const size_t cols_;
  Buffer<double> centers_;
  std::vector<Mass> masses_;
  std::vector<uint32_t> positions_;
  size_t left_, turn_ = 0;
  /// The weight at each position, and then the least weight below each node, level by level.
  std::vector<std::vector<double>> lightest_;
  double totalWeight_ = 0;
  BlockTree tree_;
};

}  // namespace

std::unique_ptr<Clusters> centerClusters(const Points& points, Masses masses, CenterRule rule, Context& context) {
  return std::make_unique<CenterClusters>(points, masses, rule, context);
}

}  // namespace coppice::linkage
