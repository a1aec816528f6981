// Writes an index of more rows than memory holds. The rows are sorted by popcount on the disk, and become blocks on
// their way into the file. Its sections are those of an `Index` that was built from all the rows at once, byte for
// byte, whatever the memory and the threads.
//
// Cost: each row is written twice and read once. The scratch files take about as much room as the index.
#pragma once

#include <optional>

#include "core/external_sort.h"
#include "core/spool.h"
#include "index/tanimoto/block_layout.h"

namespace coppice::tanimoto {

class IndexWriter {
 public:
  /// Its buffers take about `memory` bytes, and its scratch files go in `folder`.
  IndexWriter(size_t bits, size_t memory, const std::string& folder);

  /// The rows are numbered on from the highest so far.
  void add(FingerprintView fingerprints, const Context& context);
  /// One row of whole words, clear past the width. Rows of equal popcount must come in the order of their numbers.
  void add(size_t row, const uint64_t* words, const Context& context);

  /// Ends the adding. The sections can be produced once, while the writer and the context last.
  void stream(StreamedSections& sections, Context& context);

 private:
  size_t rowsIn(size_t block) const { return std::min(kBlockRows, size_ - block * kBlockRows); }
  /// Whether each block is sliced.
  std::vector<uint8_t> chooseLayouts() const;
  void produceLines(std::span<const uint8_t> sliced, const ByteSink& sink, Context& context);
  void producePopcounts(const ByteSink& sink) const;

  const size_t bits_, words_, memory_;
  size_t size_ = 0, length_ = 0;
  ExternalSort sort_;
  std::vector<size_t> rowsOfPopcount_;
  /// Filled while the lines are produced, whose section comes before theirs.
  Spool rowNumbers_;
  std::optional<BitCensus> census_;
};

}  // namespace coppice::tanimoto
