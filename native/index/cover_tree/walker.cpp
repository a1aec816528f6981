#include "index/cover_tree/walker.h"

namespace coppice {
namespace {

// What it costs to reach a leaf and to open a branch, in rows measured.
constexpr size_t kLeafCost = 16, kBranchCost = 64;

}  // namespace

size_t Walker::walk(std::span<const Target* const> targets, const Context& context, size_t allowed) {
  size_t work = 0;
  for (const Target* target : targets) {
    turnTo(*target);
    work += descend(target->tree, context, allowed - work);
    if (work > allowed) break;
  }
  return work;
}

size_t Walker::descend(const CoverTree& tree, const Context& context, size_t allowed) {
  size_t work = 0, depth = 0;
  open(tree, tree.branches[0], depth++);
  while (depth > 0 && work <= allowed) {
    context.checkpoint();
    Frame& frame = frames_[depth - 1];
    const size_t child = kernels_.takeLeast(frame.bounds, collector.lengthLimit);
    if (child == kBranchWidth) {
      --depth;
      continue;
    }
    const Branch& branch = tree.branches[frame.firstChild + child];
    work += branch.childCount ? kBranchCost : kLeafCost;
    if (branch.childCount) {
      open(tree, branch, depth++);
    } else if (tree.radii[frame.firstChild + child] > 0) {
      scan(branch.begin, branch.end);
      work += branch.end - branch.begin;
    } else {
      // Duplicates are in the order of their rows, so after one that is refused, all are.
      for (size_t at = branch.begin; at < branch.end && offer(frame.keys[child], at);) ++at;
    }
  }
  return work;
}

void Walker::open(const CoverTree& tree, const Branch& parent, size_t depth) {
  if (frames_.size() == depth) frames_.emplace_back();
  Frame& frame = frames_[depth];
  const size_t first = frame.firstChild = parent.firstChild;
  const Family family{panelCount(parent.childCount), &tree.radii[first], &tree.clearances[first],
                      &tree.firstFences[first], tree.fences.data()};
  routerKeys(first / kPanelRows, family.panels, frame.keys);
  kernels_.weigh(family, frame.keys, tree.keys.rootFactor(), tree.keys.rounding(), frame.bounds);
}

}  // namespace coppice
