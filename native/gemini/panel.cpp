#include "gemini/panel.h"

namespace coppice::gemini {
namespace {

// Eigen first copies its operands into blocks, and keeps up with the thin kernels only once both sides of the
// weights are this long.
constexpr size_t kLeastForEigen = 384;
// The side of the blocks into which such a product is cut, for threads and for cancellation.
constexpr size_t kBlock = 192;

bool suitsEigen(Panel a, Panel b) { return std::min(a.rows, b.rows) >= kLeastForEigen; }

void combineBlocks(Context& context, Operand<double> weights, const double* bias, bool add, Panel in, Panel out) {
  const size_t across = chunkCount(out.width(), kBlock);
  context.parallelFor(across * chunkCount(out.rows, kBlock), 1, [&](size_t block, size_t, size_t) {
    const size_t first = block / across * kBlock, rows = std::min(kBlock, out.rows - first);
    const size_t sample = block % across * kBlock, width = std::min(kBlock, out.width() - sample);
    for (size_t r = first; r < first + rows && !add; ++r) std::fill_n(out.row(r) + sample, width, bias ? bias[r] : 0);
    const Operand<double> left{weights.data + first * (weights.transposed ? weights.stride : 1), weights.stride,
                               !weights.transposed};
    denseKernels<double>().addProduct(rows, width, in.rows, 1, left, {in.data + sample, in.stride},
                                      out.row(first) + sample, out.stride);
  });
}

void combineInto(Context& context, Operand<double> weights, const double* bias, bool add, Panel in, Panel out) {
  if (suitsEigen(in, out)) return combineBlocks(context, weights, bias, add, in, out);
  const size_t inputStep = weights.transposed ? 1 : weights.stride;
  const size_t outputStep = weights.transposed ? weights.stride : 1;
  forChunks(context, out.width(), 4 * kSampleLanes, (in.rows + 1) * out.rows, [&](size_t begin, size_t end) {
    geminiKernels().combine({in.data + begin, out.data + begin, in.rows, out.rows, end - begin, out.stride,
                             weights.data, inputStep, outputStep, bias, add});
  });
}

}  // namespace

void combine(Context& context, Operand<double> weights, const double* bias, Panel in, Panel out) {
  combineInto(context, weights, bias, false, in, out);
}

void addCombination(Context& context, Operand<double> weights, Panel in, Panel out) {
  combineInto(context, weights, nullptr, true, in, out);
}

void correlate(Context& context, Panel left, Panel right, double* out) {
  constexpr size_t kSamples = 512;  // Of `right`, which then stays in the cache.
  const bool wide = suitsEigen(left, right);
  forChunks(context, left.rows, wide ? kBlock / 2 : 12, right.rows * left.width(), [&](size_t begin, size_t end) {
    double* part = out + begin * right.rows;
    std::fill_n(part, (end - begin) * right.rows, 0.0);
    for (size_t s = 0; s < left.width(); s += kSamples) {
      context.checkpoint();
      const size_t width = std::min(kSamples, left.width() - s);
      const double *a = left.row(begin) + s, *b = right.data + s;
      if (wide) {
        denseKernels<double>().addProduct(end - begin, right.rows, width, 1, {a, left.stride}, {b, right.stride, true},
                                          part, right.rows);
      } else {
        geminiKernels().correlate({a, b, end - begin, right.rows, width, left.stride, part});
      }
    }
  });
}

}  // namespace coppice::gemini
