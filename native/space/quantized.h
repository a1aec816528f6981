// Screening in integers, for wide rows. Each rounded row (see screen.h) gets a copy of one byte a value, with the
// length of its error. A quarter of the bytes and an integer dot product then rule out nearly every pair.
//
// The proof. Let x̂ and q̂ be what the codes of x and q stand for. By the triangle inequality, their distance is within
// |x − x̂| + |q − q̂| of the true one. Their dot product is exact, and |x̂|² + |q̂|² − 2 x̂ · q̂ is then rounded by less than
// 2^-21 (|x̂|² + |q̂|²), which moves its root by less than 0.71 · 2^-10 (|x̂| + |q̂|). So each error takes in 2^-10 of its
// row's length, and what is left of that covers the rounding to floats, the arithmetic on the bounds, and the rounding
// of the definition itself. All bounds are lengths in the frame's unit, and are the same on every processor.
//
// The first columns of two codes are no farther apart than all of them, so the sieve leaves most rows half read.
#pragma once

#include <functional>
#include <limits>

#include "simd/quantized.h"
#include "space/screen.h"

namespace coppice {

inline constexpr size_t kMostCodedCols = 65536;

/// Whether rows are wide enough to repay the integers, under a metric that is a Euclidean length.
inline bool suitsQuantizing(size_t cols, Metric metric) {
  return metric != Metric::manhattan && cols >= 64 && cols <= kMostCodedCols;
}
/// The same, and whether the definition's squares neither overflow nor vanish at the lengths that the frame tells
/// apart.
inline bool suitsQuantizing(const Frame& frame, Metric metric) {
  return suitsQuantizing(frame.cols(), metric) && frame.unit() >= 0x1p-440 && frame.unit() <= 0x1p440;
}

/// A length in the frame's unit as a query's reach.
inline float reachOf(double length) {
  return length < kRoundingEdge ? static_cast<float>(length) * kRoundUp : std::numeric_limits<float>::infinity();
}

/// Queries, each with its codes. Threads may set different ones at once.
class QuantizedQueries {
 public:
  QuantizedQueries() = default;
  QuantizedQueries(size_t count, size_t cols);

  /// Its reach starts out infinite.
  void set(size_t query, const float* rounded);

  bool empty() const { return queries_.empty(); }
  QuantizedQuery& operator[](size_t query) { return queries_[query]; }
  const QuantizedQuery& operator[](size_t query) const { return queries_[query]; }
  std::span<const QuantizedQuery> first(size_t count) const { return {queries_.data(), count}; }

 private:
  size_t cols_ = 0;
  Buffer<int8_t> runs_;
  Buffer<QuantizedQuery> queries_;
};

/// The rows that queries meet. They take 8 bytes a row, and 17 for every 16 values.
class QuantizedRows {
 public:
  QuantizedRows() = default;
  /// With room for `capacity` rows, to be `set`.
  QuantizedRows(size_t capacity, size_t cols);
  /// `round(row, out)` writes a rounded row, and is called from several threads.
  QuantizedRows(size_t count, size_t cols, const std::function<void(size_t, float*)>& round, Context& context);
  /// Over the `codes()` and `terms()` of an earlier one, which may be mapped. Empty if they do not fit `count` rows.
  static QuantizedRows over(Array codes, Array terms, size_t count, size_t cols);

  /// Threads may set different rows at once. Rows that were `over` arrays cannot be set.
  void set(size_t row, const float* rounded);
  /// Makes room for at least this many rows.
  void reserve(size_t capacity);

  bool empty() const { return codes_.length == 0; }
  size_t bytes() const { return codes_.bytes() + terms_.bytes(); }
  const Array& codes() const { return codes_; }
  const Array& terms() const { return terms_; }

  /// The pairs of a query and a row from `begin` up to `end` that may be within the query's reach. Each query's rows
  /// ascend. They are written to `room`, which grows as needed.
  std::span<const QuantizedHit> sieve(std::span<const QuantizedQuery> queries, size_t begin, size_t end,
                                      Buffer<QuantizedHit>& room) const;
  /// For each query in turn, bounds below its distances to the rows from `begin` up to `end`: both whole groups.
  void lowerBounds(std::span<const QuantizedQuery> queries, size_t begin, size_t end, float* out) const {
    quantizedKernels().lowerBounds(groups(begin, end), queries.data(), queries.size(), out);
  }

 private:
  size_t groupBytes() const;
  QuantizedGroups groups(size_t begin, size_t end) const;

  size_t cols_ = 0;
  Array codes_, terms_;
};

/// Decides when to try a shortcut again that has not paid: after twice as long a wait for each failure in a row.
class Backoff {
 public:
  bool due() { return wait_ == 0 || --wait_ == 0; }
  void record(bool paid) { wait_ = pause_ = paid ? 0 : std::min<uint32_t>(2 * pause_ + 2, kLongestPause); }

 private:
  static constexpr uint32_t kLongestPause = 128;
  uint32_t wait_ = 0, pause_ = 0;
};

}  // namespace coppice
