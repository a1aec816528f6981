// Hydrogen counts and valences, by RDKit's rules.
#pragma once

#include <cstdint>
#include <vector>

#include "chem/molecule.h"

namespace coppice::chem {

/// The element whose valences an atom follows: that with as many electrons. Null where no rule is known.
const Element* valenceModel(const Atom& atom);

/// Gives nitro, azide and halogen-oxide groups their charged forms, and sets each atom's `hydrogens`, `valence` and
/// `needsDoubleBond`. Returns false if unsure of some atom, having still done the others.
bool assignValences(Molecule& molecule);

/// Turns plain hydrogen atoms into their neighbours' counts. Isotopes stay, and so do those with no heavy neighbour
/// and those that alone show the side of a double bond. Returns false if unsure.
bool foldHydrogens(Molecule& molecule, std::vector<uint8_t>& scratch);

/// Whether this is a plain hydrogen that stays an atom only to show the side of a double bond.
bool showsSide(const Molecule& molecule, Index atom);

}  // namespace coppice::chem
