// A matrix of either precision behind one type, for code that gains nothing from being compiled twice, and lists of
// its rows.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "core/array.h"
#include "core/context.h"
#include "core/matrix.h"

namespace coppice {

/// No row.
inline constexpr uint32_t kNone = UINT32_MAX;

/// The numbers of some rows.
using RowList = std::span<const uint32_t>;
/// One flag for each row. An empty span stands for all rows.
using Flags = std::span<const uint8_t>;

/// 0, 1, ..., count - 1.
inline std::vector<uint32_t> allRows(size_t count) {
  std::vector<uint32_t> rows(count);
  std::iota(rows.begin(), rows.end(), 0u);
  return rows;
}

/// The rows to a chunk of a parallel loop, for work of about `cost` simple steps on each.
inline size_t grainFor(size_t cost, size_t steps = size_t{1} << 16) {
  return std::max<size_t>(1, steps / std::max<size_t>(cost, 1));
}
/// The same for one pass over rows of `width` values.
inline size_t rowGrain(size_t width) { return 1 + 65536 / (width + 4); }

/// Borrows its values.
class Rows {
 public:
  explicit Rows(MatrixView<float> view) : count(view.rows), cols(view.cols), values_(view.data), isFloat_(true) {}
  explicit Rows(MatrixView<double> view) : count(view.rows), cols(view.cols), values_(view.data), isFloat_(false) {}
  explicit Rows(const AnyMatrix& matrix) : Rows(std::visit([](auto view) { return Rows(view); }, matrix)) {}
  /// `values` holds floats or doubles.
  Rows(const Array& values, size_t width)
      : count(values.length / width), cols(width), values_(values.data), isFloat_(values.holds<float>()) {}

  bool isFloat() const { return isFloat_; }

  /// Calls `use` with a pointer to the values in their own type.
  template <class Use>
  decltype(auto) withValues(Use use) const {
    if (isFloat_) return use(static_cast<const float*>(values_));
    return use(static_cast<const double*>(values_));
  }
  /// Calls `use` with the typed view.
  template <class Use>
  decltype(auto) with(Use use) const {
    if (isFloat_) return use(MatrixView<float>{static_cast<const float*>(values_), count, cols});
    return use(MatrixView<double>{static_cast<const double*>(values_), count, cols});
  }

  double operator()(size_t i, size_t j) const {
    return withValues([&](auto* values) { return static_cast<double>(values[i * cols + j]); });
  }
  void read(size_t i, double* out) const {
    with([&](auto view) { std::copy_n(view.row(i), cols, out); });
  }
  bool same(size_t a, size_t b) const {
    return with([&](auto view) { return std::equal(view.row(a), view.row(a) + cols, view.row(b)); });
  }
  /// The squared distance as it is defined: column by column, in doubles.
  double squaredDistance(size_t i, const double* point) const {
    return with([&](auto view) {
      const auto* row = view.row(i);
      double total = 0;
      for (size_t j = 0; j < cols; ++j) total += (row[j] - point[j]) * (row[j] - point[j]);
      return total;
    });
  }
  /// The values as they lie in memory.
  std::span<const uint8_t> bytes() const {
    return {static_cast<const uint8_t*>(values_), count * cols * (isFloat_ ? sizeof(float) : sizeof(double))};
  }

  size_t count, cols;

 private:
  const void* values_;
  bool isFloat_;
};

/// A copy of some rows of `data`, each of `rowLength` elements.
Array gatherRows(const Array& data, size_t rowLength, RowList rows, Context&);

/// Starts to fetch memory that is soon needed. Rows in sorted order lie scattered, where no processor can guess them.
inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

}  // namespace coppice
