#include "chem/valence.h"

#include <algorithm>

namespace coppice::chem {
namespace {

constexpr int kMostValence = 32;

bool isHalogenWithOxides(uint8_t z) { return z == element::Cl || z == element::Br || z == element::I; }

bool hasHydrogenAtom(const Molecule& molecule, Index a) {
  const auto isHydrogen = [&](Link link) { return molecule.atoms[link.atom].element == element::H; };
  return std::ranges::any_of(molecule.links(a), isHydrogen);
}

bool hasHydrogen(const Molecule& molecule, Index a) {
  return molecule.atoms[a].hydrogens > 0 || hasHydrogenAtom(molecule, a);
}

/// Lowers a multiple bond by one, and moves its charge from `a` to the far atom, which must be a plain, neutral end.
bool separateCharges(Molecule& molecule, Index a, Link link) {
  Atom& far = molecule.atoms[link.atom];
  if (far.charge != 0 || far.isotope != 0 || far.hydrogens != 0 || far.radicals != 0 || molecule.degree(link.atom) != 1)
    return false;
  --molecule.bonds[link.bond].order;
  --molecule.atoms[a].valence;
  --far.valence;
  ++molecule.atoms[a].charge;
  far.charge = -1;
  return true;
}

/// N(=O)=O becomes [N+](=O)[O-], and N=N#N becomes N=[N+]=[N-].
bool rewriteNitrogen(Molecule& molecule, Index a) {
  const auto links = molecule.links(a);
  const auto isAromatic = [&](Link link) { return molecule.bonds[link.bond].writtenAromatic; };
  const int aromaticBonds = static_cast<int>(std::ranges::count_if(links, isAromatic));
  if (molecule.atoms[a].valence + (aromaticBonds == 2) != 5) return true;
  // Of N#N=O, RDKit rewrites one bond or both.
  const auto isDouble = [&](Link link) { return molecule.bonds[link.bond].order == 2; };
  const auto isTriple = [&](Link link) { return molecule.bonds[link.bond].order == 3; };
  for (const Link link : links) {
    const uint8_t far = molecule.atoms[link.atom].element;
    if (far == element::O && isDouble(link))
      return std::ranges::none_of(links, isTriple) && separateCharges(molecule, a, link);
  }
  for (const Link link : links) {
    if (molecule.atoms[link.atom].element == element::N && isTriple(link)) return separateCharges(molecule, a, link);
  }
  return false;
}

/// Cl(=O)(=O)O becomes [Cl+2]([O-])([O-])O, where all neighbours are oxygen.
bool rewriteHalogen(Molecule& molecule, Index a) {
  bool hasDoubleBond = false;
  for (const Link link : molecule.links(a)) {
    const uint8_t far = molecule.atoms[link.atom].element;
    if (far != element::O && far != element::H) return true;
    hasDoubleBond |= molecule.bonds[link.bond].order == 2;
  }
  if (!hasDoubleBond) return true;
  const int valence = molecule.atoms[a].valence;
  if (hasHydrogen(molecule, a) || (valence != 3 && valence != 5 && valence != 7)) return false;
  return std::ranges::all_of(molecule.links(a), [&](Link link) {
    return molecule.bonds[link.bond].order != 2 || separateCharges(molecule, a, link);
  });
}

/// RDKit rewrites some of the P=O that stand beside P=C or P=N.
bool isPlainPhosphorus(const Molecule& molecule, Index a) {
  int toOxygen = 0, toOthers = 0;
  for (const Link link : molecule.links(a)) {
    const Bond& bond = molecule.bonds[link.bond];
    if (bond.order == 2) ++(molecule.atoms[link.atom].element == element::O ? toOxygen : toOthers);
  }
  return toOxygen == 0 || toOthers == 0;
}

bool rewriteGroup(Molecule& molecule, Index a) {
  const Atom& atom = molecule.atoms[a];
  if (atom.charge != 0) return true;
  if (atom.element == element::N) return rewriteNitrogen(molecule, a);
  if (atom.element == element::P) return isPlainPhosphorus(molecule, a);
  return !isHalogenWithOxides(atom.element) || rewriteHalogen(molecule, a);
}

/// An aromatic atom must reach its lowest valence with one double bond or with none.
bool assignAromatic(Atom& atom, const Element& model, int written, size_t degree) {
  if (!atom.hasExactHydrogens) atom.hydrogens = static_cast<uint8_t>(std::max(0, model.lowest - 1 - written));
  const int missing = model.lowest - written - (atom.hasExactHydrogens ? 0 : atom.hydrogens);
  atom.needsDoubleBond = missing == 1;
  atom.valence = static_cast<uint16_t>(model.lowest);
  using namespace element;
  if (atom.element == Si && atom.charge != 0) return false;
  constexpr uint8_t kMayBeAromatic[] = {C, N, O, S, B, P, Si, As, Se, Te};
  return (missing == 0 || missing == 1) && degree + atom.hydrogens <= 3 && atom.radicals == 0 && atom.charge >= -1 &&
         atom.charge <= 1 && std::ranges::find(kMayBeAromatic, atom.element) != std::end(kMayBeAromatic);
}

bool assignValence(Molecule& molecule, Index a) {
  Atom& atom = molecule.atoms[a];
  const Element* model = valenceModel(atom);
  const int written = atom.valence;
  if (!model || written > kMostValence) return false;
  if (atom.writtenAromatic) return assignAromatic(atom, *model, written, molecule.degree(a));

  const int used = written + atom.radicals;
  if (!atom.hasExactHydrogens && model->lowest != kAny) {
    const int nextUsual = used <= model->lowest ? model->lowest : used + (used - model->lowest) % 2;
    if (nextUsual <= std::max(model->lowest, model->highest)) atom.hydrogens = static_cast<uint8_t>(nextUsual - used);
    atom.valence += atom.hydrogens;
    // If such an atom is drawn chiral, RDKit loses count once its other hydrogens are no longer atoms.
    if (used > model->lowest && atom.hydrogens > 0 && hasHydrogenAtom(molecule, a)) return false;
  }
  // Where RDKit drops a stereo mark it counts hydrogens afresh, which changes an atom of no usual valence.
  const bool isUsual = written >= model->lowest && written <= model->highest && (written - model->lowest) % 2 == 0;
  if (atom.mayBeChiral && !isUsual && hasHydrogen(molecule, a)) return false;
  return used <= model->highest || model->highest == kAny || kElements[atom.element].highest == kAny;
}

/// RDKit counts a host's hydrogens afresh once they are no longer atoms. A metal, a radical off carbon or an ion above
/// its lowest valence may not get them all back.
bool regainsHydrogens(const Atom& host) {
  const Element& own = kElements[host.element];
  if (own.highest == kAny || (host.radicals != 0 && host.element != element::C)) return false;
  return host.charge == 0 || host.valence <= valenceModel(host)->lowest;
}

}  // namespace

const Element* valenceModel(const Atom& atom) {
  const Element& own = kElements[atom.element];
  if (atom.charge == 0 || own.lowest == kAny) return &own;
  const int electrons = atom.element - atom.charge;
  if (electrons < 0 || electrons >= element::count || (atom.element == element::H && electrons > 2)) return nullptr;
  // An anion with more electrons than its noble gas follows rules of its own.
  const bool isOverfull = atom.charge < 0 && own.highest != kAny && kElements[electrons].highest == kAny;
  return isOverfull ? nullptr : &kElements[electrons];
}

bool assignValences(Molecule& molecule) {
  const std::span<Atom> atoms = molecule.atoms;
  // Until an atom is done, its valence is as written, with aromatic bonds as 1.
  for (Atom& atom : atoms) atom.valence = atom.hydrogens;
  for (const Bond& bond : molecule.bonds) {
    atoms[bond.from].valence += bond.order;
    atoms[bond.to].valence += bond.order;
  }
  bool isSure = true;
  for (Index a = 0; a < atoms.size(); ++a) {
    if (atoms[a].valence > kElements[atoms[a].element].lowest) isSure &= rewriteGroup(molecule, a);
  }
  for (Index a = 0; a < atoms.size(); ++a) {
    Atom& atom = atoms[a];
    const int room = kElements[atom.element].lowest - atom.valence;
    const bool isOddAromatic = atom.writtenAromatic & ((atom.valence > 3) | !isCarbonToOxygen(atom.element));
    if ((room < 0) | (atom.charge != 0) | (atom.radicals != 0) | atom.hasExactHydrogens | isOddAromatic) {
      isSure &= assignValence(molecule, a);
      continue;
    }
    // Nearly all atoms come here, where no branch can be mispredicted.
    atom.needsDoubleBond = atom.writtenAromatic & (room > 0);
    atom.hydrogens = static_cast<uint8_t>(room - atom.needsDoubleBond);
    atom.valence = static_cast<uint16_t>(atom.valence + room);
  }
  return isSure;
}

bool showsSide(const Molecule& molecule, Index a) {
  const Atom& atom = molecule.atoms[a];
  if (atom.element != element::H || atom.isotope != 0 || molecule.degree(a) != 1) return false;
  const Link toHost = molecule.links(a)[0];
  const auto isDouble = [&](Link link) { return molecule.bonds[link.bond].order == 2; };
  return molecule.bonds[toHost.bond].directed && molecule.degree(toHost.atom) == 2 &&
         std::ranges::any_of(molecule.links(toHost.atom), isDouble);
}

bool foldHydrogens(Molecule& molecule, std::vector<uint8_t>& gone) {
  if (std::ranges::count(molecule.atoms, element::H, &Atom::element) == 0) return true;
  gone.assign(molecule.atoms.size(), 0);
  for (Index a = 0; a < molecule.atoms.size(); ++a) {
    const Atom& atom = molecule.atoms[a];
    if (atom.element != element::H || molecule.degree(a) == 0) continue;
    if (atom.charge != 0) return false;
    Atom& host = molecule.atoms[molecule.links(a)[0].atom];
    if (atom.isotope != 0 || host.element <= element::H || showsSide(molecule, a)) continue;
    if (!host.hasExactHydrogens && !regainsHydrogens(host)) return false;
    ++host.hydrogens;
    gone[a] = 1;
  }
  molecule.remove(gone);
  return true;
}

}  // namespace coppice::chem
