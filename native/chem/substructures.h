// Says why in chemistry: which substructures set a bit, which mark out a cluster, and which two molecules share. A
// substructure is a Morgan feature before it is folded into a bit, so two that set one bit are still told apart.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "chem/fingerprints.h"
#include "core/context.h"

namespace coppice::chem {

struct Substructure {
  /// The bit, cluster or pair that it was found for.
  uint32_t subject = 0;
  std::string smiles, smarts;
  uint32_t radius = 0;
  /// The row that it was written from: the simplest that has it.
  uint32_t example = 0;
  /// How many molecules have it: of all, and of the cluster.
  uint32_t count = 0, members = 0;
};

/// The features of each molecule. One that the native code is unsure of has none, and is not counted anywhere.
class FeatureTable {
 public:
  /// The batches must outlive it. `recipe.molblocks` is ignored, since each record shows what it is.
  FeatureTable(std::span<const TextRecords> batches, const MorganRecipe& recipe, Context& context);

  size_t rows() const { return rows_.size(); }
  const std::vector<uint32_t>& readRows() const { return readRows_; }

  /// All that set each of `bits`: by bit, and within one the commonest first.
  std::vector<Substructure> behindBits(std::span<const uint32_t> bits, Context& context) const;

  /// Up to `most` for each cluster that are common in it and rare outside it. The share inside less the share outside
  /// ranks them, and one that mostly covers the atoms of a better one is passed over. Rows with a label outside
  /// [0, clusters) are only ever outside.
  std::vector<Substructure> ofClusters(std::span<const int32_t> labels, size_t clusters, size_t most,
                                       Context& context) const;

  /// For each two rows of `pairs`, the largest that both have round each atom, if it has a bond.
  std::vector<Substructure> shared(std::span<const uint32_t> pairs, Context& context) const;

 private:
  struct Row {
    std::string_view record;
    /// Distinct, and in order.
    std::span<const uint32_t> ids;
  };
  struct Tally {
    uint32_t id, count, example;
  };

  Verdict read(size_t row, Fingerprinter& fingerprinter) const;
  bool isSimpler(uint32_t row, uint32_t other) const;
  /// Counts those of `rows` that have each feature that `wanted` accepts. The tallies are in the order of their ids.
  template <class Wanted>
  std::vector<Tally> tally(std::span<const uint32_t> rows, Wanted wanted, Context& context) const;
  /// Joins what `find(i, fingerprinter, found)` finds for each i below `count`, in order.
  template <class Find>
  std::vector<Substructure> gather(size_t count, Context& context, Find find) const;

  MorganRecipe recipe_;
  std::vector<Row> rows_;
  std::vector<uint32_t> readRows_;
  std::vector<std::vector<uint32_t>> idsByChunk_;
};

}  // namespace coppice::chem
