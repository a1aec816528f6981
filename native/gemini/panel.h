// Values for a batch of samples: a row for each feature or unit, and a column for each sample. With so few rows, this
// is the layout in which products and the softmax fill whole vectors.
#pragma once

#include <algorithm>
#include <cstddef>

#include "core/buffer.h"
#include "core/context.h"
#include "simd/gemini.h"
#include "simd/linalg.h"

namespace coppice::gemini {

inline size_t padded(size_t samples) { return chunkCount(samples, kSampleLanes) * kSampleLanes; }

/// A view. Panels of equally many samples have the same stride.
struct Panel {
  double* data = nullptr;
  size_t rows = 0, samples = 0, stride = 0;

  /// The columns that kernels read: the samples, and padding.
  size_t width() const { return padded(samples); }
  double* row(size_t r) const { return data + r * stride; }
  Panel slice(size_t begin, size_t count) const { return {row(begin), count, samples, stride}; }
  void clearPadding() const {
    for (size_t r = 0; r < rows; ++r) std::fill(row(r) + samples, row(r) + width(), 0.0);
  }
};

/// The memory of a panel, kept from batch to batch.
class PanelStore {
 public:
  /// The values are undefined.
  Panel reshape(size_t rows, size_t samples) {
    // Rows a multiple of 512 bytes apart would crowd into a few sets of the cache.
    const size_t stride = padded(samples) + (padded(samples) % 64 == 0 ? kSampleLanes : 0);
    if (rows * stride > memory_.size()) memory_ = Buffer<double>(rows * stride);
    return {memory_.data(), rows, samples, stride};
  }

 private:
  Buffer<double> memory_;
};

/// About 50 µs of multiplications: the least that is worth handing to another thread.
inline constexpr size_t kChunkWork = size_t{1} << 20;

/// Runs `body(begin, end)` over [0, count), in chunks that are multiples of `step`. Each item takes `work`.
template <class Body>
void forChunks(Context& context, size_t count, size_t step, size_t work, const Body& body) {
  if (count * work < 2 * kChunkWork) return body(size_t{0}, count);
  const size_t grain = chunkCount(chunkCount(kChunkWork, work), step) * step;
  context.parallelFor(count, grain, [&body](size_t begin, size_t end, size_t) { body(begin, end); });
}

/// out = weightsᵀ · in + bias, where `weights` has a row for each row of `in`. `bias` may be null.
void combine(Context& context, Operand<double> weights, const double* bias, Panel in, Panel out);
/// out += weightsᵀ · in
void addCombination(Context& context, Operand<double> weights, Panel in, Panel out);
/// out = left · rightᵀ, row-major. The padding of one of the two must be 0.
void correlate(Context& context, Panel left, Panel right, double* out);

}  // namespace coppice::gemini
