#include "gemini/batch.h"

#include <cmath>
#include <numeric>

namespace coppice::gemini {
namespace {

// A value read from a random row takes as long as this many multiplications.
constexpr size_t kReadWork = 32;

// A shuffled row is far from the last, where the processor does not look ahead by itself.
template <class T>
void prefetch([[maybe_unused]] MatrixView<T> x, [[maybe_unused]] size_t row, [[maybe_unused]] size_t column) {
#ifdef __GNUC__
  __builtin_prefetch(x.row(row) + column);
#endif
}
void prefetch(const BitMatrix&, size_t, size_t) {}

// Each column's sum of `term(value, column)`.
template <class Matrix, class Term>
std::vector<double> columnSums(const Matrix& x, Context& context, Term term) {
  std::vector<double> sums(x.cols);
  for (size_t i = 0; i < x.rows; ++i) {
    context.checkpoint();
    for (size_t j = 0; j < x.cols; ++j) sums[j] += term(x(i, j), j);
  }
  return sums;
}

}  // namespace

Moments momentsOf(const Table& table, Context& context) {
  Moments moments;
  std::vector<double>& means = moments.means;
  std::visit(
      [&](const auto& x) {
        // Summing offsets from the first row keeps the digits of data far from the origin, and a constant exact.
        means = columnSums(x, context, [&](double value, size_t j) { return value - x(0, j); });
        for (size_t j = 0; j < x.cols; ++j) means[j] = x(0, j) + means[j] / static_cast<double>(x.rows);
        const auto squares =
            columnSums(x, context, [&](double value, size_t j) { return (value - means[j]) * (value - means[j]); });
        double total = 0;
        for (size_t j = 0; j < x.cols; ++j) {
          total += squares[j];
          if (std::isfinite(total)) continue;
          fail(code::invalidInput, "The values in column ", j, " of X are too large to square. Scale them down.");
        }
        moments.deviation = std::sqrt(total / static_cast<double>(x.rows * x.cols));
      },
      table);
  return moments;
}

Batch gather(const Table& table, const double* means, Indices rows, Indices columns, PanelStore& store,
             Context& context) {
  const Panel out = store.reshape(columns.size(), rows.size());
  forChunks(context, rows.size(), kSampleLanes, kReadWork * columns.size(), [&](size_t begin, size_t end) {
    std::visit(
        [&](const auto x) {
          // Eight rows at a time, to write whole cache lines. Past the end the last row is read again.
          for (size_t first = begin; first < end; first += kSampleLanes) {
            size_t lanes[kSampleLanes], ahead[kSampleLanes];
            for (size_t s = 0; s < kSampleLanes; ++s) {
              lanes[s] = rows[std::min(first + s, end - 1)];
              ahead[s] = rows[std::min(first + s + 2 * kSampleLanes, end - 1)];
            }
            for (size_t c = 0; c < columns.size(); ++c) {
              const size_t column = columns[c];
              const double mean = means[column];
              prefetch(x, ahead[c % kSampleLanes], column);
              double values[kSampleLanes];
              for (size_t s = 0; s < kSampleLanes; ++s) values[s] = x(lanes[s], column) - mean;
              std::copy_n(values, kSampleLanes, out.row(c) + first);
            }
          }
        },
        table);
  });
  out.clearPadding();
  return {rows, out};
}

std::vector<uint32_t> firstIndices(size_t count) {
  std::vector<uint32_t> indices(count);
  std::iota(indices.begin(), indices.end(), 0u);
  return indices;
}

}  // namespace coppice::gemini
