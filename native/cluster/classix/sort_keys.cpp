#include "cluster/classix/sort_keys.h"

#include <algorithm>
#include <numeric>

#include "cluster/classix/principal.h"
#include "simd/distance.h"
#include "simd/linalg.h"

namespace coppice::classix {
namespace {

using Vector = std::vector<double>;

/// The rows as (x - origin) * unit - shift, handed out in blocks that fit the cache.
struct Shifted {
  const Vectors& vectors;
  Vector origin, shift;
  double unit;

  /// Calls `use(firstRow, count, block, sum)` on every block, and returns the total of the `sum`s, of `sumSize` each.
  template <class Use>
  Vector fold(size_t sumSize, Context& context, Use use) const {
    const size_t rows = vectors.size(), width = origin.size();
    const size_t blockRows = std::clamp<size_t>(65536 / width, 1, 256);
    const size_t grain = std::max(rowGrain(width), chunkCount(rows, sumSize > 4096 ? 16 : 256));
    std::vector<Vector> sums(chunkCount(rows, grain));
    context.parallelFor(rows, grain, [&](size_t begin, size_t end, size_t) {
      Vector sum(sumSize), block(blockRows * width);
      for (size_t first = begin; first < end; first += blockRows) {
        context.checkpoint();
        const size_t count = std::min(blockRows, end - first);
        vectors.withRows([&](auto* values, auto cols) { read(values, cols, first, count, block.data()); });
        use(first, count, block.data(), sum.data());
      }
      sums[begin / grain] = std::move(sum);
    });
    Vector total(sumSize);
    for (const Vector& sum : sums) std::transform(sum.begin(), sum.end(), total.begin(), total.begin(), std::plus());
    return total;
  }

  template <class T, class Width>
  void read(const T* values, Width width, size_t first, size_t count, double* __restrict out) const {
    for (size_t i = first; i < first + count; ++i, out += width) {
      const double factor = vectors.factor(i);
      for (size_t j = 0; j < width; ++j) out[j] = (values[i * width + j] * factor - origin[j]) * unit - shift[j];
    }
  }
};

template <class Width>
double dot(const double* a, const double* b, Width size) {
  double sum = 0;
  for (size_t j = 0; j < size; ++j) sum += a[j] * b[j];
  return sum;
}

/// A sample brackets the median, so that one pass leaves few values to select from.
double median(std::span<const double> values, Context& context) {
  constexpr size_t kSample = 2048, kMargin = 96, kGrain = 1 << 15;
  const size_t count = values.size(), lower = (count - 1) / 2, upper = count / 2;
  Vector kept;
  size_t below = 0;
  if (count > 8 * kSample) {
    Vector sample(kSample);
    for (size_t k = 0; k < kSample; ++k) sample[k] = values[k * count / kSample];
    std::sort(sample.begin(), sample.end());
    const double low = sample[kSample / 2 - kMargin], high = sample[kSample / 2 + kMargin];
    Vector chunk(kGrain);
    for (size_t begin = 0; begin < count; begin += kGrain) {
      context.checkpoint();
      double* end = chunk.data();
      for (const double value : values.subspan(begin, std::min(kGrain, count - begin))) {
        *end = value;
        end += static_cast<int>(value >= low) & static_cast<int>(value <= high);
        below += value < low;
      }
      kept.insert(kept.end(), chunk.data(), end);
    }
  }
  if (below > lower || below + kept.size() <= upper) {
    kept.assign(values.begin(), values.end());
    below = 0;
  }
  const auto at = kept.begin() + static_cast<ptrdiff_t>(upper - below);
  std::nth_element(kept.begin(), at, kept.end());
  return lower == upper ? *at : (*at + *std::max_element(kept.begin(), at)) / 2;
}

/// Adds a block's part to the lower triangle of the scatter matrix, a band of its rows at a time.
void addScatter(const double* block, size_t count, size_t width, double* scatter) {
  constexpr size_t kBand = 96;
  for (size_t top = 0; top < width; top += kBand) {
    const size_t bottom = std::min(top + kBand, width);
    denseKernels<double>().addProduct(bottom - top, bottom, count, 1, {block + top, width, true}, {block, width},
                                      scatter + top * width, width);
  }
}

/// A product would spend longer on packing rows this narrow than on their sums, which fit the registers.
template <size_t kWidth>
void addScatter(const double* row, size_t count, std::integral_constant<size_t, kWidth>, double* scatter) {
  double sums[kWidth * kWidth] = {};
  for (; count > 0; --count, row += kWidth) {
    for (size_t j = 0; j < kWidth; ++j) {
      for (size_t k = 0; k <= j; ++k) sums[j * kWidth + k] += row[j] * row[k];
    }
  }
  for (size_t at = 0; at < kWidth * kWidth; ++at) scatter[at] += sums[at];
}

/// The first principal component, signed so that row 0 scores below 0. Without `scatter`, each step reads the data.
Vector principalAxis(const Shifted& centred, const Vector& scatter, Context& context) {
  const size_t width = centred.origin.size();
  if (width == 1) return {1};
  const Product byScatter = [&](const Vector& v) {
    Vector product(width);
    for (size_t j = 0; j < width; ++j) {
      product[j] = dot(&scatter[j * width], v.data(), j + 1);
      for (size_t k = 0; k < j; ++k) product[k] += scatter[j * width + k] * v[j];
    }
    return product;
  };
  const Product byData = [&](const Vector& v) {
    return centred.fold(width, context, [&](size_t, size_t count, const double* row, double* sum) {
      for (; count > 0; --count, row += width) {
        const double score = pairKernels<double>().dot(row, v.data(), width);
        for (size_t j = 0; j < width; ++j) sum[j] += score * row[j];
      }
    });
  };
  Vector axis = leadingEigenvector(width, scatter.empty() ? byData : byScatter, context);
  // The last bits differ between processors. Without them, rows that tie in truth also tie in their keys.
  for (double& value : axis) value = std::round(value * 0x1p36) * 0x1p-36;
  Vector first(width);
  centred.vectors.withRows([&](auto* values, auto cols) { centred.read(values, cols, 0, 1, first.data()); });
  if (dot(first.data(), axis.data(), width) > 0) std::transform(axis.begin(), axis.end(), axis.begin(), std::negate());
  return axis;
}

}  // namespace

SortKeys sortKeys(const Vectors& vectors, Sorting sorting, bool scaling, Context& context) {
  const size_t rows = vectors.size(), width = vectors.width();
  const bool manhattan = vectors.metric() == Metric::manhattan;
  if (manhattan) sorting = Sorting::normOrthant;
  const Extent extent = measureExtent(vectors, context);
  const double unit = extent.unit;

  Shifted shifted{vectors, sorting == Sorting::normOrthant ? extent.least : extent.first, Vector(width), unit};
  double meanEntry = 0;
  for (size_t j = 0; j < width; ++j) {
    const double mean = (extent.first[j] - shifted.origin[j] + extent.meanFromFirst[j]) * unit;
    if (sorting == Sorting::normOrthant) {
      meanEntry += mean / static_cast<double>(width);
    } else {
      shifted.shift[j] = mean;
    }
  }

  Buffer<double> keys(rows);
  const bool formsScatter = sorting == Sorting::pca && width <= std::min<size_t>(rows, 1024);
  const auto measure = [&](size_t first, size_t count, const double* block, double* scatter) {
    withWidth(width, [&](auto cols) {
      for (size_t i = 0; i < count; ++i) {
        const double* row = block + i * cols;
        keys[first + i] = manhattan ? std::accumulate(row, row + cols, 0.0) : std::sqrt(dot(row, row, cols));
      }
      if (formsScatter) addScatter(block, count, cols, scatter);
    });
  };
  const Vector scatter = shifted.fold(formsScatter ? width * width : 0, context, measure);

  double scale = 0;
  if (scaling && (sorting == Sorting::pca || manhattan)) {
    scale = median(keys, context);
  } else if (scaling) {
    const double meanSquare = dot(keys.data(), keys.data(), rows) / static_cast<double>(rows * width);
    scale = std::sqrt(std::max(0.0, meanSquare - meanEntry * meanEntry));
  }

  if (manhattan && scale > 1e-100) {
    // Row sums often tie but for rounding. Summing the scaled values orders those rows as the authors' package does.
    shifted.fold(0, context, [&](size_t first, size_t count, const double* row, double*) {
      for (size_t i = first; i < first + count; ++i, row += width) {
        keys[i] = std::accumulate(row, row + width, 0.0, [scale](double sum, double x) { return sum + x / scale; });
      }
    });
    return {std::move(keys), unit / scale, scale / unit};
  }
  if (sorting == Sorting::pca) {
    const Vector axis = principalAxis(shifted, scatter, context);
    context.parallelFor(rows, rowGrain(width), [&](size_t begin, size_t end, size_t) {
      vectors.withRows([&](auto* values, auto cols) {
        for (size_t i = begin; i < end; ++i) {
          const double factor = vectors.factor(i);
          double score = 0;
          for (size_t j = 0; j < cols; ++j) score += (values[i * cols + j] * factor - extent.first[j]) * unit * axis[j];
          keys[i] = score;
        }
      });
    });
  }
  return {std::move(keys), unit, scale / unit > 0 ? scale / unit : 1};
}

}  // namespace coppice::classix
