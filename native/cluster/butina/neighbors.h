// Who is within the threshold of whom, as Butina's method asks it.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "index/tanimoto/segment.h"
#include "index/tanimoto/similarity.h"

namespace coppice::butina {

class Neighbors {
 public:
  virtual ~Neighbors() = default;

  /// For each row, how many other rows are its neighbours.
  virtual const std::vector<uint32_t>& counts() const = 0;
  /// Calls `visit(neighbour)` once for each row given and each of its neighbours. Retired rows may be left out.
  virtual void forEach(std::span<const uint32_t> rows, Context& context,
                       const std::function<void(uint32_t)>& visit) = 0;
  /// Says that a row is of no more interest as a neighbour.
  virtual void retire(uint32_t) {}
};

struct Edge {
  uint32_t from, to;
};

/// Neighbour lists from edges that are each given once, in any order and any number of pieces.
std::unique_ptr<Neighbors> storedNeighbors(size_t rows, std::span<const std::span<const Edge>> pieces,
                                           Context& context);

/// Finds all pairs of a segment whose rows are numbered from 0. It keeps them if they are at most `mostEdges`.
/// Otherwise it keeps only the counts and searches again when asked, which is cheap: many pairs make few centroids.
std::unique_ptr<Neighbors> findNeighbors(const tanimoto::Segment& segment, tanimoto::Cutoff cutoff, size_t mostEdges,
                                         Context& context);

}  // namespace coppice::butina
