// The objective as a function of a network's weights, batch by batch.
#pragma once

#include <optional>

#include "gemini/network.h"
#include "gemini/objective.h"

namespace coppice::gemini {

struct ProblemSettings {
  Shape shape;
  ObjectiveSettings objective;
  /// The most rows in a batch. The batches of an epoch differ by one row at most.
  size_t batchSize = 1;
  /// Whether the objective measures only in the columns that the network still reads.
  bool dynamic = false;
  double maxMemory = 0;
};

class Problem {
 public:
  /// Throws if a batch needs more than `maxMemory`. It borrows its arguments.
  Problem(const Table& table, const double* means, const ProblemSettings& settings, Random& random, Context& context);

  /// The network's inputs, in the order of their weights. Must be called before the rest.
  void setInputs(Indices columns);

  size_t batchCount() const { return batches_; }
  /// The objective on the next batch of an epoch, and its gradient. NaN if the network overflowed.
  double nextBatch(size_t index, const double* weights, double* gradient);
  /// The mean over batches that are the same at every call, so that scores compare.
  double score(const double* weights);
  /// What is left of `maxMemory`.
  double spareBytes() const { return spareBytes_; }

 private:
  std::span<uint32_t> rowsOf(size_t batch, std::vector<uint32_t>& order) const;
  void shuffleInto(std::span<uint32_t> rows, std::vector<uint32_t>& order);
  double evaluate(Indices rows, const double* weights, double* gradient);

  const Table& table_;
  const double* const means_;
  const ProblemSettings& settings_;
  Random& random_;
  Context& context_;
  const size_t batches_;
  double spareBytes_;
  Network network_;
  std::optional<Affinity> affinity_;
  std::unique_ptr<Objective> objective_;
  std::vector<uint32_t> trainingOrder_, scoringOrder_;
  std::vector<uint32_t> columns_;  // The inputs, and then any others that the objective reads.
  size_t inputs_ = 0;
  PanelStore store_;
  Batch batch_;
};

}  // namespace coppice::gemini
