#include "index/cover_tree/walker.h"

namespace coppice {
namespace {

// What it costs to reach a leaf and to open a branch, in rows measured.
constexpr size_t kLeafCost = 16, kBranchCost = 64;

}  // namespace

size_t Walker::walk(const Context& context, size_t allowed) {
  size_t work = 0, depth = 0;
  open(tree_.branches[0], depth++);
  while (depth > 0 && work <= allowed) {
    context.checkpoint();
    Frame& frame = frames_[depth - 1];
    const size_t child = kernels_.takeLeast(frame.bounds, collector.lengthLimit);
    if (child == kBranchWidth) {
      --depth;
      continue;
    }
    const Branch& branch = tree_.branches[frame.firstChild + child];
    work += branch.childCount ? kBranchCost : kLeafCost;
    if (branch.childCount) {
      open(branch, depth++);
    } else if (tree_.radii[frame.firstChild + child] > 0) {
      scan(branch.begin, branch.end);
      work += branch.end - branch.begin;
    } else {
      // Duplicates are in the order of their rows, so after one that is refused, all are.
      for (size_t at = branch.begin; at < branch.end && offer(frame.keys[child], at);) ++at;
    }
  }
  return work;
}

void Walker::open(const Branch& parent, size_t depth) {
  if (frames_.size() == depth) frames_.emplace_back();
  Frame& frame = frames_[depth];
  const size_t first = frame.firstChild = parent.firstChild;
  const Family family{panelCount(parent.childCount), &tree_.radii[first], &tree_.clearances[first],
                      &tree_.firstFences[first], tree_.fences.data()};
  routerKeys(first / kPanelRows, family.panels, frame.keys);
  kernels_.weigh(family, frame.keys, tree_.keys.rootFactor(), tree_.keys.rounding(), frame.bounds);
}

}  // namespace coppice
