// How rows that are sorted by popcount become the blocks of a segment, whether in memory or on their way to a file.
#pragma once

#include "index/tanimoto/segment.h"

namespace coppice::tanimoto {

/// Whether a block of `rows` rows, the middle one of which has `popcount` on-bits, is cheaper to search sliced.
bool slicingPays(size_t rows, size_t bits, size_t popcount);
size_t linesOfBlock(size_t rows, size_t bits, bool sliced);
/// `unpacked` holds `rows` rows of whole words, and has room for 512. The rest of it is cleared.
void packBlock(uint64_t* unpacked, size_t rows, size_t bits, bool sliced, Line* lines);

/// Orders the bits by how many rows have them. The order only steers the search, so a sample will do.
class BitCensus {
 public:
  BitCensus(size_t rows, size_t bits);

  /// The sample is the rows whose numbers are multiples of this.
  size_t stride() const { return stride_; }
  void count(const uint64_t* row);
  std::vector<uint16_t> rarestFirst() const;

 private:
  size_t stride_;
  std::vector<uint32_t> frequency_;
};

}  // namespace coppice::tanimoto
