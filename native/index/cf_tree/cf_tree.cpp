#include "index/cf_tree/cf_tree.h"

#include <numeric>

#include "core/random.h"

namespace coppice {

CFTree::CFTree(const CFSettings& settings, double squaredThreshold)
    : settings_(settings), squaredThreshold_(squaredThreshold), path_(1), scratch_(settings.dimensions) {
  nodes_.push_back(makeNode(true));
  owed_.delta.resize(settings.dimensions);
}

CFNode CFTree::makeNode(bool bottom) const {
  const size_t dimensions = settings_.dimensions;
  // A node overflows by one entry before it splits.
  return {settings_.branchingFactor + 1, dimensions, bottom ? spreadWidth(settings_.spread, dimensions) : 0};
}

void CFTree::insert(const Feature& feature, const double* spread, Context& context) {
  context.checkpoint();
  while (!tryInsert(feature, spread)) rebuild(context);
}

void CFTree::insertAll(const Features& features, Context& context) {
  // In the order of a tree, neighbours would come together, and the first splits would know only one corner.
  std::vector<uint32_t> order(features.count);
  std::iota(order.begin(), order.end(), 0u);
  Random(0).shuffle(order);
  for (const uint32_t i : order) insert(features[i], features.spreadOf(i), context);
}

// Fails, and changes nothing, if the feature needs a leaf of its own and there is no room for one.
bool CFTree::tryInsert(const Feature& feature, const double* spread) {
  const size_t dimensions = settings_.dimensions, bottom = path_.size() - 1;
  const bool room = leafCount_ < settings_.maxLeaves;
  for (uint32_t level = 0, index = root_;; ++level) {
    CFNode& node = nodes_[index];
    const size_t entry = kernels_->nearest(node.groups(), node.size(), dimensions, feature, settings_.distance);
    path_[level] = {index, static_cast<uint32_t>(entry)};
    if (level == bottom) break;
    index = node.children[entry];
    // With room to spare the insertion cannot fail, and this work fills the wait for the child's memory.
    if (room) node.add(entry, feature);
  }

  CFNode& node = nodes_[path_[bottom].node];
  const size_t leaf = path_[bottom].entry;
  const bool absorbed = node.size() > 0 && !(squaredDistance(settings_.absorption, node.strided(leaf), feature,
                                                             dimensions, kFeatureLanes) > squaredThreshold_);
  if (!absorbed && !room) return false;

  for (size_t level = 0; !room && level < bottom; ++level) nodes_[path_[level].node].add(path_[level].entry, feature);
  if (absorbed) {
    if (settings_.spread != CovarianceShape::spherical) addSpread(node, leaf, feature, spread);
    node.add(leaf, feature);
  } else {
    node.append(feature, spread);
    ++leafCount_;
    if (node.size() > settings_.branchingFactor) splitUpwards();
  }
  return true;
}

// Equation 3.11 for each column or pair of columns. It needs the leaf's mean from before the merge.
void CFTree::addSpread(CFNode& node, size_t entry, const Feature& feature, const double* spread) {
  constexpr size_t kLine = 8, kMostPrefetched = 32 * kLine;
  const size_t dimensions = settings_.dimensions, width = spreadWidth(settings_.spread, dimensions);
  double* sums = node.spread(entry);
  for (size_t j = 0; j < std::min(width, kMostPrefetched); j += kLine) prefetchLine(sums + j);
  prefetchLine(sums + width - 1);
  settle();
  const Feature leaf = node.strided(entry);
  for (size_t j = 0; j < dimensions; ++j) owed_.delta[j] = feature.mean[j] - leaf.mean[j * kFeatureLanes];
  owed_.scale = leaf.weight * (feature.weight / (leaf.weight + feature.weight));
  owed_.sums = sums;
  for (size_t j = 0; spread && j < width; ++j) sums[j] += spread[j];
}

void CFTree::settle() {
  double* sums = std::exchange(owed_.sums, nullptr);
  if (!sums) return;
  const double *delta = owed_.delta.data(), scale = owed_.scale;
  if (settings_.spread == CovarianceShape::full)
    return kernels_->addOuterProduct(sums, delta, settings_.dimensions, scale);
  for (size_t j = 0; j < settings_.dimensions; ++j) sums[j] += scale * delta[j] * delta[j];
}

void CFTree::splitUpwards() {
  settle();
  for (size_t level = path_.size() - 1; nodes_[path_[level].node].size() > settings_.branchingFactor;) {
    const uint32_t index = path_[level].node, sibling = split(index);
    if (level == 0) {
      root_ = static_cast<uint32_t>(nodes_.size());
      nodes_.push_back(makeNode(false));
      nodes_[root_].append(nodes_[index].total(scratch_.data()));
      nodes_[root_].children.push_back(index);
      path_.insert(path_.begin(), {root_, 0});
    } else {
      --level;
      nodes_[path_[level].node].write(path_[level].entry, nodes_[index].total(scratch_.data()));
    }
    if (level == 0) calmRows_ = 0;
    CFNode& parent = nodes_[path_[level].node];
    parent.append(nodes_[sibling].total(scratch_.data()));
    parent.children.push_back(sibling);
  }
}

// The two entries farthest apart share out the others. Returns the new node.
uint32_t CFTree::split(uint32_t index) {
  const CFNode& node = nodes_[index];
  const size_t size = node.size(), stride = size + kFeatureLanes;
  std::vector<double> distances(size * stride);
  size_t first = 0, second = 1;
  for (size_t i = 0; i < size; ++i) {
    double* row = &distances[i * stride];
    kernels_->distances(node.groups(), size, settings_.dimensions, node.read(i, scratch_.data()), settings_.distance,
                        row);
    row[i] = 0;
    for (size_t j = i + 1; j < size; ++j) {
      if (row[j] > distances[first * stride + second]) first = i, second = j;
    }
  }

  std::vector<std::pair<double, uint32_t>> leanings(size);
  size_t cut = 0;
  for (uint32_t i = 0; i < size; ++i) {
    const double leaning = distances[first * stride + i] - distances[second * stride + i];
    leanings[i] = {std::isnan(leaning) ? 0 : leaning, i};
    cut += leaning < 0;
  }
  std::sort(leanings.begin(), leanings.end());
  cut = std::clamp(cut, settings_.leastEntries(), size - settings_.leastEntries());

  const bool bottom = node.children.empty();
  CFNode halves[] = {makeNode(bottom), makeNode(bottom)};
  for (size_t rank = 0; rank < size; ++rank) {
    const uint32_t i = leanings[rank].second;
    CFNode& half = halves[rank >= cut];
    half.append(node.read(i, scratch_.data()), node.spread(i));
    if (!bottom) half.children.push_back(node.children[i]);
  }
  nodes_.push_back(std::move(halves[1]));
  nodes_[index] = std::move(halves[0]);
  return static_cast<uint32_t>(nodes_.size() - 1);
}

// Leaves at least one leaf free. The old tree stands until the new one is whole.
void CFTree::rebuild(Context& context) {
  constexpr double kLeastGrowth = 1.1;
  const FeatureList leaves = flatten(context).leaves;
  double threshold = std::max(typicalGap(context), std::numeric_limits<double>::min());
  threshold = std::max(threshold, squaredThreshold_ * kLeastGrowth);
  for (double growth = kLeastGrowth;; growth *= growth, threshold *= growth) {
    CFTree rebuilt(settings_, threshold);
    rebuilt.insertAll(leaves.view(settings_.dimensions, settings_.spread), context);
    if (rebuilt.leafCount_ == leafCount_) continue;
    *this = std::move(rebuilt);
    return;
  }
}

// The median over the leaves of the squared distance to the nearest sibling. BIRCH takes the mean, which one far
// outlier can raise so much that all other rows collapse into one leaf.
double CFTree::typicalGap(Context& context) const {
  std::vector<double> gaps, mean(settings_.dimensions), row(settings_.branchingFactor + kFeatureLanes);
  for (const CFNode& node : nodes_) {
    for (size_t i = 0; node.children.empty() && i < node.size(); ++i) {
      context.checkpoint();
      kernels_->distances(node.groups(), node.size(), settings_.dimensions, node.read(i, mean.data()),
                          settings_.absorption, row.data());
      double gap = std::numeric_limits<double>::infinity();
      for (size_t j = 0; j < node.size(); ++j) gap = j == i ? gap : std::min(gap, row[j]);
      gaps.push_back(gap);
    }
  }
  const auto median = gaps.begin() + static_cast<std::ptrdiff_t>((gaps.size() - 1) / 2);
  std::nth_element(gaps.begin(), median, gaps.end());
  return *median;
}

double CFTree::weight() const {
  double sum = 0;
  for (size_t i = 0; i < nodes_[root_].size(); ++i) sum += nodes_[root_].strided(i).weight;
  return sum;
}

size_t CFTree::bytes() const {
  size_t sum = 0;
  for (const CFNode& node : nodes_) sum += node.bytes();
  return sum;
}

}  // namespace coppice
