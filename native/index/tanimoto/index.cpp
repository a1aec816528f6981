#include "index/tanimoto/index.h"

#include <algorithm>
#include <numeric>

#include "index/tanimoto/pairs.h"

namespace coppice::tanimoto {
namespace {

// "native.index" holds the width, the layout, the length, and then the end row of each part.
constexpr size_t kFixedFields = 3;

std::string prefixOf(size_t part) { return concat("native.", part, "."); }

bool isLive(const SlotMask& live, size_t slot) { return live[slot / kBlockRows].test(slot % kBlockRows); }

}  // namespace

Index::Index(const std::shared_ptr<const Archive>& archive) {
  const auto fields = archive->array<uint32_t>("native.index");
  archive->require(fields.size() >= kFixedFields && fields[0] >= 1 && fields[0] <= kMaxBits &&
                       fields[1] <= static_cast<uint32_t>(Layout::scan) && fields[2] <= INT32_MAX,
                   "its index has an impossible shape");
  bits_ = fields[0];
  layout_ = static_cast<Layout>(fields[1]);
  length_ = fields[2];
  size_t firstRow = 0;
  for (const uint32_t endRow : fields.subspan(kFixedFields)) {
    archive->require(firstRow <= endRow && endRow <= length_, "the parts of its index are out of order");
    const std::string prefix = prefixOf(parts_.size());
    const auto segment = std::make_shared<const Segment>(archive, prefix, bits_, firstRow, endRow);
    const auto saved = archive->array<uint8_t>(prefix + "live");
    const auto live = std::make_shared<SlotMask>(segment->allSlots());
    archive->require(saved.size() == live->size() * sizeof(Line), "a mask of its index has the wrong length");
    size_t liveCount = 0;
    for (size_t block = 0; block < live->size(); ++block) {
      (*live)[block] &= reinterpret_cast<const Line*>(saved.data())[block];
      liveCount += popcountKernels().common(&(*live)[block], &(*live)[block], sizeof(Line));
    }
    parts_.push_back({segment, live, liveCount, endRow});
    firstRow = endRow;
  }
}

void Index::store(Sections& sections) const {
  std::vector<uint32_t> fields{static_cast<uint32_t>(bits_), static_cast<uint32_t>(layout_),
                               static_cast<uint32_t>(length_)};
  for (size_t i = 0; i < parts_.size(); ++i) {
    const Part& part = parts_[i];
    fields.push_back(static_cast<uint32_t>(part.endRow));
    part.segment->store(sections, prefixOf(i));
    sections[prefixOf(i) + "live"] =
        Array::view(reinterpret_cast<const uint8_t*>(part.live->data()), part.live->size() * sizeof(Line), part.live);
  }
  sections["native.index"] = Array::own(std::move(fields));
}

Index::Part Index::build(FingerprintView fingerprints, std::span<const uint32_t> rows, size_t endRow,
                         Context& context) const {
  const auto segment = std::make_shared<const Segment>(fingerprints, context, layout_, rows);
  return {segment, std::make_shared<const SlotMask>(segment->allSlots()), segment->size(), endRow};
}

Index::Part Index::merge(std::span<const Part> parts, Context& context) const {
  std::vector<uint32_t> rows;
  for (const Part& part : parts) {
    context.checkpoint();
    const Segment& segment = *part.segment;
    for (size_t row = segment.firstRow(); row < part.endRow; ++row) {
      const uint32_t slot = segment.slotOf(row);
      if (slot != Segment::kNoSlot && isLive(*part.live, slot)) rows.push_back(static_cast<uint32_t>(row));
    }
  }
  FingerprintView view{nullptr, rows.size(), bits_};
  Buffer<uint8_t> packed(view.rows * view.rowBytes());
  view.data = packed.data();
  for (const Part& part : parts) {
    const Segment& segment = *part.segment;
    context.parallelFor(segment.blocks().size(), 16, [&](size_t begin, size_t end, size_t) {
      forEachSlot(segment, begin, end, part.live.get(), [&](uint32_t slot, const uint64_t* words) {
        const auto place = static_cast<size_t>(std::ranges::lower_bound(rows, segment.row(slot)) - rows.begin());
        std::memcpy(&packed[place * view.rowBytes()], words, view.rowBytes());
      });
    });
  }
  return build(view, rows, parts.back().endRow, context);
}

Index Index::added(FingerprintView fingerprints, Context& context) const {
  if (fingerprints.bits != bits_) fail(code::invalidInput, "Expected fingerprints of ", bits_, " bits");
  if (length_ + fingerprints.rows > INT32_MAX) fail(code::invalidInput, "An index holds at most ", INT32_MAX, " rows");
  Index next = *this;
  if (fingerprints.rows == 0) return next;
  Buffer<uint32_t> rows(fingerprints.rows);
  std::iota(rows.begin(), rows.end(), static_cast<uint32_t>(length_));
  next.length_ += fingerprints.rows;
  std::vector<Part>& parts = next.parts_;
  parts.push_back(build(fingerprints, rows, next.length_, context));

  size_t first = parts.size() - 1;
  for (size_t merged = fingerprints.rows; first > 0 && 2 * merged >= parts[first - 1].liveCount;) {
    merged += parts[--first].liveCount;
  }
  if (first + 1 < parts.size()) {
    parts[first] = merge(std::span(parts).subspan(first), context);
    parts.resize(first + 1);
  }
  return next;
}

Index Index::removed(std::span<const uint32_t> rows, Context& context) const {
  Index next = *this;
  std::vector<std::shared_ptr<SlotMask>> masks(parts_.size());
  context.beginPhase("removing", rows.size());
  for (const uint32_t row : rows) {
    context.checkpoint();
    context.advance();
    const Place place = next.find(row);
    if (place.slot == Segment::kNoSlot) continue;
    Part& part = next.parts_[place.part];
    if (!masks[place.part]) part.live = masks[place.part] = std::make_shared<SlotMask>(*part.live);
    (*masks[place.part])[place.slot / kBlockRows].clear(place.slot % kBlockRows);
    --part.liveCount;
  }
  std::erase_if(next.parts_, [](const Part& part) { return part.liveCount == 0; });
  for (Part& part : next.parts_) {
    if (2 * part.liveCount < part.segment->size()) part = merge({&part, 1}, context);
  }
  return next;
}

Index::Place Index::find(size_t row) const {
  for (size_t part = 0; part < parts_.size(); ++part) {
    const uint32_t slot = parts_[part].segment->slotOf(row);
    if (slot != Segment::kNoSlot && isLive(*parts_[part].live, slot)) return {part, slot};
  }
  return {0, Segment::kNoSlot};
}

bool Index::read(size_t row, uint64_t* words) const {
  const Place place = find(row);
  if (place.slot == Segment::kNoSlot) return false;
  parts_[place.part].segment->readSlot(place.slot, words);
  return true;
}

size_t Index::liveCount() const {
  size_t count = 0;
  for (const Part& part : parts_) count += part.liveCount;
  return count;
}

size_t Index::heapBytes() const {
  size_t bytes = 0;
  for (const Part& part : parts_) bytes += part.segment->heapBytes() + part.live->size() * sizeof(Line);
  return bytes;
}

}  // namespace coppice::tanimoto
