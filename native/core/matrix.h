// A read-only view of a row-major matrix.
#pragma once

#include <cmath>
#include <cstddef>
#include <string_view>
#include <variant>

#include "core/error.h"

namespace coppice {

template <class T>
struct MatrixView {
  using Scalar = T;

  const T* data = nullptr;
  size_t rows = 0;
  size_t cols = 0;

  const T* row(size_t i) const { return data + i * cols; }
  T operator()(size_t i, size_t j) const { return data[i * cols + j]; }
  MatrixView slice(size_t begin, size_t end) const { return {row(begin), end - begin, cols}; }
};

/// Float32 input stays float32: algorithms are templates, entered through `std::visit`.
using AnyMatrix = std::variant<MatrixView<float>, MatrixView<double>>;

/// Throws an error that names the first NaN or infinity.
template <class T>
void requireFinite(MatrixView<T> matrix, std::string_view name) {
  const size_t size = matrix.rows * matrix.cols;
  int bad = 0;  // No early exit, so that the loop vectorises.
  for (size_t i = 0; i < size; ++i) bad |= !std::isfinite(matrix.data[i]);
  for (size_t i = 0; bad && i < size; ++i) {
    if (std::isfinite(matrix.data[i])) continue;
    fail(code::invalidInput, "Expected finite numbers in ", name, " but found ",
         std::isnan(matrix.data[i]) ? "NaN" : "infinity", " at row ", i / matrix.cols, ", column ", i % matrix.cols);
  }
}

}  // namespace coppice
