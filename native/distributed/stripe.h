// A library sorted by popcount and cut into stripes. A stripe is searched like any segment, and is small enough for
// any machine, so a task needs only the few that it names.
#pragma once

#include "index/tanimoto/index.h"

namespace coppice::distributed {

/// The rows that remain in an index, as one segment. An index that was never changed already has it. Any other is
/// written anew to a scratch file in `folder`, and mapped.
std::shared_ptr<const tanimoto::Segment> sortedRows(const tanimoto::Index& index, const std::string& folder,
                                                    Context& context);

/// Checksums that cover a segment's fingerprints and row numbers, 16 bytes for each block.
Buffer<uint8_t> checksums(const tanimoto::Segment& segment, Context& context);

class Stripe {
 public:
  /// The slots [begin, end) of a segment. If they are whole blocks it shares their memory, and otherwise copies them.
  Stripe(const tanimoto::Segment& sorted, size_t begin, size_t end, Context& context);
  explicit Stripe(const std::shared_ptr<const Archive>& archive);
  Stripe(Stripe&&) = default;
  ~Stripe();
  void store(Sections& sections) const;

  const tanimoto::Segment& segment() const { return *segment_; }
  size_t heapBytes() const { return rows_.bytes() + (shared_ ? rows_.bytes() : segment_->heapBytes()); }
  /// The row that a slot has in the whole library.
  uint32_t row(size_t slot) const { return rows_.as<uint32_t>()[slot]; }

 private:
  std::unique_ptr<const tanimoto::Segment> segment_;
  Array rows_;
  bool shared_ = false;
};

}  // namespace coppice::distributed
