// Vectors or fingerprints behind an index, as the complete graph that the spanning tree is grown on.
#pragma once

#include <memory>
#include <variant>

#include "cluster/hierarchical/boruvka.h"
#include "core/fingerprints.h"

namespace coppice::linkage {

/// Rows that are not in a graph, of its kind and width.
using NewRows = std::variant<Points, FingerprintView>;

/// Its nodes are the distinct rows, in the order of the index. It borrows the data.
class RowGraph : public ForeignSearch {
 public:
  /// The row of each node.
  virtual RowList rows() const = 0;
  /// An edge to each repeat of a row from its first copy. Searches would otherwise compare all copies with each other.
  const Edges& copies() const { return copies_; }
  /// For each of the data's `rowCount` rows, itself and the later copies that are at distance 0 from it.
  std::vector<uint32_t> counts(size_t rowCount) const;
  /// What a search measured, as a distance in the units of the input.
  virtual double length(double measured) const = 0;

  /// Offers each query, which is one of `rows`, the distinct rows within its reach, by their numbers in the data.
  /// Components and core distances play no part. It takes at most `tuning().batch` queries.
  virtual void searchFor(const NewRows& rows, std::span<ForeignQuery> queries, Context& context) const = 0;

 protected:
  /// Fills `copies_`, and returns the first copies.
  std::vector<uint32_t> setAsideCopies(const uint8_t* data, size_t rowBytes, RowList rows, Context& context);

  Edges copies_;
};

/// The graph among `rows`.
std::unique_ptr<RowGraph> graphOf(const Points& points, RowList rows, Context& context);
/// The same under the Tanimoto distance.
std::unique_ptr<RowGraph> graphOf(FingerprintView fingerprints, RowList rows, Context& context);

}  // namespace coppice::linkage
