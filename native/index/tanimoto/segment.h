// An immutable set of fingerprints, sorted stably by popcount and cut into blocks of 512. A row's place in that
// order is its slot. Each block is stored once, in the layout that is cheaper to search (see simd/bit_blocks.h).
#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "core/archive.h"
#include "core/context.h"
#include "core/fingerprints.h"
#include "simd/bit_blocks.h"

namespace coppice::tanimoto {

/// `automatic` chooses by cost, block by block. The others serve tests and benchmarks.
enum class Layout { automatic, sliced, scan };

struct Block {
  const Line* lines;
  uint32_t lineCount;
  uint16_t rows, lowest, highest;  // The last two are popcounts.
  bool sliced;
};

/// One bit for each slot of a segment, a line for each block.
using SlotMask = std::vector<Line>;

Buffer<uint16_t> popcountsOf(FingerprintView fingerprints, Context& context);
/// The stable order of popcounts that are at most `highest`.
Buffer<uint32_t> sortByPopcount(const Buffer<uint16_t>& keys, size_t highest);

class Segment {
 public:
  /// `rowNumbers`, which must ascend, are what `row` reports. By default they are 0, 1, 2 and so on.
  Segment(FingerprintView fingerprints, Context& context, Layout layout = Layout::automatic,
          std::span<const uint32_t> rowNumbers = {});
  /// Uses the archive's memory in place. Row numbers must lie in [firstRow, endRow).
  Segment(std::shared_ptr<const Archive> archive, const std::string& prefix, size_t bits, size_t firstRow,
          size_t endRow);
  /// Some blocks of another segment, in its memory. The rows are numbered 0, 1, 2 and so on.
  Segment(const Segment& whole, size_t firstBlock, size_t endBlock);
  void store(Sections& sections, const std::string& prefix) const;

  size_t size() const { return rows_.length; }
  size_t bits() const { return bits_; }
  size_t firstRow() const { return firstRow_; }
  size_t words() const { return (bits_ + 63) / 64; }
  size_t heapBytes() const;

  uint32_t row(size_t slot) const { return rows_.as<uint32_t>()[slot]; }
  uint32_t popcount(size_t slot) const { return popcounts_.as<uint16_t>()[slot]; }
  /// The slot of a row, or `kNoSlot`. The first call takes linear time.
  uint32_t slotOf(size_t row) const;
  static constexpr uint32_t kNoSlot = UINT32_MAX;

  std::span<const Block> blocks() const { return blocks_; }
  /// Call before reading a block's lines: those of a large mapped file have their checksums verified on first use.
  void verify(const Block& block) const {
    if (archive_) archive_->verify(block.lines, block.lineCount * sizeof(Line));
  }

  /// Says that these blocks will not be read again soon. If they are mapped, they leave the resident set.
  void release(size_t firstBlock, size_t endBlock) const;

  /// The bits from the rarest to the commonest, and each bit's place in that list.
  std::span<const uint16_t> bitsByRarity() const { return bitsByRarity_.as<uint16_t>(); }
  std::span<const uint16_t> rarityOfBits() const { return rarityOfBits_; }

  SlotMask allSlots() const;
  /// Unpacks a block into 512 rows of `words()` words. Far cheaper than `readSlot` on each.
  void readBlock(size_t block, uint64_t* rows) const;
  void readSlot(size_t slot, uint64_t* row) const;

 private:
  /// Lays out the blocks and returns the lines that they need. `lines` may be null, to measure.
  size_t placeBlocks(const Line* lines);
  void invertRarity();

  size_t bits_, firstRow_ = 0, endRow_ = 0;
  Array rows_, popcounts_, sliced_, bitsByRarity_, lines_;
  std::vector<uint16_t> rarityOfBits_;
  std::vector<Block> blocks_;
  std::shared_ptr<const Archive> archive_;
  mutable std::once_flag slotsOnce_;
  mutable Buffer<uint32_t> slots_;
};

}  // namespace coppice::tanimoto
