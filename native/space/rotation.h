// A turn of rounded rows (see screen.h) that brings most of their spread into the first columns, where the integer
// sieve (see quantized.h) then stops sooner.
//
// It is a product of reflections, so it keeps all distances, however well or badly it fits the rows. It works in
// doubles, and thus moves a row by hardly more than one more rounding to floats, which the codes' errors cover.
#pragma once

#include <optional>

#include "space/screen.h"

namespace coppice {

class Rotation {
 public:
  /// Leaves rows as they are.
  Rotation() = default;
  /// Towards the principal axes of a sample of `count` rows, which `round(row, out)` writes. It is empty unless the
  /// rows are many and wide, and a trial shows that it helps.
  static Rotation fit(size_t count, size_t cols, const std::function<void(size_t, float*)>& round, Context& context);
  /// From the `normals()` of an earlier one. None if they do not fit rows of this width.
  static std::optional<Rotation> restore(std::span<const float> normals, size_t cols);

  bool empty() const { return factors_.empty(); }
  const std::vector<float>& normals() const { return normals_; }

  void apply(float* row) const;

 private:
  explicit Rotation(size_t cols);
  /// The turn after which the first i axes span the first i of these directions, for each i.
  static Rotation towards(std::span<const float> directions, size_t cols);
  void append(std::span<const float> normal);
  /// A row after the reflections, with its padding.
  Buffer<double> reflected(const float* row) const;

  size_t cols_ = 0, padded_ = 0;
  std::vector<float> normals_;
  std::vector<double> factors_;
};

}  // namespace coppice
