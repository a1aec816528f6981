// Morgan's circular features (Rogers and Hahn, "Extended-Connectivity Fingerprints", 2010), with RDKit's identifiers.
// Each round hashes an atom's identifier with those of its neighbours. An environment, the set of bonds that an atom
// has reached, gives a feature only the first time that it is met.
#pragma once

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
  std::span<const MorganFeature> features() const { return features_; }

 private:
  bool start(const Molecule& molecule);
  template <size_t kWords>
  void grow(const Molecule& molecule, size_t round);

  std::vector<MorganFeature> features_;
  std::vector<uint32_t> ids_, nextIds_;
  std::vector<uint8_t> isLive_;
  std::vector<uint64_t> neighbors_;
  /// The bonds, one bit each in `words_` words, that each atom has reached after each round.
  std::vector<uint64_t> environments_;
  size_t words_ = 0;
  /// A hash table of those that gave a feature: their places in `environments_`, or 0.
  std::vector<uint32_t> table_;
};

}  // namespace coppice::chem
