#include "cluster/kmeans/rounded.h"

#include <numeric>

namespace coppice {
namespace {

// Scaled values stay below 2^41, and the padding of the packed centres lies far beyond any bound drawn from them.
constexpr int kScaledExponent = 40;
constexpr float kPadding = 0x1p63f;
// With no more magnification than this, the least slack also covers the underflow of squares in doubles.
constexpr int kMostMagnification = 440;
constexpr size_t kLeastCodedCenters = 32;

// Where squares may overflow, the copy shrinks to a point, so that every call goes to the definition.
double scaleFor(double largest) {
  int exponent = 0;
  std::frexp(largest, &exponent);
  return largest > kLargestCoordinate ? 0 : std::ldexp(1, std::min(kScaledExponent - exponent, kMostMagnification));
}

/// A trial with some rows as centres. One huge column, for one, makes the codes too coarse for all the others.
bool codesTellApart(const Rows& rows, const Frame& frame) {
  constexpr size_t kSample = 32;
  if (rows.count < 2 * kSample) return false;
  QuantizedRows centers(kSample, rows.cols);
  QuantizedQueries queries(kSample, rows.cols);
  std::vector<float> point(rows.cols), reaches(kSample, kNoBound);
  for (size_t i = 0; i < 2 * kSample; ++i) {
    rows.with([&](auto view) { frame.roundInside(view.row(i * rows.count / (2 * kSample)), point.data()); });
    i % 2 ? queries.set(i / 2, point.data()) : centers.set(i / 2, point.data());
  }
  Buffer<QuantizedHit> room;
  const std::span<const QuantizedHit> pairs = centers.sieve(queries.first(kSample), 0, kSample, room);
  for (const QuantizedHit& pair : pairs) reaches[pair.query] = std::min(reaches[pair.query], pair.upper);
  size_t inDoubt = 0;
  for (const QuantizedHit& pair : pairs) inDoubt += pair.lower <= reaches[pair.query];
  return inDoubt <= kSample * kSample / 3;
}

}  // namespace

std::vector<double> columnSizes(const Rows& rows, Context& context) {
  std::vector<std::vector<double>> found(context.threads());
  context.parallelFor(rows.count, grainFor(rows.cols), [&](size_t begin, size_t end, size_t worker) {
    found[worker].resize(rows.cols);
    rows.with([&]<class T>(MatrixView<T> view) {
      // Several rows at a time make the inner loop long enough to vectorise.
      const size_t width = view.cols * grainFor(view.cols, 128);
      std::vector<T> sizes(width);
      for (size_t at = begin * view.cols; at < end * view.cols; at += width) {
        const size_t count = std::min(width, end * view.cols - at);
        for (size_t j = 0; j < count; ++j) sizes[j] = std::max(sizes[j], std::abs(view.data[at + j]));
      }
      for (size_t j = 0; j < width; ++j) {
        found[worker][j % view.cols] = std::max<double>(found[worker][j % view.cols], sizes[j]);
      }
    });
  });
  std::vector<double> sizes(rows.cols);
  for (const auto& part : found) {
    for (size_t j = 0; j < part.size(); ++j) sizes[j] = std::max(sizes[j], part[j]);
  }
  return sizes;
}

RoundedRows::RoundedRows(const Rows& source, double largest, size_t k, Context& context)
    : rows(source),
      relativeError(std::min(1.f, lengthError(source.cols, Metric::euclidean))),
      points(source.count * source.cols),
      slacks(source.count),
      widening_(roundUp(1 / (1 - relativeError))),
      frame_(source, scaleFor(largest)) {
  if (k >= kLeastCodedCenters && suitsQuantizing(frame_, Metric::euclidean) && codesTellApart(rows, frame_)) {
    codes = QuantizedQueries(rows.count, rows.cols);
  }
  context.parallelFor(rows.count, grainFor(rows.cols), [&](size_t begin, size_t end, size_t) {
    rows.with([&](auto view) {
      for (size_t i = begin; i < end; ++i) {
        slacks[i] = project(view.row(i), &points[i * view.cols]);
        if (!codes.empty()) codes.set(i, point(i));
      }
    });
  });
}

template <class T>
inline float RoundedRows::project(const T* point, float* out) const {
  const size_t cols = rows.cols;
  frame_.roundInside(point, out);
  float norms[4] = {};
  size_t j = 0;
  for (; j + 4 <= cols; j += 4) {
    for (size_t lane = 0; lane < 4; ++lane) norms[lane] += out[j + lane] * out[j + lane];
  }
  float norm = (norms[0] + norms[1]) + (norms[2] + norms[3]);
  for (; j < cols; ++j) norm += out[j] * out[j];
  return slackOf(std::sqrt(norm));
}

Centers::Centers(const RoundedRows& within, std::span<const double> values, Context& context)
    : rounded(within),
      count(values.size() / within.rows.cols),
      padded(chunkCount(count, kCenterGroup) * kCenterGroup),
      exact(values.begin(), values.end()),
      points(values.size()),
      packed(padded * within.rows.cols, kPadding),
      slacks(count),
      moves(count),
      all(count) {
  // The kernels hold a centre's number in a float.
  if (count > size_t{1} << 24) fail(code::invalidOption, "k may be at most ", size_t{1} << 24);
  std::iota(all.begin(), all.end(), 0u);
  if (!rounded.codes.empty()) codes = QuantizedRows(padded, rounded.rows.cols);
  context.parallelFor(count, grainFor(rounded.rows.cols), [&](size_t begin, size_t end, size_t) {
    for (size_t c = begin; c < end; ++c) place(c, center(c));
  });
}

double Centers::place(size_t c, const double* position) {
  const size_t cols = rounded.rows.cols;
  slacks[c] = rounded.project(position, &points[c * cols]);
  if (!codes.empty()) codes.set(c, &points[c * cols]);
  float* column = &packed[c / kCenterGroup * kCenterGroup * cols + c % kCenterGroup];
  double squared = 0;
  for (size_t j = 0; j < cols; ++j) {
    const double step = position[j] - exact[c * cols + j];
    squared += step * step;
    exact[c * cols + j] = position[j];
    column[j * kCenterGroup] = points[c * cols + j];
  }
  moves[c] = rounded.upper(std::sqrt(squared));
  return squared;
}

}  // namespace coppice
