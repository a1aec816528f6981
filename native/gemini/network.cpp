#include "gemini/network.h"

#include <atomic>
#include <cmath>
#include <numeric>

namespace coppice::gemini {
namespace {

// Of a logit below the largest. Products of several probabilities then stay clear of the subnormal numbers.
constexpr double kLeastLogit = -100;
// In multiplications, for one value.
constexpr size_t kSoftmaxWork = 64, kPassWork = 8;

}  // namespace

size_t Shape::units() const { return std::accumulate(hidden.begin(), hidden.end(), k); }

size_t Shape::firstInputWeight() const {
  size_t count = units();
  for (size_t l = 0; l < hidden.size(); ++l) count += hidden[l] * (l + 1 < hidden.size() ? hidden[l + 1] : k);
  return count;
}

std::vector<double> initialWeights(const Shape& shape, size_t inputs, double deviation, Random& random,
                                   const Context& context) {
  std::vector<double> weights;
  weights.reserve(shape.weightCount(inputs));
  const auto draw = [&](size_t count, size_t fanIn, double scale) {
    const double bound = 1 / (std::sqrt(static_cast<double>(fanIn)) * scale);
    for (size_t i = 0; i < count; ++i) {
      context.checkpoint();
      weights.push_back((2 * random.uniform() - 1) * bound);
    }
  };
  const std::vector<size_t>& hidden = shape.hidden;
  weights.resize(shape.k);  // The data is centred, so these biases of 0 favour no cluster.
  for (size_t l = 0; l < hidden.size(); ++l) draw(hidden[l], l ? hidden[l - 1] : inputs, 1);
  for (size_t l = 0; l < hidden.size(); ++l) {
    draw(hidden[l] * (l + 1 < hidden.size() ? hidden[l + 1] : shape.k), hidden[l], 1);
  }
  draw(inputs * shape.fanOut(), inputs, std::max(deviation, 1.0));
  return weights;
}

Network::Network(Shape shape, Context& context) : shape_(std::move(shape)), context_(context) {
  size_t unit = shape_.k, weight = shape_.units();
  for (size_t l = 0; l < shape_.hidden.size(); ++l) {
    const size_t size = shape_.hidden[l];
    const bool last = l + 1 == shape_.hidden.size();
    layers_.push_back({unit, size, last ? 0 : unit + size, last ? shape_.k : shape_.hidden[l + 1], weight});
    unit += size;
    weight += size * layers_.back().targets;
  }
}

bool Network::forward(const double* weights, Panel x) {
  units_ = unitStore_.reshape(shape_.units(), x.samples);
  const size_t fanOut = shape_.fanOut();
  combine(context_, {weights + shape_.firstInputWeight(), fanOut}, weights, x, units_.slice(0, fanOut));
  for (const Layer& layer : layers_) {
    const Panel in = units_.slice(layer.firstUnit, layer.size), out = units_.slice(layer.firstTarget, layer.targets);
    forChunks(context_, in.rows, 1, kPassWork * in.width(), [&](size_t begin, size_t end) {
      const auto relu = geminiKernels().relu;
      for (size_t r = begin; r < end; ++r) relu(in.row(r), in.width());
    });
    const Operand<double> matrix{weights + layer.firstWeight, layer.targets};
    if (layer.firstTarget == 0) {
      addCombination(context_, matrix, in, out);
    } else {
      combine(context_, matrix, weights + layer.firstTarget, in, out);
    }
  }
  return softmax();
}

bool Network::softmax() {
  const Panel p = probabilities();
  std::atomic<bool> finite = true;
  forChunks(context_, p.width(), kSampleLanes, kSoftmaxWork * p.rows, [&](size_t begin, size_t end) {
    const GeminiKernels& kernels = geminiKernels();
    if (!kernels.shiftLogits(p.data + begin, p.rows, end - begin, p.stride, kLeastLogit)) finite = false;
    for (size_t r = 0; r < p.rows; ++r) denseKernels<double>().exp(p.row(r) + begin, end - begin);
    kernels.normalize(p.data + begin, p.rows, end - begin, p.stride);
  });
  p.clearPadding();
  return finite;
}

Panel Network::outputGradient() {
  deltas_ = deltaStore_.reshape(units_.rows, units_.samples);
  return deltas_.slice(0, shape_.k);
}

void Network::throughSoftmax() {
  const Panel p = probabilities();
  deltas_.slice(0, p.rows).clearPadding();
  forChunks(context_, p.width(), kSampleLanes, 2 * kPassWork * p.rows, [&](size_t begin, size_t end) {
    geminiKernels().throughSoftmax(deltas_.data + begin, p.data + begin, p.rows, end - begin, p.stride);
  });
}

void Network::backward(const double* weights, Panel x, double* gradient) {
  const GeminiKernels& kernels = geminiKernels();
  const size_t width = x.width();
  deltas_.slice(0, shape_.k).clearPadding();
  for (auto layer = layers_.rbegin(); layer != layers_.rend(); ++layer) {
    const Panel in = units_.slice(layer->firstUnit, layer->size), delta = deltas_.slice(layer->firstUnit, layer->size);
    const Panel above = deltas_.slice(layer->firstTarget, layer->targets);
    correlate(context_, in, above, gradient + layer->firstWeight);
    combine(context_, {weights + layer->firstWeight, layer->targets, true}, nullptr, above, delta);
    forChunks(context_, in.rows, 1, kPassWork * width, [&](size_t begin, size_t end) {
      for (size_t r = begin; r < end; ++r) kernels.throughRelu(delta.row(r), in.row(r), width);
    });
  }
  correlate(context_, x, deltas_.slice(0, shape_.fanOut()), gradient + shape_.firstInputWeight());
  forChunks(context_, deltas_.rows, 1, kPassWork * width, [&](size_t begin, size_t end) {
    for (size_t r = begin; r < end; ++r) gradient[r] = kernels.total(deltas_.row(r), width);
  });
}

}  // namespace coppice::gemini
