#include "distributed/stripe.h"

#include "core/hash.h"
#include "index/tanimoto/index_writer.h"
#include "index/tanimoto/pairs.h"

namespace coppice::distributed {

using tanimoto::Segment;

std::shared_ptr<const Segment> sortedRows(const tanimoto::Index& index, const std::string& folder, Context& context) {
  const auto& parts = index.parts();
  if (parts.size() == 1 && parts[0].liveCount == parts[0].segment->size()) return parts[0].segment;
  if (index.liveCount() == 0)
    return std::make_shared<const Segment>(FingerprintView{nullptr, 0, index.bits()}, context);

  constexpr size_t kMemory = size_t{64} << 20, kBlocksPerStep = 64;
  tanimoto::IndexWriter writer(index.bits(), kMemory, folder);
  for (const tanimoto::Index::Part& part : parts) {
    const Segment& segment = *part.segment;
    for (size_t first = 0; first < segment.blocks().size(); first += kBlocksPerStep) {
      const size_t end = std::min(segment.blocks().size(), first + kBlocksPerStep);
      tanimoto::forEachSlot(segment, first, end, part.live.get(), [&](uint32_t slot, const uint64_t* words) {
        writer.add(segment.row(slot), words, context);
      });
      segment.release(first, end);
    }
  }
  StreamedSections sections;
  writer.stream(sections, context);
  return tanimoto::Index(scratchArchive(folder, sections, context)).parts()[0].segment;
}

Buffer<uint8_t> checksums(const Segment& segment, Context& context) {
  constexpr size_t kBytes = 2 * sizeof(uint64_t);
  Buffer<uint8_t> sums(segment.blocks().size() * kBytes);
  context.parallelFor(segment.blocks().size(), 16, [&](size_t begin, size_t end, size_t) {
    for (size_t b = begin; b < end; ++b) {
      const tanimoto::Block& block = segment.blocks()[b];
      segment.verify(block);
      uint32_t rows[kBlockRows] = {};
      for (size_t lane = 0; lane < block.rows; ++lane) rows[lane] = segment.row(b * kBlockRows + lane);
      const uint64_t both[] = {xxh64(block.lines, block.lineCount * sizeof(Line)), xxh64(rows, sizeof rows)};
      std::memcpy(&sums[b * kBytes], both, kBytes);
    }
    // Reading a page brings back its neighbours, so the blocks before are released again.
    segment.release(begin - std::min<size_t>(begin, 64), end);
  });
  return sums;
}

Stripe::Stripe(const Segment& sorted, size_t begin, size_t end, Context& context)
    : shared_(begin % kBlockRows == 0 && (end % kBlockRows == 0 || end == sorted.size())) {
  const size_t rowBytes = (sorted.bits() + 7) / 8, firstBlock = begin / kBlockRows;
  Buffer<uint32_t> rows(end - begin);
  for (size_t slot = begin; slot < end; ++slot) rows[slot - begin] = sorted.row(slot);
  rows_ = Array::own(std::move(rows));
  if (shared_) {
    segment_ = std::make_unique<const Segment>(sorted, firstBlock, chunkCount(end, kBlockRows));
    return;
  }

  Buffer<uint8_t> packed((end - begin) * rowBytes);
  context.parallelFor(chunkCount(end, kBlockRows) - firstBlock, 16, [&](size_t from, size_t to, size_t) {
    const auto copy = [&](uint32_t slot, const uint64_t* words) {
      if (slot < begin || slot >= end) return;
      std::memcpy(&packed[(slot - begin) * rowBytes], words, rowBytes);
    };
    tanimoto::forEachSlot(sorted, firstBlock + from, firstBlock + to, nullptr, copy);
  });
  // A segment's sort is stable, so these rows keep their order.
  segment_ = std::make_unique<const Segment>(FingerprintView{packed.data(), end - begin, sorted.bits()}, context);
}

Stripe::~Stripe() {
  if (segment_ && shared_) segment_->release(0, segment_->blocks().size());
}

Stripe::Stripe(const std::shared_ptr<const Archive>& archive) : rows_(archive->section("native.library")) {
  const auto bits = archive->array<uint32_t>("native.bits");
  archive->require(bits.size() == 1 && bits[0] >= 1 && bits[0] <= kMaxBits, "its width is impossible");
  segment_ = std::make_unique<const Segment>(archive, "native.", bits[0], 0, rows_.length);
  archive->require(rows_.holds<uint32_t>() && rows_.length == segment_->size() && rows_.length > 0,
                   "its row numbers do not fit its rows");
}

void Stripe::store(Sections& sections) const {
  segment_->store(sections, "native.");
  sections["native.bits"] = Array::own(std::vector{static_cast<uint32_t>(segment_->bits())});
  sections["native.library"] = rows_;
}

}  // namespace coppice::distributed
