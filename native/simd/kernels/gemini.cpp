#include "simd/gemini.h"

#include <bit>
#include <limits>

#include "simd/kernels/vec.h"

namespace coppice::COPPICE_ISA {
namespace {

using V = Vec<double>;

// A tile of 4 × kTile sums stays in registers, of which AVX-512 has twice as many.
constexpr size_t kTile = V::size == 8 ? 4 : 3;

template <size_t Outputs, size_t Vectors>
COPPICE_INLINE void combineTile(const Combination& c, size_t output, size_t sample) {
  V sums[Outputs][Vectors];
  double* out = c.out + output * c.stride + sample;
  const size_t stride = c.stride, inputStep = c.inputStep, outputStep = c.outputStep;
  for (size_t o = 0; o < Outputs; ++o) {
    const V bias = V::all(c.bias ? c.bias[output + o] : 0);
    for (size_t v = 0; v < Vectors; ++v) sums[o][v] = c.add ? V::load(out + o * stride + v * V::size) : bias;
  }
  const double *in = c.in + sample, *weights = c.weights + output * outputStep;
  for (size_t i = 0; i < c.inputs; ++i) {
    V values[Vectors];
    for (size_t v = 0; v < Vectors; ++v) values[v] = V::load(in + i * stride + v * V::size);
    for (size_t o = 0; o < Outputs; ++o) {
      const V weight = V::all(weights[i * inputStep + o * outputStep]);
      for (size_t v = 0; v < Vectors; ++v) sums[o][v] = fma(weight, values[v], sums[o][v]);
    }
  }
  for (size_t o = 0; o < Outputs; ++o) {
    for (size_t v = 0; v < Vectors; ++v) sums[o][v].store(out + o * stride + v * V::size);
  }
}

template <size_t Vectors>
void combineSamples(const Combination& c, size_t sample) {
  size_t o = 0;
  for (; o + 4 <= c.outputs; o += 4) combineTile<4, Vectors>(c, o, sample);
  if (c.outputs - o == 3) combineTile<3, Vectors>(c, o, sample);
  if (c.outputs - o == 2) combineTile<2, Vectors>(c, o, sample);
  if (c.outputs - o == 1) combineTile<1, Vectors>(c, o, sample);
}

void combine(const Combination& c) {
  size_t s = 0;
  for (; s + kTile * V::size <= c.width; s += kTile * V::size) combineSamples<kTile>(c, s);
  for (; s < c.width; s += V::size) combineSamples<1>(c, s);
}

template <size_t Lefts, size_t Rights>
COPPICE_INLINE void correlateTile(const Correlation& c, size_t left, size_t right) {
  V sums[Lefts][Rights];
  for (size_t i = 0; i < Lefts; ++i) {
    for (size_t j = 0; j < Rights; ++j) sums[i][j] = V::zero();
  }
  const size_t stride = c.stride;
  const double *a = c.left + left * stride, *b = c.right + right * stride;
  for (size_t s = 0; s < c.width; s += V::size) {
    V values[Lefts];
    for (size_t i = 0; i < Lefts; ++i) values[i] = V::load(a + i * stride + s);
    for (size_t j = 0; j < Rights; ++j) {
      const V other = V::load(b + j * stride + s);
      for (size_t i = 0; i < Lefts; ++i) sums[i][j] = fma(values[i], other, sums[i][j]);
    }
  }
  double* out = c.out + left * c.rightRows + right;
  for (size_t i = 0; i < Lefts; ++i) {
    for (size_t j = 0; j < Rights; ++j) out[i * c.rightRows + j] += sum(sums[i][j]);
  }
}

template <size_t Lefts>
void correlateRows(const Correlation& c, size_t left) {
  size_t j = 0;
  for (; j + 4 <= c.rightRows; j += 4) correlateTile<Lefts, 4>(c, left, j);
  if (c.rightRows - j == 3) correlateTile<Lefts, 3>(c, left, j);
  if (c.rightRows - j == 2) correlateTile<Lefts, 2>(c, left, j);
  if (c.rightRows - j == 1) correlateTile<Lefts, 1>(c, left, j);
}

void correlate(const Correlation& c) {
  size_t i = 0;
  for (; i + kTile <= c.leftRows; i += kTile) correlateRows<kTile>(c, i);
  for (; i < c.leftRows; ++i) correlateRows<1>(c, i);
}

double total(const double* values, size_t width) {
  V all = V::zero();
  for (size_t s = 0; s < width; s += V::size) all = all + V::load(values + s);
  return sum(all);
}

bool shiftLogits(double* logits, size_t rows, size_t width, size_t stride, double floor) {
  V spoiled = V::zero();  // x − x is 0 for a finite x, and NaN otherwise.
  for (double* at = logits; at < logits + width; at += V::size) {
    V largest = V::load(at);
    for (size_t r = 1; r < rows; ++r) largest = max(largest, V::load(at + r * stride));
    for (size_t r = 0; r < rows; ++r) {
      const V shifted = V::load(at + r * stride) - largest;
      spoiled = fma(shifted, V::zero(), spoiled);
      max(shifted, V::all(floor)).store(at + r * stride);
    }
  }
  return sum(spoiled) == 0;
}

void normalize(double* values, size_t rows, size_t width, size_t stride) {
  for (double* at = values; at < values + width; at += V::size) {
    V all = V::zero();
    for (size_t r = 0; r < rows; ++r) all = all + V::load(at + r * stride);
    const V scale = V::all(1) / all;
    for (size_t r = 0; r < rows; ++r) (V::load(at + r * stride) * scale).store(at + r * stride);
  }
}

void throughSoftmax(double* gradient, const double* probabilities, size_t rows, size_t width, size_t stride) {
  for (size_t s = 0; s < width; s += V::size) {
    double* g = gradient + s;
    const double* p = probabilities + s;
    V mean = V::zero();
    for (size_t r = 0; r < rows; ++r) mean = fma(V::load(g + r * stride), V::load(p + r * stride), mean);
    for (size_t r = 0; r < rows; ++r) {
      (V::load(p + r * stride) * (V::load(g + r * stride) - mean)).store(g + r * stride);
    }
  }
}

void relu(double* values, size_t width) {
  // This way round a NaN stays one.
  for (double* at = values; at < values + width; at += V::size) {
    select(less(V::load(at), V::zero()), V::zero(), V::load(at)).store(at);
  }
}

void throughRelu(double* gradient, const double* outputs, size_t width) {
  for (size_t s = 0; s < width; s += V::size) {
    select(less(V::zero(), V::load(outputs + s)), V::load(gradient + s), V::zero()).store(gradient + s);
  }
}

// A running mean whose input stops would decay into the subnormal numbers, which are slow.
COPPICE_INLINE double flushed(double value) { return std::abs(value) < 1e-290 ? 0 : value; }

void adam(double* weights, const double* gradient, double* mean, double* square, size_t count, double rate,
          double epsilon) {
  for (size_t i = 0; i < count; ++i) {
    const double g = gradient[i];
    const double m = flushed(kAdamMeanDecay * mean[i] + (1 - kAdamMeanDecay) * g);
    const double v = flushed(kAdamSquareDecay * square[i] + (1 - kAdamSquareDecay) * g * g);
    mean[i] = m;
    square[i] = v;
    weights[i] += rate * m / (std::sqrt(v) + epsilon);
  }
}

void momentum(double* weights, const double* gradient, double* velocity, size_t count, double rate, double decay) {
  for (size_t i = 0; i < count; ++i) {
    const double v = flushed(decay * velocity[i] + gradient[i]);
    velocity[i] = v;
    weights[i] += rate * v;
  }
}

PricedArc cheapestArc(const double* costs, size_t width, size_t begin, size_t end, const double* sourcePrices,
                      const double* sinkPrices) {
  constexpr double kNone = std::numeric_limits<double>::infinity();
  PricedArc best{kNone, begin, 0};
  double bestInRow = kNone;
  for (size_t i = begin; i < end; ++i) {
    const double* row = costs + i * width;
    V lowest = V::all(kNone);
    for (size_t j = 0; j < width; j += V::size) lowest = min(lowest, V::load(row + j) - V::load(sinkPrices + j));
    const double inRow = least(lowest), reduced = inRow - sourcePrices[i];
    const bool better = reduced < best.cost;
    best.source = better ? i : best.source;
    bestInRow = better ? inRow : bestInRow;
    best.cost = better ? reduced : best.cost;
  }
  const double* row = costs + best.source * width;
  for (size_t j = 0; j < width; j += V::size) {
    const uint32_t found = V::bits(equal(V::load(row + j) - V::load(sinkPrices + j), V::all(bestInRow)));
    if (!found) continue;
    best.sink = j + static_cast<size_t>(std::countr_zero(found));
    break;
  }
  return best;
}

}  // namespace

COPPICE_DEFINE_KERNELS(geminiKernels, {combine, correlate, total, shiftLogits, normalize, throughSoftmax, relu,
                                       throughRelu, adam, momentum, cheapestArc})

}  // namespace coppice::COPPICE_ISA
