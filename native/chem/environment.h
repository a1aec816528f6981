// The part of a molecule that a Morgan feature stands for, written out for people and for searches.
#pragma once

#include <string>
#include <vector>

#include "chem/molecule.h"
#include "chem/morgan.h"

namespace coppice::chem {

/// The atoms within a feature's radius of its centre, and the bonds of all but the outermost.
class Environment {
 public:
  /// The molecule must outlive it.
  Environment(const Molecule& molecule, const MorganFeature& feature);

  /// The centre comes first.
  const std::vector<Index>& atoms() const { return atoms_; }

  /// As this molecule has it. A `*` marks each bond that leads out, except those of an aromatic ring.
  std::string smiles() const { return write(false); }
  /// All that the feature's identifier was hashed from, so it matches wherever the feature is found.
  std::string smarts() const { return write(true); }

 private:
  struct Walk;

  bool holds(Index bond) const;
  std::string write(bool asQuery) const;
  void writeAtom(Index a, const Walk& walk, std::string& text) const;
  std::string stubOf(Link link) const;
  std::string symbolOf(Index a) const;
  std::string queryOf(Index a) const;
  std::string bondText(Index b, bool asQuery) const;
  bool isAromatic(Index a) const;

  const Molecule& molecule_;
  Index radius_;
  std::vector<Index> atoms_;
  /// By atom of the molecule: its distance from the centre, or `kNoIndex` outside.
  std::vector<Index> distances_;
};

}  // namespace coppice::chem
