// Centroids in bit-sliced blocks. A row meets 512 of them by reading one cache line for each of its on-bits.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "core/buffer.h"
#include "core/context.h"
#include "simd/bit_blocks.h"

namespace coppice::bitbirch {

/// Hands out the memory of blocks from slabs, which are large enough to get large pages.
class BlockMemory {
 public:
  explicit BlockMemory(size_t bits) : lines_(bits + 1) {}
  Line* take();
  size_t bytes() const { return taken_ * lines_ * sizeof(Line); }

 private:
  std::vector<Buffer<Line>> slabs_;
  size_t lines_, taken_ = 0, used_ = 0;
};

struct Nearest {
  uint32_t entry = 0;
  double similarity = 0;
};

class CentroidBlock {
 public:
  CentroidBlock(size_t bits, BlockMemory& memory);

  size_t size() const { return entries_.size(); }
  /// What each centroid stands for, to its owner.
  const std::vector<uint32_t>& entries() const { return entries_; }

  void clear();
  void append(uint32_t entry, const uint64_t* centroid);
  /// Changes the centroid at a place, which is now `before`.
  void replace(size_t place, const uint64_t* before, const uint64_t* after);

  using Similarities = std::array<double, kBlockRows>;
  void measure(std::span<const uint16_t> onBits, Similarities& out) const;
  /// The first place of the highest Tanimoto similarity. The block is not empty.
  struct Match {
    size_t place;
    double similarity;
  };
  Match mostSimilar(std::span<const uint16_t> onBits) const;

 private:
  void flip(size_t place, const uint64_t* changed);

  size_t bits_;
  Line* lines_;
  std::vector<uint32_t> entries_;
  std::array<uint16_t, kBlockRows> popcounts_{};
};

/// For each of `count` rows, the most similar centroid of all, and the lowest entry among equals. Each block's entries
/// must ascend. `read` writes a row's words.
std::vector<Nearest> findNearest(std::span<const CentroidBlock* const> blocks, size_t bits, size_t count,
                                 const std::function<void(size_t row, uint64_t* words)>& read, Context& context);

}  // namespace coppice::bitbirch
