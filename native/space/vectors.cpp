#include "space/vectors.h"

#include <algorithm>
#include <limits>

#include "simd/dispatch.h"

namespace coppice {
namespace {

/// The Euclidean length of `term(0)`, `term(1)`, ..., where their squares overflow or vanish.
template <class Term>
double extremeLength(size_t count, Term term) {
  double sum = 0, largest = 0;
  for (size_t j = 0; j < count; ++j) largest = std::max(largest, std::abs(term(j)));
  if (largest == 0 || std::isinf(largest)) return largest;
  const double unit = unitFor(largest);
  for (size_t j = 0; j < count; ++j) sum += (term(j) * unit) * (term(j) * unit);
  return std::sqrt(sum) / unit;
}

template <class Term>
COPPICE_INLINE double length(size_t count, Term term) {
  double sum = 0;
  for (size_t j = 0; j < count; ++j) sum += term(j) * term(j);
  return sum > 1e-280 && sum < 1e280 ? std::sqrt(sum) : extremeLength(count, term);
}

template <class X, class Y>
COPPICE_INLINE double between(Metric metric, size_t width, const X* x, double xFactor, const Y* y, double yFactor) {
  if (metric == Metric::euclidean) return length(width, [=](size_t k) { return double{x[k]} - y[k]; });
  double sum = 0;
  if (metric == Metric::manhattan) {
    for (size_t k = 0; k < width; ++k) sum += std::abs(double{x[k]} - y[k]);
    return sum;
  }
  for (size_t k = 0; k < width; ++k) {
    const double difference = x[k] * xFactor - y[k] * yFactor;
    sum += difference * difference;
  }
  return std::min(sum / 2, 2.0);
}

constexpr double kShrink = 0x1p-32;  // So that no sum overflows.

template <class T, class Width>
void widen(const Vectors& vectors, const T* values, Width width, size_t begin, size_t end, const double* first,
           double* __restrict least, double* __restrict most, double* __restrict sum) {
  for (size_t i = begin; i < end; ++i) {
    const double factor = vectors.factor(i);
    for (size_t j = 0; j < width; ++j) {
      const double value = values[i * width + j] * factor;
      least[j] = least[j] < value ? least[j] : value;
      most[j] = most[j] > value ? most[j] : value;
      sum[j] += (value - first[j]) * kShrink;
    }
  }
}

}  // namespace

std::vector<double> unitFactors(const Rows& rows, Context& context) {
  std::vector<double> factors(rows.count);
  context.parallelFor(rows.count, rowGrain(rows.cols), [&](size_t begin, size_t end, size_t) {
    rows.with([&](auto view) {
      for (size_t i = begin; i < end; ++i) {
        factors[i] = 1 / length(view.cols, [x = view.row(i)](size_t j) { return double{x[j]}; });
      }
    });
  });
  for (size_t i = 0; i < rows.count; ++i) {
    if (factors[i] > 0 && std::isfinite(factors[i])) continue;
    fail(code::invalidInput, "Row ", i, " has no cosine distance to any other: its length ",
         factors[i] > 0 ? "is 0" : "overflows");
  }
  return factors;
}

Array unitRows(const Rows& rows, Context& context) {
  const std::vector<double> factors = unitFactors(rows, context);
  return rows.with([&]<class T>(MatrixView<T> view) {
    Buffer<T> units(view.rows * view.cols);
    context.parallelFor(view.rows, rowGrain(view.cols), [&](size_t begin, size_t end, size_t) {
      for (size_t i = begin; i < end; ++i) {
        for (size_t j = 0; j < view.cols; ++j) units[i * view.cols + j] = static_cast<T>(view(i, j) * factors[i]);
      }
    });
    return Array::own(std::move(units));
  });
}

Vectors::Vectors(Array data, size_t width, Metric metric, Context& context)
    : data_(std::move(data)), rows_(data_, width), metric_(metric) {
  if (metric == Metric::cosine) factors_ = unitFactors(rows_, context);
}

double Vectors::distance(size_t i, const MetricSpace& other, size_t j) const {
  return withRow(i, [&](auto* x, double xFactor) {
    return static_cast<const Vectors&>(other).withRow(
        j, [&](auto* y, double yFactor) { return between(metric_, width(), x, xFactor, y, yFactor); });
  });
}

void Vectors::distances(size_t first, const MetricSpace& subset, RowList partners, double* out) const {
  const auto& other = static_cast<const Vectors&>(subset);
  withRows([&]<class T>(const T* x, auto width) {
    const T* ys = other.data_.as<T>().data();
    x += first * width;
    for (size_t i = 0; i < partners.size(); ++i, x += width) {
      out[i] = between(metric_, width, x, factor(first + i), ys + partners[i] * width, other.factor(partners[i]));
    }
  });
}

std::unique_ptr<MetricSpace> Vectors::subset(RowList rows, Context& context) const {
  return std::make_unique<Vectors>(gatherRows(data_, width(), rows, context), width(), metric_, context);
}

Extent measureExtent(const Vectors& vectors, Context& context) {
  const size_t rows = vectors.size(), width = vectors.width(), grain = std::max<size_t>(rowGrain(width), 64);
  std::vector<double> first(width);
  vectors.withRow(0, [&](auto* x, double factor) {
    for (size_t j = 0; j < width; ++j) first[j] = x[j] * factor;
  });

  struct Columns {
    std::vector<double> least, most, sum;
  };
  const Columns empty{first, first, std::vector<double>(width)};
  std::vector<Columns> parts(chunkCount(rows, grain));
  context.parallelFor(rows, grain, [&](size_t begin, size_t end, size_t) {
    Columns part = empty;
    vectors.withRows([&](auto* values, auto cols) {
      widen(vectors, values, cols, begin, end, first.data(), part.least.data(), part.most.data(), part.sum.data());
    });
    parts[begin / grain] = std::move(part);
  });

  Columns all = empty;
  for (const Columns& part : parts) {
    for (size_t j = 0; j < width; ++j) {
      all.least[j] = std::min(all.least[j], part.least[j]);
      all.most[j] = std::max(all.most[j], part.most[j]);
      all.sum[j] += part.sum[j];
    }
  }
  double widest = 0;
  for (size_t j = 0; j < width; ++j) {
    widest = std::max(widest, all.most[j] - all.least[j]);
    if (widest > std::numeric_limits<double>::max() / 4 / static_cast<double>(width)) {
      fail(code::invalidInput, "Column ", j, " runs from ", all.least[j], " to ", all.most[j],
           ", so that distances overflow. Scale the data down.");
    }
    all.sum[j] = all.sum[j] / static_cast<double>(rows) / kShrink;
  }
  return {std::move(first), std::move(all.least), std::move(all.sum), unitFor(widest)};
}

}  // namespace coppice
