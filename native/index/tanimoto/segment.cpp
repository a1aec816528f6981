#include "index/tanimoto/segment.h"

#include <algorithm>
#include <numeric>

#include "core/archive_stream.h"
#include "index/tanimoto/block_layout.h"

namespace coppice::tanimoto {
namespace {

constexpr size_t kRowsPerChunk = 8192;

std::vector<uint16_t> rarestFirst(FingerprintView fingerprints) {
  BitCensus census(fingerprints.rows, fingerprints.bits);
  uint64_t row[kMaxBits / 64];
  for (size_t i = 0; i < fingerprints.rows; i += census.stride()) {
    fingerprints.copyRow(i, row);
    census.count(row);
  }
  return census.rarestFirst();
}

template <class T>
bool areDistinctWithin(std::span<const T> values, size_t begin, size_t end) {
  std::vector<bool> seen(end - begin);
  for (const size_t value : values) {
    if (value < begin || value >= end || seen[value - begin]) return false;
    seen[value - begin] = true;
  }
  return true;
}

Array partOf(const Array& whole, size_t first, size_t length) {
  const size_t offset = first * kElementSizes[static_cast<size_t>(whole.type)];
  return {whole.type, static_cast<const uint8_t*>(whole.data) + offset, length, whole.owner};
}

}  // namespace

Buffer<uint16_t> popcountsOf(FingerprintView fingerprints, Context& context) {
  const auto common = popcountKernels().common;
  Buffer<uint16_t> popcounts(fingerprints.rows);
  context.parallelFor(fingerprints.rows, kRowsPerChunk, [&](size_t begin, size_t end, size_t) {
    uint64_t row[kMaxBits / 64];
    for (size_t i = begin; i < end; ++i) {
      fingerprints.copyRow(i, row);
      popcounts[i] = static_cast<uint16_t>(common(row, row, fingerprints.rowWords() * 8));
    }
  });
  return popcounts;
}

Buffer<uint32_t> sortByPopcount(const Buffer<uint16_t>& keys, size_t highest) {
  std::vector<uint32_t> next(highest + 2);
  for (const uint16_t key : keys) ++next[key + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  Buffer<uint32_t> order(keys.size());
  for (uint32_t i = 0; i < keys.size(); ++i) order[next[keys[i]]++] = i;
  return order;
}

Segment::Segment(FingerprintView fingerprints, Context& context, Layout layout, std::span<const uint32_t> rowNumbers)
    : bits_(fingerprints.bits) {
  const size_t count = fingerprints.rows;
  context.beginPhase("indexing", count);
  const Buffer<uint16_t> unsorted = popcountsOf(fingerprints, context);
  const Buffer<uint32_t> order = sortByPopcount(unsorted, bits_);
  Buffer<uint32_t> rows(count);
  Buffer<uint16_t> popcounts(count);
  context.parallelFor(count, kRowsPerChunk, [&](size_t begin, size_t end, size_t) {
    for (size_t slot = begin; slot < end; ++slot) {
      rows[slot] = rowNumbers.empty() ? order[slot] : rowNumbers[order[slot]];
      popcounts[slot] = unsorted[order[slot]];
    }
  });
  firstRow_ = rowNumbers.empty() ? 0 : rowNumbers.front();
  endRow_ = rowNumbers.empty() ? count : rowNumbers.back() + size_t{1};

  std::vector<uint8_t> sliced;
  for (size_t first = 0; first < count; first += kBlockRows) {
    const size_t held = std::min(kBlockRows, count - first);
    sliced.push_back(layout == Layout::automatic ? slicingPays(held, bits_, popcounts[first + held / 2])
                                                 : layout == Layout::sliced);
  }
  rows_ = Array::own(std::move(rows));
  popcounts_ = Array::own(std::move(popcounts));
  sliced_ = Array::own(std::move(sliced));
  bitsByRarity_ = Array::own(rarestFirst(fingerprints));
  invertRarity();

  Buffer<uint8_t> memory(placeBlocks(nullptr) * sizeof(Line));
  Line* const lines = reinterpret_cast<Line*>(memory.data());
  placeBlocks(lines);
  lines_ = Array::own(std::move(memory));
  context.parallelFor(blocks_.size(), 16, [&](size_t begin, size_t end, size_t) {
    Buffer<uint64_t> unpacked(kBlockRows * words());
    for (size_t b = begin; b < end; ++b) {
      const Block& block = blocks_[b];
      for (size_t i = 0; i < block.rows; ++i) fingerprints.copyRow(order[b * kBlockRows + i], &unpacked[i * words()]);
      packBlock(unpacked.data(), block.rows, bits_, block.sliced, lines + (block.lines - lines));
      context.advance(block.rows);
    }
  });
}

Segment::Segment(std::shared_ptr<const Archive> archive, const std::string& prefix, size_t bits, size_t firstRow,
                 size_t endRow)
    : bits_(bits), firstRow_(firstRow), endRow_(endRow), archive_(std::move(archive)) {
  rows_ = archive_->section(prefix + "rows");
  popcounts_ = archive_->section(prefix + "popcounts");
  sliced_ = archive_->section(prefix + "sliced");
  bitsByRarity_ = archive_->section(prefix + "rarity");
  lines_ = archive_->unverified(prefix + "lines");
  archive_->require(rows_.holds<uint32_t>() && popcounts_.holds<uint16_t>() && sliced_.holds<uint8_t>() &&
                        bitsByRarity_.holds<uint16_t>() && lines_.holds<uint8_t>() && popcounts_.length == size() &&
                        sliced_.length == chunkCount(size(), kBlockRows) && bitsByRarity_.length == bits_ &&
                        lines_.length == placeBlocks(nullptr) * sizeof(Line),
                    "the sections of its index do not fit together");
  bool valid = std::ranges::is_sorted(popcounts_.as<uint16_t>()) && (size() == 0 || popcount(size() - 1) <= bits_);
  valid =
      valid && areDistinctWithin(rows_.as<uint32_t>(), firstRow, endRow) && areDistinctWithin(bitsByRarity(), 0, bits_);
  archive_->require(valid, "its index holds a number twice or out of range");
  invertRarity();
  placeBlocks(static_cast<const Line*>(lines_.data));
}

Segment::Segment(const Segment& whole, size_t firstBlock, size_t endBlock)
    : bits_(whole.bits_),
      bitsByRarity_(whole.bitsByRarity_),
      rarityOfBits_(whole.rarityOfBits_),
      archive_(whole.archive_) {
  const size_t firstSlot = firstBlock * kBlockRows;
  endRow_ = std::min(whole.size(), endBlock * kBlockRows) - firstSlot;
  Buffer<uint32_t> rows(endRow_);
  std::iota(rows.begin(), rows.end(), 0u);
  rows_ = Array::own(std::move(rows));
  popcounts_ = partOf(whole.popcounts_, firstSlot, endRow_);
  sliced_ = partOf(whole.sliced_, firstBlock, endBlock - firstBlock);
  const Line* lines = whole.blocks_[firstBlock].lines;
  lines_ = Array::view(reinterpret_cast<const uint8_t*>(lines), placeBlocks(lines) * sizeof(Line), whole.lines_.owner);
}

void Segment::release(size_t firstBlock, size_t endBlock) const {
  if (!archive_ || firstBlock == endBlock) return;
  const Line *begin = blocks_[firstBlock].lines, *end = blocks_[endBlock - 1].lines + blocks_[endBlock - 1].lineCount;
  releasePages(*archive_, begin, static_cast<size_t>(end - begin) * sizeof(Line));
}

void Segment::store(Sections& sections, const std::string& prefix) const {
  // Damage must not be saved under fresh checksums.
  for (const Block& block : blocks_) verify(block);
  sections[prefix + "rows"] = rows_;
  sections[prefix + "popcounts"] = popcounts_;
  sections[prefix + "sliced"] = sliced_;
  sections[prefix + "rarity"] = bitsByRarity_;
  sections[prefix + "lines"] = lines_;
}

size_t Segment::placeBlocks(const Line* lines) {
  blocks_.clear();
  size_t used = 0;
  for (size_t first = 0; first < size(); first += kBlockRows) {
    const size_t rows = std::min(kBlockRows, size() - first);
    const bool sliced = sliced_.as<uint8_t>()[first / kBlockRows];
    const size_t lineCount = linesOfBlock(rows, bits_, sliced);
    blocks_.push_back({lines ? lines + used : nullptr, static_cast<uint32_t>(lineCount), static_cast<uint16_t>(rows),
                       static_cast<uint16_t>(popcount(first)), static_cast<uint16_t>(popcount(first + rows - 1)),
                       sliced});
    used += lineCount;
  }
  return used;
}

void Segment::invertRarity() {
  rarityOfBits_.resize(bits_);
  for (size_t place = 0; place < bits_; ++place) rarityOfBits_[bitsByRarity()[place]] = static_cast<uint16_t>(place);
}

size_t Segment::heapBytes() const {
  const size_t held = rows_.bytes() + popcounts_.bytes() + bitsByRarity_.bytes() + lines_.bytes();
  return (archive_ && archive_->mapped() ? 0 : held) + blocks_.size() * sizeof(Block) + bits_ * sizeof(uint16_t);
}

uint32_t Segment::slotOf(size_t number) const {
  if (number < firstRow_ || number >= endRow_) return kNoSlot;
  std::call_once(slotsOnce_, [this] {
    slots_ = Buffer<uint32_t>(endRow_ - firstRow_, kNoSlot);
    for (uint32_t slot = 0; slot < size(); ++slot) slots_[row(slot) - firstRow_] = slot;
  });
  return slots_[number - firstRow_];
}

SlotMask Segment::allSlots() const {
  SlotMask mask;
  for (const Block& block : blocks_) mask.push_back(Line::range(0, block.rows));
  return mask;
}

void Segment::readBlock(size_t index, uint64_t* rows) const {
  const Block& block = blocks_[index];
  verify(block);
  if (block.sliced) return sliceKernels().unslice(block.lines, bits_, rows);
  for (size_t i = 0; i < block.rows; ++i) readSlot(index * kBlockRows + i, rows + i * words());
}

void Segment::readSlot(size_t slot, uint64_t* out) const {
  const Block& block = blocks_[slot / kBlockRows];
  verify(block);
  const size_t lane = slot % kBlockRows;
  for (size_t w = 0; w < words(); ++w) {
    const size_t width = std::min<size_t>(64, bits_ - 64 * w);
    uint64_t word = 0;
    if (block.sliced) {
      for (size_t i = 0; i < width; ++i) word |= uint64_t{!block.lines[64 * w + i].test(lane)} << i;
    } else {
      word = block.lines[lane / 8 * words() + w].words[lane % 8] & (~uint64_t{0} >> (64 - width));
    }
    out[w] = word;
  }
}

}  // namespace coppice::tanimoto
