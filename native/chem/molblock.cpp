// What both versions of the molblock share.
#include "chem/molblock.h"

#include <algorithm>
#include <cmath>

namespace coppice::chem {

Verdict MolblockReader::read(std::string_view molblock, Molecule& molecule) {
  text_ = Cursor(molblock);
  molecule_ = &molecule;
  molecule.clear();
  sites_.clear();
  drawings_.clear();
  hasChargeLine_ = false;

  for (int header = 0; header < 3; ++header) nextLine();
  const std::string_view counts = nextLine();
  constexpr size_t kVersionAt = 34;
  const std::string_view version = counts.size() > kVersionAt ? counts.substr(kVersionAt, 5) : "V2000";
  if (version == "V3000") {
    const Verdict verdict = counts.starts_with("  0  0") ? readV3000() : Verdict::unsure;
    if (verdict != Verdict::sure) return verdict;
  } else if (version != "V2000" || !readV2000(counts)) {
    return Verdict::unsure;
  }
  return finish() ? Verdict::sure : Verdict::unsure;
}

std::string_view MolblockReader::nextLine() {
  std::string_view line = text_.until('\n');
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

bool MolblockReader::addAtom(std::string_view symbol, const Site& site) {
  const int isotope = symbol == "D" ? 2 : symbol == "T" ? 3 : 0;
  const auto found = isotope ? element::H : elementOf(symbol);
  if (!found) return false;
  molecule_->atoms.push_back({.element = *found, .isotope = static_cast<uint16_t>(isotope)});
  sites_.push_back(site);
  return true;
}

bool MolblockReader::addBond(int from, int to, int type, Drawing drawing) {
  constexpr int kAromatic = 4;
  auto& atoms = molecule_->atoms;
  if (std::min({from, to, type}) < 1 || std::max(from, to) > std::ssize(atoms) || type > kAromatic) return false;
  const bool aromatic = type == kAromatic;
  if (aromatic) atoms[from - 1].writtenAromatic = atoms[to - 1].writtenAromatic = true;
  molecule_->bonds.push_back(
      {static_cast<Index>(from - 1), static_cast<Index>(to - 1), static_cast<uint8_t>(aromatic ? 1 : type), aromatic});
  drawings_.push_back(drawing);
  return true;
}

bool MolblockReader::setCharge(Atom& atom, int charge) {
  atom.charge = static_cast<int8_t>(charge);
  return std::abs(charge) <= 9;
}

bool MolblockReader::setRadical(Atom& atom, int multiplicity) {
  constexpr int kDoublet = 2;
  atom.radicals = multiplicity == kDoublet ? 1 : 2;
  return multiplicity >= 1 && multiplicity <= 3;
}

bool MolblockReader::setIsotope(Atom& atom, int massNumber) {
  atom.isotope = static_cast<uint16_t>(massNumber);
  return massNumber >= 1 && massNumber <= 999;
}

bool MolblockReader::finish() {
  Molecule& molecule = *molecule_;
  if (molecule.atoms.empty()) return false;
  molecule.connect();
  isFlat_ = std::ranges::all_of(sites_, [](const Site& site) { return site.place[2] == 0; });
  for (size_t b = 0; b < molecule.bonds.size(); ++b) {
    // RDKit fails where it must take a direction in space from a bond without length.
    if (molecule.isRepeated(b) || (!isFlat_ && hasNoLength(molecule.bonds[b]))) return false;
  }
  for (Index a = 0; a < molecule.atoms.size(); ++a) {
    Atom& atom = molecule.atoms[a];
    const Site& site = sites_[a];
    if (site.hasMassDifference || site.hasRadicalCode) return false;
    if (atom.element == element::H && molecule.degree(a) == 1 && !settleHydrogenSide(a)) return false;
    if (site.valence == 0) continue;
    int left = site.valence == kNoValence ? 0 : site.valence;
    for (const Link link : molecule.links(a)) left -= molecule.bonds[link.bond].order;
    if (left < 0 || left > 8 || atom.writtenAromatic) return false;
    atom.hasExactHydrogens = true;
    atom.mayBeChiral = molecule.degree(a) > 1;
    atom.hydrogens = static_cast<uint8_t>(left);
  }
  return true;
}

// RDKit reads stereochemistry from the coordinates, and keeps a hydrogen that alone shows it, as in an imine's H-N=C.
bool MolblockReader::settleHydrogenSide(Index hydrogen) {
  Molecule& molecule = *molecule_;
  const Link toHost = molecule.links(hydrogen)[0];
  const Index host = toHost.atom;
  const auto around = molecule.links(host);
  // From phosphorus on, an atom can be the centre of a square, a bipyramid or an octahedron.
  if (molecule.atoms[host].element >= element::P && around.size() > 2) return isFlat_;
  if (around.size() != 2) return true;
  const Link toFar = around[around[0].atom == hydrogen];
  const Index far = toFar.atom;
  if (molecule.bonds[toFar.bond].order != 2 || molecule.degree(far) == 1) return true;
  if (drawings_[toFar.bond] == Drawing::crossed) return true;

  const auto isPlain = [&](Index b) { return molecule.bonds[b].order == 1 && drawings_[b] == Drawing::plain; };
  if (drawings_[toFar.bond] != Drawing::plain || !isPlain(toHost.bond) || !isBent(hydrogen, host, far)) return false;
  for (const Link link : molecule.links(far)) {
    if (link.atom != host && !(isPlain(link.bond) && isBent(host, far, link.atom))) return false;
  }
  molecule.bonds[toHost.bond].directed = true;
  return molecule.degree(far) <= 3;
}

bool MolblockReader::hasNoLength(const Bond& bond) const {
  const auto isNear = [](float one, float other) { return std::abs(one - other) < 0.001f; };
  return std::ranges::equal(sites_[bond.from].place, sites_[bond.to].place, isNear);
}

bool MolblockReader::isBent(Index end, Index middle, Index otherEnd) const {
  float dot = 0, first = 0, second = 0;
  for (size_t axis = 0; axis < 3; ++axis) {
    const float u = sites_[end].place[axis] - sites_[middle].place[axis];
    const float v = sites_[otherEnd].place[axis] - sites_[middle].place[axis];
    dot += u * v;
    first += u * u;
    second += v * v;
  }
  return std::min(first, second) > 0.01f && dot * dot < 0.95f * first * second;
}

}  // namespace coppice::chem
