#include "index/cover_tree/cover_tree.h"

#include <limits>
#include <numeric>
#include <tuple>

#include "core/radix_sort.h"

namespace coppice {
namespace {

constexpr size_t kWideRowsPerBranch = 24;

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

}  // namespace

CoverTree::CoverTree(size_t width, Metric metric, CoverShape built, Array panels, Context& context)
    : cols(width), keys(metric, width), shape(std::move(built)), points{std::move(panels), {}} {
  listPositions(context);
  // Each branch holds a copy of a row. Where rows are wide that must stay a small share, so leaves grow until it is.
  const size_t mostBranches = cols < kLeastWideCols ? SIZE_MAX : 2 * kBranchWidth + size() / kWideRowsPerBranch;
  size_t leafRows = 64;
  for (growBranches(0, context); branches.size() > mostBranches;) growBranches(leafRows *= 2, context);
}

void CoverTree::listPositions(const Context& context) {
  const auto [lowest, highest] = std::ranges::minmax(shape.order);
  if (size_t{highest} - lowest + 1 == size()) {
    positions = Buffer<uint32_t>(size(), 0);
    for (uint32_t position = 0; position < size(); ++position) positions[shape.order[position] - lowest] = position;
    return;
  }
  Buffer<uint32_t> items(size()), spare(size());
  std::iota(items.begin(), items.end(), 0u);
  std::vector<uint32_t> counters(size() < 4096 ? 256 : 4096);
  const auto keyOf = [&, first = lowest](uint32_t position) { return shape.order[position] - first; };
  const int bits = static_cast<int>(std::bit_width(highest - lowest));
  const uint32_t* sorted = radixSort(items.data(), spare.data(), size(), bits, keyOf, counters, &context);
  positions = std::move(sorted == items.data() ? items : spare);
}

uint32_t CoverTree::positionOf(size_t row) const {
  const auto at = std::ranges::partition_point(positions, [&](uint32_t each) { return shape.order[each] < row; });
  return at != positions.end() && shape.order[*at] == row ? *at : kNone;
}

void CoverTree::deriveFromRows(Context& context) {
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
  if (keys.metric == Metric::cosine) {
    points.squares = sumsOfSquares(points.panels, cols, context);
    routers.squares = sumsOfSquares(routers.panels, cols, context);
  }
  codes = CoverCodes::build(*this, context);
}

void CoverTree::growBranches(size_t leafRows, Context& context) {
  const auto opens = [&](const CoverNode& node) { return node.childCount > 0 && node.size() > leafRows; };
  branches.clear();
  radii.clear();
  clearances.clear();
  fences.clear();
  firstFences = {0};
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
        if (!opens(node) || cut.size() + node.childCount - 1 > kBranchWidth) continue;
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
      if (opens(shape.nodes[cut[i]])) open.emplace_back(cut[i], branches.size() + i);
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

CoverTree CoverTree::build(const Rows& rows, RowList numbers, Metric metric, Context& context) {
  if (rows.count == 0 || rows.cols == 0) fail(code::invalidInput, "X is empty");
  CoverShape shape;
  Array panels;
  if (metric == Metric::cosine) {
    std::tie(shape, panels) = rows.with([&](auto view) { return coverByAngle(view, context); });
  } else {
    shape = buildCoverShape(rows, rows, metric == Metric::manhattan, context);
    panels = toPanels(rows, shape.order, context);
  }
  for (uint32_t& row : shape.order) row = numbers[row];
  CoverTree tree(rows.cols, metric, std::move(shape), std::move(panels), context);
  tree.deriveFromRows(context);
  return tree;
}

size_t CoverTree::heapBytes() const {
  const auto held = [&](const Array& array) { return array.owner.get() == mapping_ ? 0 : array.bytes(); };
  return held(points.panels) + held(routers.panels) + 2 * size() * sizeof(uint32_t) +
         (points.squares.size() + routers.squares.size()) * sizeof(double) + shape.nodes.size() * sizeof(CoverNode) +
         branches.size() * (sizeof(Branch) + 2 * sizeof(double) + sizeof(uint32_t)) + fences.size() * sizeof(Fence) +
         (codes ? held(codes->rows.codes()) + held(codes->rows.terms()) +
                      std::span(codes->rotation.normals()).size_bytes()
                : 0);
}

void CoverTree::read(size_t position, double* out) const {
  verifyPanels(position / kPanelRows, 1);
  withValues(points.panels, [&](auto values) {
    for (size_t j = 0; j < cols; ++j) out[j] = values[panelOffset(position, cols) + j * kPanelRows];
  });
}

}  // namespace coppice
