// The kernel values or the distances among the rows of a batch. They are computed batch by batch, unless the data is
// so small that all of them are worth keeping.
#pragma once

#include <optional>
#include <vector>

#include "gemini/batch.h"
#include "space/mercer.h"
#include "space/metric.h"

namespace coppice::gemini {

struct Geometry {
  /// Distances if true, and kernel values otherwise.
  bool distances = false;
  /// Between vectors, unless the distances are precomputed. Fingerprints are always under the Tanimoto distance.
  Metric metric = Metric::euclidean;
  KernelSettings kernel;
  /// For a precomputed kernel or metric.
  std::optional<AnyMatrix> precomputed;
};

class Affinity {
 public:
  /// It keeps all n × n values only if they fit `spareBytes`. The results are the same either way.
  Affinity(const Table& table, const Geometry& geometry, double spareBytes, Context& context);

  /// From now on, measures in these columns of the table only.
  void restrictTo(Indices columns);
  /// A batch of every row must list them in order.
  Panel among(Indices rows);

 private:
  void prepare(const Table& table);
  Panel compute(Indices rows, PanelStore& store);
  void distances(Indices rows, Indices cols, double* out, size_t stride) const;

  const Table table_;
  const Geometry geometry_;
  const bool keepsAll_;
  Context& context_;
  AnyMatrix measured_;
  std::optional<MercerKernel> kernel_;
  Buffer<uint8_t> restricted_;
  PanelStore allStore_, batchStore_;
  Panel all_;
};

}  // namespace coppice::gemini
