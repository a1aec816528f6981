// The inner loops of GEMINI. Its matrices have a few rows (units of a network) and many columns (samples), so vectors
// run along the samples. Every `width` is a multiple of kSampleLanes.
#pragma once

#include <cstddef>

#include "simd/dispatch.h"

namespace coppice {

inline constexpr size_t kSampleLanes = 8;

/// out[o][s] = (add ? out[o][s] : bias ? bias[o] : 0) + Σ_i weights[i · inputStep + o · outputStep] · in[i][s]
struct Combination {
  const double* in;
  double* out;
  size_t inputs, outputs, width, stride;
  const double* weights;
  size_t inputStep, outputStep;
  const double* bias;
  bool add;
};

/// out[i · rightRows + j] += Σ_s left[i][s] · right[j][s]
struct Correlation {
  const double *left, *right;
  size_t leftRows, rightRows, width, stride;
  double* out;
};

/// An arc of a transport problem, and its reduced cost.
struct PricedArc {
  double cost;
  size_t source, sink;
};

struct GeminiKernels {
  void (*combine)(const Combination&);
  void (*correlate)(const Correlation&);
  double (*total)(const double* values, size_t width);

  /// Subtracts each sample's largest logit, and raises what lies below `floor` to it. False if one is not finite.
  bool (*shiftLogits)(double* logits, size_t rows, size_t width, size_t stride, double floor);
  /// Makes each sample's values add up to 1.
  void (*normalize)(double* values, size_t rows, size_t width, size_t stride);
  /// Turns a gradient by the probabilities into one by the logits.
  void (*throughSoftmax)(double* gradient, const double* probabilities, size_t rows, size_t width, size_t stride);
  void (*relu)(double* values, size_t width);
  void (*throughRelu)(double* gradient, const double* outputs, size_t width);

  /// Steps uphill. `count` is free. Adam's `rate` and `epsilon` already hold its bias corrections.
  void (*adam)(double* weights, const double* gradient, double* mean, double* square, size_t count, double rate,
               double epsilon);
  void (*momentum)(double* weights, const double* gradient, double* velocity, size_t count, double rate, double decay);

  /// The least of costs[i][j] − sourcePrices[i] − sinkPrices[j] for i in [begin, end). Rows are `width` long.
  PricedArc (*cheapestArc)(const double* costs, size_t width, size_t begin, size_t end, const double* sourcePrices,
                           const double* sinkPrices);
};
COPPICE_DECLARE_KERNELS(GeminiKernels, geminiKernels)

inline constexpr double kAdamMeanDecay = 0.9, kAdamSquareDecay = 0.999;

}  // namespace coppice
