// Puts the pairs that the tiles found back together. Nothing here depends on how the work was divided.
#pragma once

#include "cluster/butina/neighbors.h"
#include "index/tanimoto/hit_store.h"

namespace coppice::distributed {

/// What one tile found, in the memory of the file that holds it.
struct Piece {
  std::span<const butina::Edge> pairs;
  std::span<const double> scores;
};

/// Adds the pieces in a task's file, after checking them against the numbers of queries and targets.
void readPieces(const Archive& archive, size_t queries, size_t targets, bool scored, std::vector<Piece>& pieces,
                const Context& context);

/// Each query's hits, at 12 bytes a hit. They are sorted as they are asked for.
class HitLists {
 public:
  /// With `mirrored`, each pair is a hit of both of its rows.
  HitLists(std::span<const Piece> pieces, size_t queries, bool mirrored, size_t k, double maxMemory, Context& context);

  size_t queries() const { return starts_.size() - 1; }
  size_t bytes() const { return starts_.size() * sizeof(size_t) + hits_.size() * sizeof(tanimoto::Hit); }
  tanimoto::HitTable table(size_t first, size_t end, Context& context) const;

 private:
  size_t k_;
  Buffer<size_t> starts_;
  Buffer<tanimoto::Hit> hits_;
};

std::unique_ptr<butina::Neighbors> neighborsOf(std::span<const Piece> pieces, size_t rows, double maxMemory,
                                               Context& context);

}  // namespace coppice::distributed
