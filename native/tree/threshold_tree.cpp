#include "tree/threshold_tree.h"

#include <cstdio>
#include <cstdlib>

namespace coppice::trees {

uint32_t ThresholdTree::split(uint32_t leaf, Cut cut, double threshold) {
  const Node parent = nodes[leaf];
  const size_t middle = parent.range.begin + cut.leftSize;
  const auto left = static_cast<uint32_t>(nodes.size());
  nodes[leaf] = {parent.range, -1, static_cast<int32_t>(cut.feature), left, threshold};
  nodes.push_back({{parent.range.begin, middle}, parent.cluster});
  nodes.push_back({{middle, parent.range.end}, parent.cluster});
  return left;
}

size_t ThresholdTree::renumberClusters() {
  std::vector<int32_t> used;
  for (const Node& node : nodes) {
    if (!node.left) used.push_back(node.cluster);
  }
  std::sort(used.begin(), used.end());
  used.erase(std::unique(used.begin(), used.end()), used.end());
  for (Node& node : nodes) {
    if (node.left) continue;
    node.cluster = static_cast<int32_t>(std::lower_bound(used.begin(), used.end(), node.cluster) - used.begin());
  }
  return used.size();
}

double thresholdBetween(double low, double high) {
  const double middle = low / 2 + high / 2, slack = (high / 2 - low / 2) / 4;
  if (std::abs(middle) <= slack && low <= 0 && 0 < high) return 0;
  for (int digits = 1; digits <= 17; ++digits) {
    char text[32];
    std::snprintf(text, sizeof text, "%.*g", digits, middle);
    const double rounded = std::strtod(text, nullptr);
    if (std::abs(rounded - middle) <= slack && low <= rounded && rounded < high) return rounded;
  }
  return low;
}

void requireNoOverflow(double total) {
  // Prices multiply such a sum by two row counts.
  if (std::abs(total) < 1e280) return;
  fail(code::invalidInput, "The values in X are too large: their sums of squares overflow. Scale them down.");
}

}  // namespace coppice::trees
