#include "gemini/problem.h"

#include <limits>

namespace coppice::gemini {
namespace {

double workingBytes(const Table& table, const ProblemSettings& settings, size_t batches, size_t threads) {
  const auto n = static_cast<double>(padded(chunkCount(rowCount(table), batches)));
  const auto k = static_cast<double>(settings.shape.k);
  const size_t columns = columnCount(table);
  // The weights, their gradient, the optimiser's two means and two copies to fall back on.
  double values = 6 * static_cast<double>(settings.shape.weightCount(columns));
  values += n * (static_cast<double>(columns + 2 * settings.shape.units()) + 2 * k);
  if (settings.objective.needsAffinity()) values += n * n;
  if (settings.objective.distance == Distance::wasserstein) {
    // Each problem keeps its prices, and each thread its arcs, with a quarter to spare.
    const double problems = settings.objective.oneVsOne ? k * (k - 1) / 2 : k;
    const double arcs = settings.objective.geometry.precomputed ? n * n : n * n / 4;
    values += 2 * n * problems + 1.25 * arcs * std::min(problems, static_cast<double>(threads));
  }
  return values * sizeof(double);
}

}  // namespace

Problem::Problem(const Table& table, const double* means, const ProblemSettings& settings, Random& random,
                 Context& context)
    : table_(table),
      means_(means),
      settings_(settings),
      random_(random),
      context_(context),
      batches_(chunkCount(rowCount(table), settings.batchSize)),
      network_(settings.shape, context),
      trainingOrder_(firstIndices(rowCount(table))) {
  const double bytes = workingBytes(table, settings, batches_, context.threads());
  requireMemory(bytes, settings.maxMemory, concat("Training on batches of ", rowsOf(0, trainingOrder_).size(), " rows"),
                "Lower batchSize, or raise maxMemory.");
  spareBytes_ = settings.maxMemory - bytes;
  if (settings.objective.needsAffinity())
    affinity_.emplace(table, settings.objective.geometry, spareBytes_ / 2, context);
  objective_ = makeObjective(settings.objective, affinity_ ? &*affinity_ : nullptr, context);
  // Files often come sorted by class, and a batch of one class has nothing to separate.
  for (size_t b = 0; b < batches_ && batches_ > 1; ++b) shuffleInto(rowsOf(b, trainingOrder_), trainingOrder_);
  scoringOrder_ = trainingOrder_;
}

void Problem::setInputs(Indices columns) {
  const size_t all = columnCount(table_);
  columns_.assign(columns.begin(), columns.end());
  inputs_ = columns.size();
  batch_ = {};
  if (settings_.dynamic) {
    if (affinity_ && inputs_ < all) affinity_->restrictTo(columns);
  } else if (settings_.objective.readsBatch()) {
    std::vector<bool> listed(all);
    for (const uint32_t column : columns) listed[column] = true;
    for (uint32_t column = 0; column < all; ++column) {
      if (!listed[column]) columns_.push_back(column);
    }
  }
}

std::span<uint32_t> Problem::rowsOf(size_t batch, std::vector<uint32_t>& order) const {
  const size_t begin = batch * order.size() / batches_, end = (batch + 1) * order.size() / batches_;
  return {order.data() + begin, end - begin};
}

// The steps of a Fisher-Yates shuffle of `order` that settle its part `rows`.
void Problem::shuffleInto(std::span<uint32_t> rows, std::vector<uint32_t>& order) {
  context_.checkpoint();
  for (uint32_t& row : rows) {
    const auto rest = static_cast<uint64_t>(order.data() + order.size() - &row);
    // A product is several times faster than the divisions of `below`, and its bias of rest / 2³² does no harm here.
    std::swap(row, (&row)[((random_.next() >> 32) * rest) >> 32]);
  }
}

double Problem::evaluate(Indices rows, const double* weights, double* gradient) {
  context_.checkpoint();
  if (batches_ > 1 || batch_.rows.empty()) batch_ = gather(table_, means_, rows, columns_, store_, context_);
  const Panel x = batch_.x.slice(0, inputs_);
  if (!network_.forward(weights, x)) return std::numeric_limits<double>::quiet_NaN();
  if (!gradient) return objective_->evaluate(batch_, network_.probabilities(), nullptr);
  const Panel byTau = network_.outputGradient();
  const double value = objective_->evaluate(batch_, network_.probabilities(), &byTau);
  network_.throughSoftmax();
  network_.backward(weights, x, gradient);
  return value;
}

double Problem::nextBatch(size_t index, const double* weights, double* gradient) {
  const std::span<uint32_t> rows = rowsOf(index, trainingOrder_);
  if (batches_ > 1) shuffleInto(rows, trainingOrder_);
  return evaluate(rows, weights, gradient);
}

double Problem::score(const double* weights) {
  double total = 0;
  for (size_t b = 0; b < batches_; ++b) total += evaluate(rowsOf(b, scoringOrder_), weights, nullptr);
  return total / static_cast<double>(batches_);
}

}  // namespace coppice::gemini
