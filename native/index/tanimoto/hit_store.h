// Holds the hits of many queries while a search runs, and then sorts them into one table.
#pragma once

#include <atomic>

#include "core/buffer.h"
#include "core/context.h"
#include "index/tanimoto/hits.h"

namespace coppice::tanimoto {

/// Compressed rows: query `i` has the hits from `offsets[i]` up to `offsets[i + 1]`.
struct HitTable {
  Buffer<uint32_t> offsets, rows;
  Buffer<double> scores;
};

class HitStore {
 public:
  /// Each query's hits come in `shares` lists.
  HitStore(size_t queries, size_t shares, double maxMemory, Context& context);

  /// Counts hits as they are found, and stops the search before it exhausts the machine.
  void charge(size_t hits);
  /// Copies a list into the worker's pages. Large pages cost far less to touch than as many small lists.
  void keep(size_t query, size_t share, std::span<const Hit> hits, size_t worker);
  /// For a set against itself, with two shares: fills the second with the mirror image of the first.
  void mirror();
  /// `wanted` has one entry for each query, or a single one for all.
  HitTable tabulate(std::span<const Wanted> wanted);

 private:
  struct alignas(64) Pages {
    std::vector<Buffer<Hit>> all;
    size_t used = 0;
  };

  const size_t queries_, shares_;
  const double maxMemory_;
  Context& context_;
  std::atomic<size_t> charged_ = 0;
  Buffer<std::span<const Hit>> lists_;
  std::vector<Pages> pages_;
  Buffer<Hit> mirrored_;
};

}  // namespace coppice::tanimoto
