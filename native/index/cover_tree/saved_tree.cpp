// A cover tree in a file. Beside the nodes and the rows, it holds all that is worked out from the rows, so that opening
// a large file need not read them. A file without that opens too, and more slowly.
#include "index/cover_tree/cover_tree.h"

namespace coppice {
namespace {

// The rows of a larger file are checked as they are first read.
constexpr size_t kMostCheckedAtOnce = size_t{64} << 20;

bool allFinite(const Array& array, size_t begin, size_t end) {
  return Rows(array, 1).withValues([&](auto* values) {
    return std::all_of(values + begin, values + end, [](auto value) { return std::isfinite(value); });
  });
}

CoverShape restoreShape(const Archive& archive, const std::string& prefix, Context& context) {
  const auto order = archive.array<uint32_t>(prefix + "order"), links = archive.array<uint32_t>(prefix + "nodes");
  const auto lengths = archive.array<double>(prefix + "radii");
  const size_t count = links.size() / 3;
  archive.require(!order.empty() && order.size() <= INT32_MAX && count > 0 && count <= INT32_MAX &&
                      links.size() == 3 * count && lengths.size() == 3 * count,
                  "the tree's sections do not fit together");
  CoverShape shape{Buffer<uint32_t>(order.size()), std::vector<CoverNode>(count)};
  std::ranges::copy(order, shape.order.begin());
  for (size_t i = 0; i < count; ++i) {
    shape.nodes[i] = {links[3 * i],       links[3 * i + 1],  0, links[3 * i + 2], lengths[3 * i],
                      lengths[3 * i + 1], lengths[3 * i + 2]};
  }
  // Each node but the root is the child of one earlier node, and children share out their parent's rows.
  archive.require(shape.nodes[0].begin == 0 && shape.nodes[0].end == order.size(), "the root does not cover the rows");
  size_t next = 1;
  for (size_t i = 0; i < count; ++i) {
    context.checkpoint();
    CoverNode& node = shape.nodes[i];
    bool sound = i < next && node.begin < node.end && node.radius >= 0 && node.parentDistance >= 0 &&
                 node.clearance >= 0 && node.childCount <= std::min(kBranchWidth, count - next);
    node.firstChild = static_cast<uint32_t>(next);
    uint32_t reached = node.childCount ? node.begin : node.end;
    for (size_t c = 0; sound && c < node.childCount; ++c, ++next) {
      sound = shape.nodes[next].begin == std::exchange(reached, shape.nodes[next].end);
    }
    archive.require(sound && reached == node.end, "the tree's nodes do not nest");
  }
  return shape;
}

}  // namespace

CoverTree CoverTree::restore(const std::shared_ptr<const Archive>& archive, const std::string& prefix, size_t cols,
                             Metric metric, Context& context) {
  CoverShape shape = restoreShape(*archive, prefix, context);
  const Array& panels = archive->unverified(prefix + "panels");
  const size_t padded = panelCount(shape.order.size()) * kPanelRows;
  archive->require((panels.holds<float>() || panels.holds<double>()) && panels.length % padded == 0 &&
                       panels.length / padded == cols,
                   "the rows do not fit the tree");
  CoverTree tree(cols, metric, std::move(shape), panels, context);
  const auto rowAt = [&](uint32_t position) { return tree.shape.order[position]; };
  archive->require(std::ranges::adjacent_find(tree.positions, std::greater_equal{}, rowAt) == tree.positions.end(),
                   "the tree does not list each row once");
  if (archive->mapped()) tree.mapping_ = panels.owner.get();

  tree.unverified_ = archive;
  const bool complete = tree.restoreDerived(*archive, prefix);
  if (complete && archive->size() > kMostCheckedAtOnce) return tree;
  context.parallelFor(
      padded / kPanelRows, grainFor(kPanelRows * cols, size_t{1} << 18), [&](size_t begin, size_t end, size_t) {
        tree.verifyPanels(begin, end - begin);
        archive->require(allFinite(panels, begin * kPanelRows * cols, end * kPanelRows * cols), "a row is not finite");
      });
  tree.verifyCodes();
  tree.unverified_ = nullptr;
  if (!complete) tree.deriveFromRows(context);
  return tree;
}

std::vector<uint32_t> CoverTree::routerPositions() const {
  std::vector<uint32_t> found;
  for (const Branch& branch : branches) found.push_back(branch.begin);
  return found;
}

bool CoverTree::restoreDerived(const Archive& archive, const std::string& prefix) {
  // The branches are grown anew, and another version may have grown others.
  if (!archive.has(prefix + "routerPositions")) return false;
  if (!std::ranges::equal(archive.array<uint32_t>(prefix + "routerPositions"), routerPositions())) return false;
  routers.panels = archive.section(prefix + "routers");
  archive.require(routers.panels.type == points.panels.type && routers.panels.length == branches.size() * cols &&
                      allFinite(routers.panels, 0, routers.panels.length),
                  "the routing rows do not fit the tree");
  if (keys.metric == Metric::cosine) {
    const auto squares = archive.array<double>(prefix + "squares");
    const auto sound = [](double sum) { return sum > 0 && std::isfinite(sum); };
    archive.require(squares.size() == points.panels.length / cols && std::ranges::all_of(squares.first(size()), sound),
                    "the lengths of the rows do not fit the tree");
    points.squares = Buffer<double>(squares.size());
    std::ranges::copy(squares, points.squares.begin());
    routers.squares = Buffer<double>(branches.size());
    for (size_t b = 0; b < branches.size(); ++b) routers.squares[b] = squares[branches[b].begin];
  }
  codes = CoverCodes::restore(archive, prefix, *this);
  return true;
}

void CoverTree::store(Sections& sections, const std::string& prefix, const std::shared_ptr<const void>& owner) const {
  // Damage that no search has met must not get a fresh checksum.
  verifyPanels(0, panelCount(size()));
  verifyCodes();
  std::vector<uint32_t> links;
  std::vector<double> lengths;
  for (const CoverNode& node : shape.nodes) {
    links.insert(links.end(), {node.begin, node.end, node.childCount});
    lengths.insert(lengths.end(), {node.radius, node.parentDistance, node.clearance});
  }
  sections[prefix + "order"] = Array::view(shape.order.data(), size(), owner);
  sections[prefix + "nodes"] = Array::own(std::move(links));
  sections[prefix + "radii"] = Array::own(std::move(lengths));
  sections[prefix + "panels"] = points.panels;
  sections[prefix + "routerPositions"] = Array::own(routerPositions());
  sections[prefix + "routers"] = routers.panels;
  if (!points.squares.empty())
    sections[prefix + "squares"] = Array::view(points.squares.data(), points.squares.size(), owner);
  if (codes) codes->store(sections, prefix);
}

}  // namespace coppice
