// Batch construction of a cover tree (Beygelzimer, Kakade and Langford, 2006), in the compact form of Lang and
// Schubert (Accelerating k-Means Clustering with Cover Trees, 2023): unused levels are skipped, radii are exact, and
// small nodes stay leaves. A node is split by taking its first uncovered row as a child's routing row, until none is
// left. That costs rows × children distances on each level, and levels are built one after another, not by recursion.
#include "index/cover_tree/shape.h"

#include <numeric>

#include "simd/distance.h"

namespace coppice {
namespace {

constexpr double kBase = 1.2;
constexpr size_t kLeafRows = 64;
// In many dimensions almost every row would be a child, at quadratic cost. So after this many children the rest form
// one more, and if that holds nearly all the rows, splitting has failed and it is only cut into slices.
constexpr size_t kMostChildren = 24, kSliceRows = 256;
// If this many children have taken next to nothing, the failure is plain already.
constexpr size_t kTrialChildren = 6;
// A chain of nested scales sheds a few rows on each level, which would be quadratic too.
constexpr size_t kMostLevels = 256;

struct Child {
  CoverNode node;
  bool splittable;
};

class Builder {
 public:
  Builder(const Rows& points, const Rows& originals, bool manhattan, Context& context)
      : points_(points),
        originals_(originals),
        manhattan_(manhattan),
        context_(context),
        order_(points.count),
        spareRows_(points.count),
        toRouter_(points.count),
        measured_(points.count),
        spareDistances_(points.count) {}

  CoverShape build() {
    const auto rows = static_cast<uint32_t>(points_.count);
    context_.beginPhase("building the tree", rows);
    std::iota(order_.begin(), order_.end(), 0u);
    measure(0, rows, toRouter_.data());
    std::vector<CoverNode> nodes{nodeOf(0, rows, 0)};
    std::vector<std::pair<size_t, bool>> level, next;
    const auto schedule = [&](size_t index, bool splittable) {
      const CoverNode& node = nodes[index];
      if (node.radius > 0 && node.size() > (splittable ? kLeafRows : kSliceRows)) {
        next.emplace_back(index, splittable);
      } else {
        context_.advance(node.size());
      }
    };
    schedule(0, true);

    for (size_t depth = 0; !next.empty(); ++depth) {
      level = std::exchange(next, {});
      std::vector<std::vector<Child>> families(level.size());
      const auto expand = [&](size_t i) {
        const CoverNode& node = nodes[level[i].first];
        const bool splittable = level[i].second && depth < kMostLevels && node.radius > kLeastTrustedDistance;
        families[i] = splittable ? split(node) : slice(node);
      };
      // Large nodes share out their distances, and small ones are shared out whole.
      const auto large = [&](size_t i) { return isLarge(nodes[level[i].first].size()); };
      for (size_t i = 0; i < level.size(); ++i) {
        if (large(i)) expand(i);
      }
      context_.parallelFor(level.size(), 1 + level.size() / 256, [&](size_t begin, size_t end, size_t) {
        for (size_t i = begin; i < end; ++i) {
          if (!large(i)) expand(i);
        }
      });
      for (size_t i = 0; i < level.size(); ++i) {
        nodes[level[i].first].firstChild = static_cast<uint32_t>(nodes.size());
        nodes[level[i].first].childCount = static_cast<uint32_t>(families[i].size());
        for (const Child& child : families[i]) {
          nodes.push_back(child.node);
          schedule(nodes.size() - 1, child.splittable);
        }
      }
    }
    return {std::move(order_), std::move(nodes)};
  }

 private:
  bool isLarge(size_t rows) const { return rows * points_.cols > size_t{1} << 19; }

  std::vector<Child> split(const CoverNode& parent) {
    const double cover = parent.radius / kBase;
    std::vector<Child> children;
    uint32_t begin = parent.begin;
    while (begin < parent.end) {
      context_.checkpoint();
      const double parentDistance = toRouter_[begin];
      const bool hopeless = children.size() == kTrialChildren && begin - parent.begin < parent.size() / 64;
      const bool last = hopeless || children.size() == kMostChildren;
      // The first child keeps its parent's routing row, whose distances are known.
      const double* distances = children.empty() ? toRouter_.data() : measure(begin, parent.end, measured_.data());
      const auto [end, clearance] = takeCovered(begin, parent.end, distances, last ? -1 : cover);
      children.push_back({nodeOf(begin, end, parentDistance), !last || (end - begin) * 8.0 < parent.size() * 7.0});
      children.back().node.clearance = clearance;
      begin = end;
    }
    return children;
  }

  std::vector<Child> slice(const CoverNode& parent) {
    const size_t rows = std::max(kSliceRows, chunkCount(parent.size(), kMostChildren));
    std::vector<Child> children(chunkCount(parent.size(), rows));
    for (size_t i = 0; i < children.size(); ++i) {
      const size_t begin = parent.begin + i * rows, end = std::min<size_t>(parent.end, begin + rows);
      const double parentDistance = toRouter_[begin];
      measure(begin, end, toRouter_.data());
      children[i] = {nodeOf(static_cast<uint32_t>(begin), static_cast<uint32_t>(end), parentDistance), false};
    }
    return children;
  }

  /// Moves the rows nearer than `cover` (all, if it is negative) to the front, in order. They take their new
  /// `distances` with them; the others keep their distance to the parent's routing row. Returns where the first end,
  /// and how far off the others are at least.
  std::pair<uint32_t, double> takeCovered(uint32_t begin, uint32_t end, const double* distances, double cover) {
    uint32_t taken = begin, left = begin;
    for (uint32_t i = begin; i < end; ++i) {
      const uint32_t row = order_[i];
      const double distance = distances[i], old = toRouter_[i];
      order_[taken] = spareRows_[left] = row;
      toRouter_[taken] = distance;
      spareDistances_[left] = old;
      const bool covered = (distance < cover) | (cover < 0);
      taken += covered;
      left += !covered;
    }
    std::copy(&spareRows_[begin], spareRows_.data() + left, order_.data() + taken);
    std::copy(&spareDistances_[begin], spareDistances_.data() + left, toRouter_.data() + taken);
    // Past this the squares may have overflowed.
    return {taken, std::clamp(cover, 0.0, 1e150)};
  }

  CoverNode nodeOf(uint32_t begin, uint32_t end, double parentDistance) const {
    double radius = 0;
    for (size_t i = begin; i < end; ++i) radius = std::max(radius, toRouter_[i]);
    const auto isCopy = [&](uint32_t row) { return originals_.same(row, order_[begin]); };
    if (radius == 0 && !std::all_of(order_.data() + begin + 1, order_.data() + end, isCopy)) {
      radius = kLeastTrustedDistance;
    }
    return {begin, end, 0, 0, radius, parentDistance};
  }

  /// The distances from the row at `begin` to those up to `end`, each written at its own position.
  const double* measure(size_t begin, size_t end, double* out) const {
    const auto part = [&](size_t from, size_t to, size_t) { measureRange(begin, begin + from, begin + to, out); };
    isLarge(end - begin) ? context_.parallelFor(end - begin, grainFor(points_.cols), part) : part(0, end - begin, 0);
    return out;
  }

  void measureRange(size_t router, size_t begin, size_t end, double* out) const {
    points_.with([&]<class T>(MatrixView<T> view) {
      const T* from = view.row(order_[router]);
      const auto kernel = manhattan_ ? pairKernels<T>().manhattan : pairKernels<T>().squaredEuclidean;
      for (size_t i = begin; i < end; ++i) {
        const T* to = view.row(order_[i]);
        double total = 0;
        if (view.cols > 6) {
          total = kernel(from, to, view.cols);
        } else {
          for (size_t j = 0; j < view.cols; ++j) {
            const double difference = static_cast<double>(from[j]) - to[j];
            total += manhattan_ ? std::abs(difference) : difference * difference;
          }
        }
        out[i] = manhattan_ ? total : std::sqrt(total);
      }
    });
  }

  const Rows &points_, &originals_;
  const bool manhattan_;
  Context& context_;
  // All by position in the order, so that nodes can be split side by side.
  Buffer<uint32_t> order_, spareRows_;
  Buffer<double> toRouter_, measured_, spareDistances_;
};

}  // namespace

CoverShape buildCoverShape(const Rows& points, const Rows& originals, bool manhattan, Context& context) {
  if (points.count > INT32_MAX) fail(code::invalidInput, "A cover tree takes at most ", INT32_MAX, " rows");
  return Builder(points, originals, manhattan, context).build();
}

}  // namespace coppice
