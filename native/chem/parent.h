// The parent compound of a salt or a solvate. Known solvents go, then known counter-ions, each only if something else
// is left; a mixture of unknown parts stays whole. What is left gains or loses protons until it is as neutral as it can
// be.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "chem/molecule.h"
#include "chem/rings.h"

namespace coppice::chem {

class ParentFinder {
 public:
  /// Neutralises the parent in place, and returns 1 for each atom that is no part of it. Valences must be assigned.
  std::span<const uint8_t> find(Molecule& molecule, const SpanningForest& forest);
  /// Whether the order of the atoms chose which of two like anions stays. Only a canonical order makes that repeatable.
  bool brokeTie() const { return brokeTie_; }

 private:
  /// In the order in which they go.
  enum class Role : uint8_t { solvent, counterIon, compound };
  struct Known {
    uint64_t key;
    Role role;
  };
  static const std::vector<Known>& knownFragments();

  void hashFragments(const Molecule& molecule, const SpanningForest& forest);
  void chooseFragments(const Molecule& molecule, const SpanningForest& forest);
  void neutralize(Molecule& molecule, const SpanningForest& forest);

  /// Hashes of each atom's surroundings and of each fragment. Neither depends on atom order, bond orders or protons.
  std::vector<uint64_t> atomKeys_, nextKeys_, fragmentKeys_;
  std::vector<Role> roles_;
  std::vector<uint8_t> gone_;
  std::vector<Index> anions_;
  bool brokeTie_ = false;
};

/// The parent of a SMILES that RDKit wrote, whatever elements and bonds it has. Its stereo marks stay.
std::string parentSmiles(std::string_view smiles);

/// Solvents and counter-ions, as SMILES in any state of protonation.
std::span<const std::string_view> knownSolvents();
std::span<const std::string_view> knownCounterIons();

}  // namespace coppice::chem
