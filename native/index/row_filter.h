// The rows that a search may find.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace coppice {

class RowFilter {
 public:
  /// Allows every row.
  RowFilter() = default;
  /// Borrows one byte a row, 0 to leave it out. Rows past the end, which joined after it was made, are left out too.
  explicit RowFilter(std::span<const uint8_t> bytes) : bytes_(bytes), active_(true) {}

  bool active() const { return active_; }
  bool allows(size_t row) const { return !active_ || (row < bytes_.size() && bytes_[row] != 0); }
  std::span<const uint8_t> bytes() const { return bytes_; }

 private:
  std::span<const uint8_t> bytes_;
  bool active_ = false;
};

}  // namespace coppice
