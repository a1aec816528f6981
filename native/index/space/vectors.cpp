#include "index/space/vectors.h"

#include <algorithm>
#include <limits>

#include "index/space/vector_index.h"

namespace coppice::space {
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

double unitFor(double length) {
  return length == 0 ? 1 : std::ldexp(0.5, -std::clamp(std::ilogb(length), -1020, 1020));
}

Vectors::Vectors(Array data, size_t width, Metric metric, Context& context)
    : data_(std::move(data)), size_(data_.length / width), width_(width), metric_(metric) {
  if (metric != Metric::cosine) return;
  std::vector<double> factors(size_);
  context.parallelFor(size_, rowGrain(width), [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) {
      factors[i] =
          1 / withRow(i, [&](auto* x, double) { return length(width, [x](size_t j) { return double{x[j]}; }); });
    }
  });
  for (size_t i = 0; i < size_; ++i) {
    if (factors[i] > 0 && std::isfinite(factors[i])) continue;
    fail(code::invalidInput, "Row ", i, " has no cosine distance to any other: its length ",
         factors[i] > 0 ? "is 0" : "overflows");
  }
  factors_ = std::move(factors);
}

double Vectors::distance(size_t i, const Vectors& other, size_t j) const {
  const auto in = [&](auto xType, auto yType) {
    const auto* x = data_.as<decltype(xType)>().data() + i * width_;
    const auto* y = other.data_.as<decltype(yType)>().data() + j * width_;
    return between(metric_, width_, x, factor(i), y, other.factor(j));
  };
  if (data_.holds<float>()) return other.data_.holds<float>() ? in(0.0f, 0.0f) : in(0.0f, 0.0);
  return other.data_.holds<float>() ? in(0.0, 0.0f) : in(0.0, 0.0);
}

void Vectors::distances(size_t first, const Space& subset, Rows partners, double* out) const {
  const auto& other = static_cast<const Vectors&>(subset);
  withRows([&]<class T>(const T* x, auto width) {
    const T* ys = other.data_.as<T>().data();
    x += first * width;
    for (size_t i = 0; i < partners.size(); ++i, x += width) {
      out[i] = between(metric_, width, x, factor(first + i), ys + partners[i] * width, other.factor(partners[i]));
    }
  });
}

std::unique_ptr<Space> Vectors::subset(Rows rows, Context& context) const {
  return std::make_unique<Vectors>(gatherRows(data_, width_, rows, context), width_, metric_, context);
}

std::unique_ptr<Index> Vectors::index(Context& context) const { return std::make_unique<VectorIndex>(*this, context); }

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

}  // namespace coppice::space
