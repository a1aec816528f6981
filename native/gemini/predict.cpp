#include "gemini/predict.h"

#include <memory>
#include <numeric>

namespace coppice::gemini {

void predict(const Model& model, const Table& table, int32_t* labels, double* probabilities, Context& context) {
  const size_t k = model.shape.k, rows = rowCount(table);
  const size_t grain =
      std::clamp<size_t>(padded(16 * kChunkWork / model.shape.weightCount(model.inputs.size())), 8, 256);
  // Chunks of rows are what runs in parallel, so each network has one thread.
  struct Worker {
    explicit Worker(const Shape& shape) : network(shape, alone) {}
    Context alone;
    Network network;
    PanelStore store;
    std::vector<uint32_t> rows;
  };
  std::vector<std::unique_ptr<Worker>> workers(context.threads());
  context.beginPhase("predicting", rows);
  context.parallelFor(rows, grain, [&](size_t begin, size_t end, size_t index) {
    if (!workers[index]) workers[index] = std::make_unique<Worker>(model.shape);
    Worker& worker = *workers[index];
    const auto forward = [&](size_t first, size_t last) {
      worker.rows.resize(last - first);
      std::iota(worker.rows.begin(), worker.rows.end(), static_cast<uint32_t>(first));
      const Batch batch = gather(table, model.means, worker.rows, model.inputs, worker.store, worker.alone);
      return worker.network.forward(model.weights, batch.x);
    };
    if (!forward(begin, end)) {
      while (begin + 1 < end && forward(begin, begin + 1)) ++begin;
      fail(code::invalidInput, "The model overflows on the values in row ", begin);
    }
    const Panel p = worker.network.probabilities();
    for (size_t i = 0; i < p.samples; ++i) {
      size_t best = 0;
      for (size_t a = 0; a < k; ++a) {
        if (p.row(a)[i] > p.row(best)[i]) best = a;
        if (probabilities) probabilities[(begin + i) * k + a] = p.row(a)[i];
      }
      if (labels) labels[begin + i] = static_cast<int32_t>(best);
    }
    context.advance(end - begin);
  });
}

Attribution attribute(const Model& model, const Table& table, uint32_t row, size_t cluster, size_t against,
                      Context& context) {
  const Shape& shape = model.shape;
  PanelStore store;
  Network network(shape, context);
  const Panel x = gather(table, model.means, {&row, 1}, model.inputs, store, context).x;
  network.forward(model.weights, x);
  Attribution result;
  for (size_t a = 0; a < shape.k; ++a) result.probabilities.push_back(*network.probabilities().row(a));
  const Panel byLogit = network.outputGradient();
  for (size_t a = 0; a < shape.k; ++a) *byLogit.row(a) = (a == cluster ? 1 : 0) - (a == against ? 1 : 0);
  std::vector<double> gradient(shape.weightCount(x.rows));
  network.backward(model.weights, x, gradient.data());

  // The derivative by an input's weight is the input times the derivative by the unit that the weight leads to.
  for (size_t j = 0, at = shape.firstInputWeight(); j < x.rows; ++j, at += shape.fanOut()) {
    const double* weights = model.weights + at;
    result.contributions.push_back(std::inner_product(weights, weights + shape.fanOut(), &gradient[at], 0.0));
    result.values.push_back(std::visit([&](const auto& data) -> double { return data(row, model.inputs[j]); }, table));
  }
  return result;
}

}  // namespace coppice::gemini
