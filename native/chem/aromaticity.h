// RDKit's model of aromaticity (The RDKit Book, "Aromaticity"). Each ring atom that can join a π system gives it 0, 1
// or 2 electrons. A ring of such atoms with 4n + 2 is aromatic, and so is the rim of up to six such rings that are
// fused.
#pragma once

#include <cstdint>
#include <vector>

#include "chem/molecule.h"
#include "chem/rings.h"

namespace coppice::chem {

class AromaticityFinder {
 public:
  /// Sets `aromatic` on the bonds of a Kekulé form whose rings are marked. Returns false if unsure.
  bool perceive(Molecule& molecule, const SpanningForest& forest);

 private:
  /// A set of the present system's rings, one bit each.
  using RingSet = uint64_t;

  void countElectrons();
  bool hasMacrocyclicEther(std::span<const Index> ring) const;
  bool perceiveSystem();
  void findFusedRings();
  void extend(RingSet frontier, RingSet excluded, size_t size);
  void count(size_t ring, int step);
  void markIfAromatic();

  Molecule* molecule_ = nullptr;
  RingFinder rings_;
  std::vector<uint8_t> mayJoin_;
  std::vector<int8_t> electrons_;
  /// In how many rings of the present set each bond lies. An atom counts twice for each, once from either side.
  std::vector<uint8_t> atomUses_, bondUses_;
  RingSet fused_[RingFinder::kMostRings] = {}, set_ = 0;
  int setElectrons_ = 0, budget_ = 0;
};

}  // namespace coppice::chem
