// The models p(cluster | x) = softmax(Wᵀx + b + g(x)), where g is a perceptron with ReLU layers, or absent for
// logistic regression. Wᵀx is LassoNet's skip connection (Lemhadri, Ruan, Abraham and Tibshirani, 2021).
#pragma once

#include <span>
#include <vector>

#include "core/random.h"
#include "gemini/panel.h"

namespace coppice::gemini {

/// The units are the k logits and then the hidden layers. The weights, which are saved in this order, are:
///   - a bias for each unit;
///   - for each hidden layer, a row for each of its units, leading to the next layer or to the logits;
///   - a row for each input, leading to the logits and then to the first hidden layer.
/// So an input's weights lie together, and to drop the input is to erase them.
struct Shape {
  size_t k = 2;
  std::vector<size_t> hidden;

  size_t units() const;
  /// The length of an input's row.
  size_t fanOut() const { return k + (hidden.empty() ? 0 : hidden[0]); }
  size_t firstInputWeight() const;
  size_t weightCount(size_t inputs) const { return firstInputWeight() + inputs * fanOut(); }
};

/// Uniform within 1 / √(a layer's inputs), and less for inputs whose `deviation` is above 1, lest they saturate.
std::vector<double> initialWeights(const Shape& shape, size_t inputs, double deviation, Random& random,
                                   const Context& context);

/// Holds the activations of one batch.
class Network {
 public:
  Network(Shape shape, Context& context);

  /// Returns false if a logit overflowed.
  bool forward(const double* weights, Panel x);
  /// After `forward`. No probability is 0, so each has a logarithm. The padding is 0.
  Panel probabilities() const { return units_.slice(0, shape_.k); }

  /// Where the caller writes a gradient by the probabilities, or by the logits.
  Panel outputGradient();
  /// Turns the first kind of `outputGradient` into the second.
  void throughSoftmax();
  /// Turns the second kind into the gradient by the weights.
  void backward(const double* weights, Panel x, double* gradient);

 private:
  struct Layer {
    size_t firstUnit, size, firstTarget, targets, firstWeight;
  };
  bool softmax();

  const Shape shape_;
  std::vector<Layer> layers_;
  Context& context_;
  PanelStore unitStore_, deltaStore_;
  Panel units_, deltas_;
};

}  // namespace coppice::gemini
