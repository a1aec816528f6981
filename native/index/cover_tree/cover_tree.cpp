#include "index/cover_tree/cover_tree.h"

#include <limits>
#include <numeric>

namespace coppice {
namespace {

template <class Use>
auto withValues(const Array& array, Use use) {
  return array.holds<float>() ? use(array.as<float>()) : use(array.as<double>());
}

/// Covers the unit vectors, and keeps the rows as they came, up to a power of two.
template <class T>
std::pair<CoverShape, Array> coverByAngle(MatrixView<T> X, Context& context) {
  Buffer<T> kept(X.rows * X.cols), units(kept.size());
  context.parallelFor(X.rows, grainFor(X.cols), [&](size_t begin, size_t end, size_t) {
    std::vector<double> row(X.cols);
    for (size_t i = begin; i < end; ++i) {
      std::copy_n(X.row(i), X.cols, row.begin());
      const double squares = conditionForCosine(row.data(), X.cols), factor = 1 / std::sqrt(squares);
      if (squares == 0) failOnZeroVector(i, "X");
      for (size_t j = 0; j < X.cols; ++j) {
        kept[i * X.cols + j] = static_cast<T>(row[j]);
        units[i * X.cols + j] = static_cast<T>(row[j] * factor);
      }
    }
  });
  const Rows rows(MatrixView<T>{kept.data(), X.rows, X.cols});
  CoverShape shape = buildCoverShape(Rows(MatrixView<T>{units.data(), X.rows, X.cols}), rows, false, context);
  units = {};
  Array panels = toPanels(rows, shape.order, context);
  return {std::move(shape), std::move(panels)};
}

Buffer<double> sumsOfSquares(const Array& panels, size_t cols, Context& context) {
  Buffer<double> squares(panels.length / cols, 0);
  context.parallelFor(squares.size() / kPanelRows, grainFor(kPanelRows * cols), [&](size_t begin, size_t end, size_t) {
    withValues(panels, [&](auto values) {
      for (size_t p = begin; p < end; ++p) {
        for (size_t at = 0; at < cols * kPanelRows; ++at) {
          const double value = values[p * cols * kPanelRows + at];
          squares[p * kPanelRows + at % kPanelRows] += value * value;
        }
      }
    });
  });
  return squares;
}

CoverShape restoreShape(const Archive& archive, Context& context) {
  const auto order = archive.array<uint32_t>("native.order"), links = archive.array<uint32_t>("native.nodes");
  const auto lengths = archive.array<double>("native.radii");
  const size_t count = links.size() / 3;
  archive.require(!order.empty() && order.size() <= INT32_MAX && count > 0 && count <= INT32_MAX &&
                      links.size() == 3 * count && lengths.size() == 3 * count,
                  "the tree's sections do not fit together");
  CoverShape shape{Buffer<uint32_t>(order.size()), std::vector<CoverNode>(count)};
  std::vector<bool> seen(order.size());
  for (size_t i = 0; i < order.size(); ++i) {
    context.checkpoint();
    const uint32_t row = shape.order[i] = order[i];
    archive.require(row < order.size() && !seen[row], "the tree does not list each row once");
    seen[row] = true;
  }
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

CoverTree::CoverTree(size_t width, Metric metric, CoverShape built, Array panels, Context& context,
                     const Archive* archive)
    : cols(width), keys(metric, width), shape(std::move(built)), points{std::move(panels), {}} {
  growBranches(context);
  routers.panels = withValues(points.panels, [&]<class T>(std::span<const T> values) {
    Buffer<T> copy(branches.size() * cols);
    context.parallelFor(branches.size(), 64 * grainFor(64 * cols), [&](size_t begin, size_t end, size_t) {
      for (size_t b = begin; b < end; ++b) {
        const size_t to = panelOffset(b, cols), from = panelOffset(branches[b].begin, cols);
        for (size_t j = 0; j < cols; ++j) copy[to + j * kPanelRows] = values[from + j * kPanelRows];
      }
    });
    return Array::own(std::move(copy));
  });
  if (metric == Metric::cosine) {
    points.squares = sumsOfSquares(points.panels, cols, context);
    routers.squares = sumsOfSquares(routers.panels, cols, context);
  }
  codes = archive ? CoverCodes::restore(*archive, *this, context) : CoverCodes::build(*this, context);
}

void CoverTree::growBranches(Context& context) {
  firstFences.push_back(0);
  addFamily({0}, {});
  std::vector<std::pair<uint32_t, size_t>> open{{0, 0}};  // Nodes whose branch still lacks its children.
  while (!open.empty()) {
    context.checkpoint();
    std::vector<uint32_t> cut{open.back().first}, replaced;
    Branch& parent = branches[open.back().second];
    open.pop_back();
    // Replace the largest node of the cut by its children, as long as they fit.
    for (;;) {
      auto largest = cut.end();
      for (auto at = cut.begin(); at != cut.end(); ++at) {
        const CoverNode& node = shape.nodes[*at];
        if (node.childCount == 0 || cut.size() + node.childCount - 1 > kBranchWidth) continue;
        if (largest == cut.end() || node.size() > shape.nodes[*largest].size()) largest = at;
      }
      if (largest == cut.end()) break;
      const CoverNode& node = shape.nodes[*largest];
      replaced.push_back(*largest);
      const auto children = cut.insert(largest, node.childCount - 1, 0);
      std::iota(children, children + node.childCount, node.firstChild);
    }
    parent.firstChild = static_cast<uint32_t>(branches.size());
    parent.childCount = static_cast<uint32_t>(cut.size());
    for (size_t i = 0; i < cut.size(); ++i) {
      if (shape.nodes[cut[i]].childCount) open.emplace_back(cut[i], branches.size() + i);
    }
    addFamily(cut, replaced);
  }
}

// The cut is in the order of its rows, and a replaced node shares its routing row with its first descendant there.
void CoverTree::addFamily(const std::vector<uint32_t>& cut, const std::vector<uint32_t>& replaced) {
  const auto childAt = [&](uint32_t position) {
    const auto before = [&](uint32_t index) { return shape.nodes[index].begin < position; };
    return static_cast<uint32_t>(std::partition_point(cut.begin(), cut.end(), before) - cut.begin());
  };
  std::vector<Fence> owned[kBranchWidth];
  for (const uint32_t index : replaced) {
    const CoverNode& parent = shape.nodes[index];
    for (const CoverNode& node : std::span(&shape.nodes[parent.firstChild], parent.childCount - 1)) {
      if (node.clearance == 0) continue;
      owned[childAt(node.begin)].push_back({childAt(node.end), childAt(parent.end), node.clearance});
    }
  }
  const CoverNode spare{.radius = -std::numeric_limits<double>::infinity()};
  for (size_t i = 0; i < panelCount(cut.size()) * kPanelRows; ++i) {
    const CoverNode& node = i < cut.size() ? shape.nodes[cut[i]] : spare;
    branches.push_back({node.begin, node.end, 0, 0});
    radii.push_back(node.radius);
    clearances.push_back(0);
    for (const Fence& fence : owned[i]) clearances.back() = std::max(clearances.back(), fence.clearance);
    fences.insert(fences.end(), owned[i].begin(), owned[i].end());
    firstFences.push_back(static_cast<uint32_t>(fences.size()));
  }
}

CoverTree CoverTree::build(const AnyMatrix& X, Metric metric, Context& context) {
  const Rows rows(X);
  if (rows.count == 0 || rows.cols == 0) fail(code::invalidInput, "X is empty");
  if (metric == Metric::cosine) {
    auto [shape, panels] = rows.with([&](auto view) { return coverByAngle(view, context); });
    return {rows.cols, metric, std::move(shape), std::move(panels), context};
  }
  CoverShape shape = buildCoverShape(rows, rows, metric == Metric::manhattan, context);
  Array panels = toPanels(rows, shape.order, context);
  return {rows.cols, metric, std::move(shape), std::move(panels), context};
}

CoverTree CoverTree::restore(const Archive& archive, size_t cols, Metric metric, Context& context) {
  CoverShape shape = restoreShape(archive, context);
  Array panels = archive.section("native.panels");
  const size_t padded = panelCount(shape.order.size()) * kPanelRows;
  archive.require((panels.holds<float>() || panels.holds<double>()) && panels.length % padded == 0 &&
                      panels.length / padded == cols,
                  "the rows do not fit the tree");
  context.parallelFor(panels.length, size_t{1} << 18, [&](size_t begin, size_t end, size_t) {
    const auto finite = [&](auto values) {
      return std::all_of(values.data() + begin, values.data() + end, [](auto value) { return std::isfinite(value); });
    };
    archive.require(withValues(panels, finite), "a row is not finite");
  });
  return {cols, metric, std::move(shape), std::move(panels), context, &archive};
}

void CoverTree::store(Sections& sections, const std::shared_ptr<const void>& owner) const {
  std::vector<uint32_t> links;
  std::vector<double> lengths;
  for (const CoverNode& node : shape.nodes) {
    links.insert(links.end(), {node.begin, node.end, node.childCount});
    lengths.insert(lengths.end(), {node.radius, node.parentDistance, node.clearance});
  }
  sections["native.order"] = Array::view(shape.order.data(), size(), owner);
  sections["native.nodes"] = Array::own(std::move(links));
  sections["native.radii"] = Array::own(std::move(lengths));
  sections["native.panels"] = points.panels;
  if (codes) codes->store(sections);
}

size_t CoverTree::bytes() const {
  return points.panels.bytes() + routers.panels.bytes() + size() * sizeof(uint32_t) +
         (points.squares.size() + routers.squares.size()) * sizeof(double) + shape.nodes.size() * sizeof(CoverNode) +
         branches.size() * (sizeof(Branch) + 2 * sizeof(double) + sizeof(uint32_t)) + fences.size() * sizeof(Fence) +
         (codes ? codes->rows.bytes() : 0);
}

void CoverTree::read(size_t position, double* out) const {
  withValues(points.panels, [&](auto values) {
    for (size_t j = 0; j < cols; ++j) out[j] = values[panelOffset(position, cols) + j * kPanelRows];
  });
}

Array CoverTree::rows(Context& context) const {
  return withValues(points.panels, [&]<class T>(std::span<const T> values) {
    Buffer<T> copy(size() * cols);
    context.parallelFor(size(), grainFor(cols), [&](size_t begin, size_t end, size_t) {
      for (size_t i = begin; i < end; ++i) {
        const size_t to = shape.order[i] * cols, from = panelOffset(i, cols);
        for (size_t j = 0; j < cols; ++j) copy[to + j] = values[from + j * kPanelRows];
      }
    });
    return Array::own(std::move(copy));
  });
}

}  // namespace coppice
