// Morgan's circular features (Rogers and Hahn, "Extended-Connectivity Fingerprints", 2010), with RDKit's identifiers.
// Each round hashes an atom's identifier with those of its neighbours. An environment, the set of bonds that an atom
// has reached, gives a feature only the first time that it is met.
//
// Atoms differ in degree with no pattern, and a mispredicted branch costs as much as hashing a neighbour twice over.
// So every atom has four slots for neighbours, and the loops over atoms hardly branch.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "chem/molecule.h"

namespace coppice::chem {

/// The environment of `radius` bonds round an atom. It sets the bit `id % width`.
struct MorganFeature {
  uint32_t id;
  Index atom, radius;
};

class MorganFinder {
 public:
  /// Returns false if unsure of an isotope, or if the environments would take over 64 MB.
  bool find(const Molecule& molecule, size_t radius);
  std::span<const MorganFeature> features() const { return {features_.data(), featureCount_}; }

 private:
  static constexpr size_t kSlots = 4;
  /// A vacant slot holds a blank atom past the last, and a bond code that sorts last.
  struct Slots {
    std::array<Index, kSlots> atoms;
    std::array<uint8_t, kSlots> codes;
    uint32_t degree;
  };

  bool setFirstIds(const Molecule& molecule);
  void fillSlots(const Molecule& molecule);
  void hashNeighbors(const Molecule& molecule, size_t round);
  uint32_t hashCrowdedAtom(const Molecule& molecule, Index a, uint32_t id);
  void reachOwnBonds(const Molecule& molecule);
  template <size_t kWords>
  void reachFurther(const Molecule& molecule, size_t round);
  void addFeatures(size_t radius);
  uint64_t* environment(size_t place) { return environments_.data() + place * words_; }

  std::vector<MorganFeature> features_;
  size_t featureCount_ = 0, count_ = 0, words_ = 0;
  std::vector<Slots> slots_;
  std::vector<uint32_t> ids_, nextIds_;
  std::vector<uint8_t> isLive_;
  std::vector<Index> crowded_, claimants_;
  std::vector<uint64_t> keys_;
  /// The bonds, one bit each in `words_` words, that each atom and the blank one have reached after each round.
  std::vector<uint64_t> environments_;
  /// A hash table of those that gave a feature: their places in `environments_`, or 0.
  std::vector<uint32_t> table_;
};

}  // namespace coppice::chem
