// The data that GEMINI learns from, and the batches that it reads of it.
#pragma once

#include <cstdint>
#include <span>
#include <variant>
#include <vector>

#include "core/fingerprints.h"
#include "core/matrix.h"
#include "gemini/panel.h"

namespace coppice::gemini {

using Indices = std::span<const uint32_t>;

/// Fingerprints, read as a matrix of zeros and ones.
struct BitMatrix {
  explicit BitMatrix(FingerprintView view) : fingerprints(view), rows(view.rows), cols(view.bits) {}
  double operator()(size_t i, size_t j) const { return fingerprints.bit(i, j); }

  FingerprintView fingerprints;
  size_t rows, cols;
};

using Table = std::variant<MatrixView<float>, MatrixView<double>, BitMatrix>;

inline size_t rowCount(const Table& table) {
  return std::visit([](const auto& x) { return x.rows; }, table);
}
inline size_t columnCount(const Table& table) {
  return std::visit([](const auto& x) { return x.cols; }, table);
}

struct Moments {
  std::vector<double> means;
  /// The root mean square of all values, each less its column's mean.
  double deviation = 0;
};
/// Throws if the squares overflow.
Moments momentsOf(const Table& table, Context& context);

struct Batch {
  Indices rows;
  /// The chosen columns of those rows, less their means, with padding 0.
  Panel x;
};

Batch gather(const Table& table, const double* means, Indices rows, Indices columns, PanelStore& store,
             Context& context);

/// 0, 1, …, count − 1
std::vector<uint32_t> firstIndices(size_t count);

}  // namespace coppice::gemini
