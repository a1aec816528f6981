#include "distributed/stripe.h"

#include "core/hash.h"
#include "index/tanimoto/pairs.h"

namespace coppice::distributed {

using tanimoto::Segment;

std::shared_ptr<const Segment> sortedRows(const tanimoto::Index& index, Context& context) {
  const auto& parts = index.parts();
  if (parts.size() == 1 && parts[0].liveCount == parts[0].segment->size()) return parts[0].segment;

  // A changed index is read out by row number, and its gaps are closed.
  const size_t rowBytes = (index.bits() + 7) / 8;
  Buffer<uint8_t> packed(index.length() * rowBytes), present(index.length(), 0);
  for (const tanimoto::Index::Part& part : parts) {
    context.parallelFor(part.segment->blocks().size(), 16, [&](size_t begin, size_t end, size_t) {
      tanimoto::forEachSlot(*part.segment, begin, end, part.live.get(), [&](uint32_t slot, const uint64_t* words) {
        const uint32_t row = part.segment->row(slot);
        std::memcpy(&packed[row * rowBytes], words, rowBytes);
        present[row] = 1;
      });
    });
  }
  std::vector<uint32_t> rows;
  for (uint32_t row = 0; row < index.length(); ++row) {
    context.checkpoint();
    if (!present[row]) continue;
    std::memmove(&packed[rows.size() * rowBytes], &packed[row * rowBytes], rowBytes);
    rows.push_back(row);
  }
  const FingerprintView view{packed.data(), rows.size(), index.bits()};
  return std::make_shared<const Segment>(view, context, tanimoto::Layout::automatic, rows);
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
  });
  return sums;
}

Stripe::Stripe(const Segment& sorted, size_t begin, size_t end, Context& context) {
  const size_t rowBytes = (sorted.bits() + 7) / 8, firstBlock = begin / kBlockRows;
  Buffer<uint8_t> packed((end - begin) * rowBytes);
  Buffer<uint32_t> rows(end - begin);
  context.parallelFor(chunkCount(end, kBlockRows) - firstBlock, 16, [&](size_t from, size_t to, size_t) {
    const auto copy = [&](uint32_t slot, const uint64_t* words) {
      if (slot < begin || slot >= end) return;
      std::memcpy(&packed[(slot - begin) * rowBytes], words, rowBytes);
      rows[slot - begin] = sorted.row(slot);
    };
    tanimoto::forEachSlot(sorted, firstBlock + from, firstBlock + to, nullptr, copy);
  });
  // A segment's sort is stable, so these rows keep their order.
  segment_ = std::make_unique<const Segment>(FingerprintView{packed.data(), rows.size(), sorted.bits()}, context);
  rows_ = Array::own(std::move(rows));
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
