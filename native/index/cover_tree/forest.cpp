#include "index/cover_tree/forest.h"

namespace coppice {
namespace {

// A part merges with its elder once it is this many times smaller, or less. Narrow rows are found by a walk, whose cost
// hardly depends on a tree's size, so they need few trees, and are quick to rebuild. Wide rows are scanned, at the same
// cost in any number of trees, and are slow to rebuild.
constexpr size_t kNarrowRatio = 48, kWideRatio = 4;
// A part with fewer rows takes in whatever follows it.
constexpr size_t kLeastNarrowRows = 128, kLeastWideRows = 16;
// Wide parts stop growing, which bounds the time of one merge and the memory that it takes beside the old trees.
constexpr size_t kMergedValues = size_t{1} << 24, kMostFullParts = 16;
// A removed row costs a search as much as any other.
constexpr size_t kRowsPerRemoved = 8;

CoverForest::Part partOf(CoverTree tree) {
  const size_t size = tree.size();
  return {std::make_shared<const CoverTree>(std::move(tree)), nullptr, size};
}

std::string sectionPrefix(size_t part) { return concat("native.", part, "."); }

CoverForest::Part restorePart(const std::shared_ptr<const Archive>& archive, const std::string& prefix, size_t cols,
                              Metric metric, Context& context) {
  CoverForest::Part part = partOf(CoverTree::restore(archive, prefix, cols, metric, context));
  if (!archive->has(prefix + "removed")) return part;
  const auto bits = archive->array<uint8_t>(prefix + "removed");
  archive->require(bits.size() == chunkCount(part.tree->size(), 8), "a mask of removed rows has the wrong length");
  part.removed = std::make_shared<const std::vector<uint8_t>>(bits.begin(), bits.end());
  for (size_t position = 0; position < part.tree->size(); ++position) part.liveCount -= !part.remains(position);
  return part;
}

bool fitsFloat(double value) {
  return std::abs(value) <= std::numeric_limits<float>::max() && static_cast<float>(value) == value;
}

}  // namespace

// A forest that is one whole tree is saved as that tree. In any other, "native.forest" holds the length and the number
// of parts, and each part's sections carry its number.
CoverForest CoverForest::restore(const std::shared_ptr<const Archive>& archive, size_t cols, Metric metric,
                                 Context& context) {
  CoverForest forest(cols, metric);
  if (archive->has("native.forest")) {
    const auto fields = archive->array<uint32_t>("native.forest");
    archive->require(fields.size() == 2 && fields[0] <= INT32_MAX, "its index has an impossible shape");
    forest.length_ = fields[0];
    for (size_t i = 0; i < fields[1]; ++i)
      forest.parts_.push_back(restorePart(archive, sectionPrefix(i), cols, metric, context));
  } else {
    forest.parts_.push_back(restorePart(archive, "native.", cols, metric, context));
    forest.length_ = forest.parts_[0].tree->size();
  }
  size_t next = 0;
  for (const Part& part : forest.parts_) {
    archive->require(part.tree->firstRow() >= next && part.tree->lastRow() < forest.length_,
                     "its row numbers are out of order");
    next = part.tree->lastRow() + 1;
  }
  return forest;
}

void CoverForest::store(Sections& sections) const {
  if (whole()) return whole()->store(sections, "native.", parts_[0].tree);
  sections["native.forest"] =
      Array::own(std::vector{static_cast<uint32_t>(length_), static_cast<uint32_t>(parts_.size())});
  for (size_t i = 0; i < parts_.size(); ++i) {
    const Part& part = parts_[i];
    part.tree->store(sections, sectionPrefix(i), part.tree);
    if (part.removed)
      sections[sectionPrefix(i) + "removed"] = Array::view(part.removed->data(), part.removed->size(), part.removed);
  }
}

CoverForest CoverForest::added(const Rows& rows, Context& context) const {
  if (rows.cols != cols_) fail(code::invalidInput, "Expected rows of ", cols_, " columns");
  if (length_ + rows.count > INT32_MAX) fail(code::invalidInput, "An index holds at most ", INT32_MAX, " rows");
  CoverForest next = *this;
  if (rows.count == 0) return next;
  Buffer<uint32_t> numbers(rows.count);
  std::iota(numbers.begin(), numbers.end(), static_cast<uint32_t>(length_));
  next.length_ += rows.count;
  next.parts_.push_back(partOf(CoverTree::build(rows, numbers, keys_.metric, context)));
  next.settle(context);
  return next;
}

CoverForest CoverForest::removed(RowList rows, Context& context) const {
  CoverForest next = *this;
  std::vector<std::shared_ptr<std::vector<uint8_t>>> masks(parts_.size());
  context.beginPhase("removing", rows.size());
  for (const uint32_t row : rows) {
    context.checkpoint();
    context.advance();
    const std::optional<Place> place = next.find(row);
    if (!place) continue;
    Part& part = next.parts_[place->part];
    auto& mask = masks[place->part];
    if (!mask) {
      part.removed = mask = std::make_shared<std::vector<uint8_t>>(
          part.removed ? *part.removed : std::vector<uint8_t>(chunkCount(part.tree->size(), 8)));
    }
    (*mask)[place->position / 8] |= static_cast<uint8_t>(1 << place->position % 8);
    --part.liveCount;
  }
  next.settle(context);
  return next;
}

bool CoverForest::isWide() const { return cols_ >= kLeastWideCols; }

size_t CoverForest::mostMergedRows() const {
  return isWide() ? std::max({kMergedValues / cols_, liveCount() / kMostFullParts, kLeastWideRows}) : INT32_MAX;
}

void CoverForest::settle(Context& context) {
  std::erase_if(parts_, [](const Part& part) { return part.liveCount == 0; });
  const size_t ratio = isWide() ? kWideRatio : kNarrowRatio, least = isWide() ? kLeastWideRows : kLeastNarrowRows;
  const size_t most = mostMergedRows();
  struct Group {
    size_t begin, end, rows;
  };
  std::vector<Group> groups;
  for (size_t i = 0; i < parts_.size(); ++i) {
    Group group{i, i + 1, parts_[i].liveCount};
    for (; !groups.empty(); groups.pop_back()) {
      const Group& elder = groups.back();
      if (elder.rows + group.rows > most || (elder.rows >= least && elder.rows > ratio * group.rows)) break;
      group = {elder.begin, group.end, elder.rows + group.rows};
    }
    groups.push_back(group);
  }
  std::vector<Part> settled;
  for (const Group& group : groups) {
    const size_t size = parts_[group.begin].tree->size();
    if (group.end == group.begin + 1 && (size - group.rows) * kRowsPerRemoved <= size) {
      settled.push_back(parts_[group.begin]);
    } else {
      rebuild(group.begin, group.end, settled, context);
    }
  }
  parts_ = std::move(settled);
}

void CoverForest::rebuild(size_t begin, size_t end, std::vector<Part>& out, Context& context) const {
  const std::vector<Place> all = places(begin, end, context);
  const size_t share = chunkCount(all.size(), chunkCount(all.size(), mostMergedRows()));
  for (size_t first = 0; first < all.size(); first += share) {
    const auto some = std::span(all).subspan(first, std::min(share, all.size() - first));
    Buffer<uint32_t> numbers(some.size());
    for (size_t i = 0; i < some.size(); ++i) numbers[i] = rowAt(some[i]);
    const Array values = gather(some, context);
    out.push_back(partOf(CoverTree::build(Rows(values, cols_), numbers, keys_.metric, context)));
  }
}

std::vector<CoverForest::Place> CoverForest::places(size_t begin, size_t end, const Context& context) const {
  std::vector<Place> found;
  for (size_t i = begin; i < end; ++i) {
    for (const uint32_t position : parts_[i].tree->positions) {
      context.checkpoint();
      if (parts_[i].remains(position)) found.push_back({static_cast<uint32_t>(i), position});
    }
  }
  return found;
}

Array CoverForest::gather(std::span<const Place> places, Context& context) const {
  const auto copyAs = [&]<class T>(Buffer<T> copy) {
    std::atomic<bool> exact = true;
    context.parallelFor(places.size(), grainFor(cols_), [&](size_t begin, size_t end, size_t) {
      std::vector<double> row(cols_);
      for (size_t i = begin; i < end && exact; ++i) {
        const CoverTree& tree = *parts_[places[i].part].tree;
        tree.read(places[i].position, row.data());
        if (std::is_same_v<T, float> && !tree.points.panels.holds<float>() && !std::ranges::all_of(row, fitsFloat)) {
          exact = false;
        } else {
          std::ranges::transform(row, &copy[i * cols_], [](double value) { return static_cast<T>(value); });
        }
      }
    });
    if (!exact) return Array{};
    // The rows of a large file were not checked when it opened.
    requireFinite(MatrixView<T>{copy.data(), places.size(), cols_}, "the saved rows");
    return Array::own(std::move(copy));
  };
  const Array floats = copyAs(Buffer<float>(places.size() * cols_));
  return floats.holds<float>() ? floats : copyAs(Buffer<double>(places.size() * cols_));
}

std::optional<CoverForest::Place> CoverForest::find(size_t row) const {
  const auto part = std::ranges::partition_point(parts_, [&](const Part& each) { return each.tree->lastRow() < row; });
  if (part == parts_.end()) return {};
  const uint32_t position = part->tree->positionOf(row);
  if (position == kNone || !part->remains(position)) return {};
  return Place{static_cast<uint32_t>(part - parts_.begin()), position};
}

const CoverTree* CoverForest::whole() const {
  return parts_.size() == 1 && parts_[0].liveCount == length_ ? parts_[0].tree.get() : nullptr;
}

size_t CoverForest::liveCount() const {
  size_t count = 0;
  for (const Part& part : parts_) count += part.liveCount;
  return count;
}

size_t CoverForest::heapBytes() const {
  size_t bytes = 0;
  for (const Part& part : parts_) bytes += part.tree->heapBytes() + (part.removed ? part.removed->size() : 0);
  return bytes;
}

}  // namespace coppice
