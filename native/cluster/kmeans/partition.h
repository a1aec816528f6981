// The state that all k-means algorithms share: the labels, the clusters' sums and the centres. An algorithm only
// says which rows change cluster; the update step is the same for all.
#pragma once

#include <memory>

#include "cluster/kmeans/scanner.h"
#include "cluster/kmeans/sums.h"

namespace coppice {

class Partition {
 public:
  Partition(const RoundedRows& rounded, const Weights& weights, const SumFormat& format, std::span<const double> start,
            Metric metric, Context& context);

  /// Gives a row its cluster. Threads may assign different rows at once.
  void assign(uint32_t row, int32_t cluster, size_t worker) {
    if (labels[row] != cluster) move(row, cluster, worker);
  }
  /// Moves rows that are all in cluster `from` (or in none, -1), given their sum.
  void moveAll(std::span<const uint32_t> rows, const double* sum, int32_t from, int32_t to, size_t worker);

  struct Update {
    bool reassigned;  // Some row changed cluster since the last update.
    bool refilled;    // The centre of an empty cluster went to a row.
    double squaredMoves;
  };
  /// Moves each centre to the mean of its cluster.
  Update update();
  bool isEmpty(size_t cluster) const { return format_.weight(&sums_[cluster * format_.width()]) <= 0; }

  const RoundedRows& rounded;
  Context& context;
  Centers centers;
  Scanners scanners;
  /// -1 before the first iteration.
  Buffer<int32_t> labels;

 private:
  /// What one worker has added to and taken from each cluster since the last update.
  struct Ledger {
    Buffer<double> sums, scratch;
    Buffer<uint8_t> touched;
  };
  Ledger& ledger(size_t worker);
  double* entry(Ledger& ledger, int32_t cluster);
  void move(uint32_t row, int32_t cluster, size_t worker);
  /// Moves a centre to the mean of a sum, and returns the squared length of the move.
  double placeAtMean(size_t cluster, const double* sum, double* scratch);
  std::vector<uint32_t> spareRows() const;
  size_t refill(std::span<const uint32_t> empty, std::vector<uint8_t>& stale, std::vector<double>& squaredMoves);

  const Metric metric_;
  const Weights& weights_;
  const SumFormat& format_;
  Buffer<double> sums_;
  std::vector<Ledger> ledgers_;
  std::vector<uint32_t> donors_;  // Clusters whose centre is not their mean, because they last lent a row.
};

/// One of the algorithms: each `assign` gives every row its nearest centre.
class Assigner {
 public:
  virtual ~Assigner() = default;
  virtual void assign() = 0;
};

}  // namespace coppice
