// A CF-tree to and from its flat form, which is what is saved and what algorithms take as a snapshot.
#include "index/cf_tree/cf_tree.h"

namespace coppice {
namespace {

void require(bool condition, const char* problem) {
  if (!condition) fail(code::invalidInput, "The CF-tree ", problem);
}

bool within(const double* values, size_t count, double least, double most) {
  return std::all_of(values, values + count, [=](double value) { return value >= least && value <= most; });
}

FeatureList allocate(size_t count, size_t dimensions, size_t width) {
  return {Buffer<double>(count), Buffer<double>(count * dimensions), Buffer<double>(count),
          Buffer<double>(count * width)};
}

}  // namespace

void CFOutline::validate() const {
  // A rounded mean may lie a little outside its rows.
  constexpr double kMostMean = 2 * kLargestValue, kMostWeight = kLargestWeight * 0x1p53, kMostDeviation = 1e290;
  for (const Features& list : {inner, leaves}) {
    const size_t spreads = list.count * spreadWidth(list.spread, list.dimensions);
    require(within(list.weights, list.count, std::numeric_limits<double>::denorm_min(), kMostWeight) &&
                within(list.means, list.count * list.dimensions, -kMostMean, kMostMean) &&
                within(list.deviations, list.count, 0, kMostDeviation) &&
                within(list.spreads, spreads, -kMostDeviation, kMostDeviation),
            "holds a number out of range");
  }
  require(nodeSizes.size() == inner.count + 1, "has the wrong number of nodes");
  for (size_t node = 0, width = 1;;) {
    require(width <= nodeSizes.size() - node, "is not balanced");
    size_t entries = 0;
    for (const size_t end = node + width; node < end; ++node) {
      require(nodeSizes[node] > 0 || inner.count == 0, "has an empty node");
      entries += nodeSizes[node];
    }
    if (node == nodeSizes.size()) return require(entries == leaves.count, "has the wrong number of leaves");
    width = entries;
  }
}

CFTree::CFTree(const CFSettings& settings, double squaredThreshold, const CFOutline& outline, Context& context)
    : CFTree(settings, squaredThreshold) {
  nodes_.clear();
  leafCount_ = outline.leaves.count;
  require(leafCount_ <= settings.maxLeaves, "has too many leaves");
  uint32_t entry = 0;
  for (const uint32_t size : outline.nodeSizes) {
    context.checkpoint();
    require(size <= settings.branchingFactor && (nodes_.empty() || size >= settings.leastEntries()),
            "has a node of the wrong size");
    const bool bottom = entry >= outline.inner.count;
    CFNode& node = nodes_.emplace_back(makeNode(bottom));
    for (const uint32_t end = entry + size; entry < end; ++entry) {
      node.append(outline.entry(entry), bottom ? outline.leaves.spreadOf(entry - outline.inner.count) : nullptr);
      if (!bottom) node.children.push_back(entry + 1);
    }
  }
  for (uint32_t node = 0; !nodes_[node].children.empty(); node = nodes_[node].children[0]) path_.emplace_back();
}

FlatCFTree CFTree::flatten(Context& context) {
  settle();
  const size_t dimensions = settings_.dimensions, width = spreadWidth(settings_.spread, dimensions);
  const size_t innerCount = nodes_.size() - 1;
  FlatCFTree flat{{}, allocate(innerCount, dimensions, 0), allocate(leafCount_, dimensions, width)};
  std::vector<uint32_t> queue{root_};
  for (size_t next = 0, entry = 0; next < queue.size(); ++next) {
    context.checkpoint();
    const CFNode& node = nodes_[queue[next]];
    queue.insert(queue.end(), node.children.begin(), node.children.end());
    flat.nodeSizes.push_back(static_cast<uint32_t>(node.size()));
    const bool bottom = node.children.empty();
    FeatureList& list = bottom ? flat.leaves : flat.inner;
    for (size_t i = 0; i < node.size(); ++i, ++entry) {
      const size_t place = bottom ? entry - innerCount : entry;
      const Feature feature = node.read(i, &list.means[place * dimensions]);
      list.weights[place] = feature.weight;
      list.deviations[place] = feature.deviation;
      if (bottom) std::copy_n(node.spread(i), width, list.spreads.data() + place * width);
    }
  }
  return flat;
}

}  // namespace coppice
