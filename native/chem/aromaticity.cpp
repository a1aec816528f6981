#include "chem/aromaticity.h"

#include <algorithm>
#include <bit>

#include "chem/valence.h"

namespace coppice::chem {
namespace {

constexpr int8_t kCannotJoin = -1, kUnknownElectrons = -2;
constexpr size_t kMostFusedRings = 6, kLargestFusedRing = 24, kSmallestMacrocycle = 9;
constexpr int kMostRingSets = 20'000;

bool isMoreElectronegative(uint8_t one, uint8_t other) {
  const int difference = outerElectrons(one) - outerElectrons(other);
  return difference > 0 || (difference == 0 && one < other);
}

/// How many electrons a ring atom gives to a π system.
int8_t piElectrons(const Molecule& molecule, Index a) {
  const Atom& atom = molecule.atoms[a];
  if (molecule.degree(a) + atom.hydrogens > 3) return atom.element == element::dummy ? kUnknownElectrons : kCannotJoin;
  const bool isPlainCarbon = atom.element == element::C && atom.charge == 0;
  const int outer = isPlainCarbon ? 4 : outerElectrons(atom.element);
  if (atom.element > element::Ar && atom.element != element::Se && atom.element != element::Te) return kCannotJoin;
  if (outer == 7) return kCannotJoin;
  if (outer < 4 && atom.element != element::B) return kUnknownElectrons;
  if (atom.charge < -1 || atom.charge > 1 || atom.radicals != 0) return kUnknownElectrons;
  const int lowest = valenceModel(atom)->lowest;
  if (atom.valence != lowest) return atom.valence > lowest ? kCannotJoin : kUnknownElectrons;

  const Bond* multiple = nullptr;
  for (const Link link : molecule.links(a)) {
    if (molecule.bonds[link.bond].order == 1) continue;
    if (multiple) return kCannotJoin;
    multiple = &molecule.bonds[link.bond];
  }
  const bool lacksOctet = outer - atom.charge < 4;
  if (!multiple) {
    if (outer - atom.charge > 4) return 2;
    return outer == 4 && lacksOctet ? 0 : atom.charge == 0 ? kCannotJoin : kUnknownElectrons;
  }
  if ((lacksOctet && atom.charge != 0) || (multiple->order == 3 && !isPlainCarbon)) return kUnknownElectrons;
  if (multiple->inRing) return 1;
  const uint8_t far = molecule.atoms[multiple->other(a)].element;
  if (outerElectrons(far) == 0) return kUnknownElectrons;
  return isMoreElectronegative(far, atom.element) ? 0 : 1;
}

}  // namespace

bool AromaticityFinder::perceive(Molecule& molecule, const SpanningForest& forest) {
  molecule_ = &molecule;
  const size_t count = molecule.atoms.size();
  electrons_.resize(count);
  mayJoin_.resize(count);
  for (Index a = 0; a < count; ++a) {
    electrons_[a] = molecule.atoms[a].inRing ? piElectrons(molecule, a) : kCannotJoin;
    mayJoin_[a] = electrons_[a] != kCannotJoin;
  }
  // Both are all zero between molecules.
  if (atomUses_.size() < count) atomUses_.resize(count);
  if (bondUses_.size() < molecule.bonds.size()) bondUses_.resize(molecule.bonds.size());
  budget_ = kMostRingSets;

  rings_.start(molecule, forest, mayJoin_);
  RingFinder::Step step;
  while ((step = rings_.next()) == RingFinder::Step::found) {
    for (size_t i = 0; i < rings_.ringCount(); ++i) {
      if (!isUnderstood(rings_.ring(i))) return false;
    }
    perceiveSystem();
  }
  return step == RingFinder::Step::done && budget_ >= 0;
}

bool AromaticityFinder::isUnderstood(std::span<const Link> ring) const {
  return std::ranges::none_of(ring, [&](Link link) {
    // RDKit keeps some of the ethers and sulfides in a macrocycle out of its π system.
    const Atom& atom = molecule_->atoms[link.atom];
    const bool isEther = (atom.element == element::O || atom.element == element::S) && atom.charge == 0;
    return electrons_[link.atom] == kUnknownElectrons || (isEther && ring.size() >= kSmallestMacrocycle);
  });
}

void AromaticityFinder::perceiveSystem() {
  auto& bonds = molecule_->bonds;
  const size_t ringCount = rings_.ringCount();
  bool isAllAromatic = true;
  for (size_t i = 0; i < ringCount; ++i) {
    int electrons = 0;
    for (const Link link : rings_.ring(i)) electrons += electrons_[link.atom];
    if (electrons % 4 != 2) continue;
    for (const Link link : rings_.ring(i)) bonds[link.bond].aromatic = true;
  }
  for (size_t i = 0; i < ringCount; ++i) {
    for (const Link link : rings_.ring(i)) isAllAromatic &= bonds[link.bond].aromatic;
  }
  if (isAllAromatic || ringCount == 1) return;

  findFusedRings();
  // Each connected set is met once: from its first ring, and by adding later ones only.
  RingSet earlier = 0;
  for (size_t first = 0; first < ringCount; ++first) {
    earlier |= RingSet{1} << first;
    count(first, 1);
    extend(fused_[first] & ~earlier, earlier, 1);
    count(first, -1);
  }
}

/// Two rings are fused if they share exactly one bond.
void AromaticityFinder::findFusedRings() {
  const size_t ringCount = rings_.ringCount();
  std::fill_n(fused_, ringCount, 0);
  for (size_t i = 0; i < ringCount; ++i) {
    if (rings_.ring(i).size() > kLargestFusedRing) continue;
    count(i, 1);
    for (size_t j = 0; j < i; ++j) {
      const auto other = rings_.ring(j);
      if (other.size() > kLargestFusedRing) continue;
      if (std::ranges::count_if(other, [&](Link link) { return bondUses_[link.bond] != 0; }) != 1) continue;
      fused_[i] |= RingSet{1} << j;
      fused_[j] |= RingSet{1} << i;
    }
    count(i, -1);
  }
}

void AromaticityFinder::extend(RingSet frontier, RingSet excluded, size_t size) {
  while (frontier && size < kMostFusedRings && --budget_ >= 0) {
    const size_t ring = std::countr_zero(frontier);
    frontier &= frontier - 1;
    excluded |= RingSet{1} << ring;
    count(ring, 1);
    markIfAromatic();
    extend((frontier | fused_[ring]) & ~excluded, excluded, size + 1);
    count(ring, -1);
  }
}

/// Puts a ring into the set, or takes it out. An atom in three of its rings lies inside, and gives no electrons.
void AromaticityFinder::count(size_t ring, int step) {
  set_ ^= RingSet{1} << ring;
  const auto isOnRim = [](int uses) { return uses == 1 || uses == 2; };
  for (const Link link : rings_.ring(ring)) {
    const int uses = atomUses_[link.atom];
    setElectrons_ += (isOnRim(uses + step) - isOnRim(uses)) * electrons_[link.atom];
    atomUses_[link.atom] = static_cast<uint8_t>(uses + step);
    bondUses_[link.bond] = static_cast<uint8_t>(bondUses_[link.bond] + step);
  }
}

void AromaticityFinder::markIfAromatic() {
  if (setElectrons_ % 4 != 2) return;
  for (RingSet left = set_; left; left &= left - 1) {
    for (const Link link : rings_.ring(std::countr_zero(left))) {
      if (bondUses_[link.bond] == 1) molecule_->bonds[link.bond].aromatic = true;
    }
  }
}

}  // namespace coppice::chem
