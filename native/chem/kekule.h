// Finds a Kekulé form for the bonds that were written as aromatic: a matching that gives one double bond to each atom
// that needs it. The search for alternating paths is exhaustive, and gives up when a fixed budget is spent.
#pragma once

#include <cstdint>
#include <vector>

#include "chem/molecule.h"

namespace coppice::chem {

class Kekulizer {
 public:
  /// Sets the orders of those bonds, once rings are marked. Returns false if unsure that there is such a form.
  bool kekulize(Molecule& molecule);

  /// Whether all Kekulé forms agree on the bonds that did not turn out to be aromatic. If not, RDKit's bits depend on
  /// which form it happens to find.
  bool isFormIrrelevant(const Molecule& molecule);

 private:
  bool mayBeDouble(Index b) const;
  bool isSmallEnough();
  bool hasOtherForm(Index b);
  /// Matches the unmatched atom `a`, along an alternating path to another unmatched one.
  bool augment(Index a);
  void match(Index b);

  const Molecule* molecule_ = nullptr;
  /// Each atom's double bond.
  std::vector<Index> matched_;
  std::vector<uint8_t> blocked_;
  std::vector<Index> queue_, ringBonds_;
  bool isNeeded_ = false;
  Index bannedBond_ = kNoIndex;
  int budget_ = 0;
};

}  // namespace coppice::chem
