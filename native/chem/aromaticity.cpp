#include "chem/aromaticity.h"

#include <algorithm>
#include <bit>

#include "chem/valence.h"

namespace coppice::chem {
namespace {

constexpr int8_t kCannotJoin = -1, kUnknownElectrons = -2;
constexpr size_t kMostFusedRings = 6, kLargestFusedRing = 24, kSmallestMacrocycle = 9, kMostUnsettledRings = 9;
constexpr int kMostRingSets = 200'000;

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
  const bool isRadicalCarbon = isPlainCarbon && atom.valence == 3 && molecule.degree(a) + atom.hydrogens == 3;
  if (isRadicalCarbon) return kCannotJoin;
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
  if (forest.cycleCount() == 0) return true;
  molecule_ = &molecule;
  countElectrons();
  // Both are all zero between molecules.
  if (atomUses_.size() < molecule.atoms.size()) atomUses_.resize(molecule.atoms.size());
  if (bondUses_.size() < molecule.bonds.size()) bondUses_.resize(molecule.bonds.size());
  budget_ = kMostRingSets;

  rings_.start(molecule, forest, mayJoin_);
  RingFinder::Step step;
  while ((step = rings_.next()) == RingFinder::Step::found) {
    if (!perceiveSystem()) return false;
  }
  return step == RingFinder::Step::done && budget_ >= 0;
}

void AromaticityFinder::countElectrons() {
  const Molecule& molecule = *molecule_;
  const size_t count = molecule.atoms.size();
  electrons_.assign(count, 0);
  mayJoin_.resize(count);
  int8_t* const electrons = electrons_.data();
  for (const Bond& bond : molecule.bonds) {
    const bool isRingDouble = bond.inRing & (bond.order == 2);
    electrons[bond.from] |= isRingDouble;
    electrons[bond.to] |= isRingDouble;
  }
  for (Index a = 0; a < count; ++a) {
    // Nearly all are a neutral C, N or O with one double bond in a ring or none at all, and take no branch.
    const Atom& atom = molecule.atoms[a];
    const int doubles = electrons[a];
    const bool isPlain = isCarbonToOxygen(atom.element) & (atom.charge == 0) & (atom.radicals == 0) &
                         (atom.valence == kElements[atom.element].lowest) &
                         (atom.valence == molecule.degree(a) + atom.hydrogens + doubles);
    const bool isOut = (!atom.inRing) | ((atom.element == element::C) & (doubles == 0));
    electrons[a] = static_cast<int8_t>((2 - doubles) | -isOut);
    if (atom.inRing & !isPlain) electrons[a] = piElectrons(molecule, a);
    mayJoin_[a] = electrons[a] != kCannotJoin;
  }
}

/// RDKit keeps an ether or a sulfide out of the π system if it lies in no ring smaller than a macrocycle.
bool AromaticityFinder::hasMacrocyclicEther(std::span<const Index> ring) const {
  if (ring.size() < kSmallestMacrocycle) return false;
  const auto isEther = [&](Index a) {
    const Atom& atom = molecule_->atoms[a];
    return (atom.element == element::O || atom.element == element::S) && atom.charge == 0;
  };
  return std::ranges::any_of(ring, [&](Index b) {
    const Bond& bond = molecule_->bonds[b];
    return (isEther(bond.from) || isEther(bond.to)) && rings_.smallestRing(b) >= kSmallestMacrocycle;
  });
}

bool AromaticityFinder::perceiveSystem() {
  auto& bonds = molecule_->bonds;
  RingSet candidates = 0;
  bool isAllAromatic = true;
  // In a large system RDKit's search for a Kekulé form may give up, depending on the order of the atoms.
  const bool isLarge = rings_.cycleCount() > kMostUnsettledRings;
  const size_t mostUnsettled = rings_.cycleCount() > RingFinder::kFewCycles ? 0 : kMostUnsettledRings;
  const auto isUnsettled = [&](Index b) { return bonds[b].writtenAromatic; };
  size_t unsettled = 0;
  for (size_t i = 0; i < rings_.ringCount(); ++i) {
    int twiceElectrons = 0, signs = 0;
    for (const Index b : rings_.ring(i)) {
      twiceElectrons += electrons_[bonds[b].from] + electrons_[bonds[b].to];
      signs |= electrons_[bonds[b].from] | electrons_[bonds[b].to];
    }
    if (signs < 0) return false;
    if (isLarge && std::ranges::any_of(rings_.ring(i), isUnsettled) && ++unsettled > mostUnsettled) return false;
    if (hasMacrocyclicEther(rings_.ring(i))) continue;
    candidates |= RingSet{1} << i;
    isAllAromatic &= twiceElectrons % 8 == 4;
    if (twiceElectrons % 8 != 4) continue;
    for (const Index b : rings_.ring(i)) bonds[b].aromatic = true;
  }
  if (isAllAromatic || std::has_single_bit(candidates)) return true;

  findFusedRings();
  // Each connected set is met once: from its first ring, and by adding later ones only.
  for (RingSet later = candidates; later;) {
    const size_t first = std::countr_zero(later);
    later &= later - 1;
    count(first, 1);
    extend(fused_[first] & later, ~later, 1);
    count(first, -1);
  }
  return true;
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
      if (std::ranges::count_if(other, [&](Index b) { return bondUses_[b] != 0; }) != 1) continue;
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
  const auto isOnRim = [](int uses) { return (uses > 0) & (uses <= 4); };
  for (const Index b : rings_.ring(ring)) {
    for (const Index a : {molecule_->bonds[b].from, molecule_->bonds[b].to}) {
      const int uses = atomUses_[a];
      setElectrons_ += (isOnRim(uses + step) - isOnRim(uses)) * electrons_[a];
      atomUses_[a] = static_cast<uint8_t>(uses + step);
    }
    bondUses_[b] = static_cast<uint8_t>(bondUses_[b] + step);
  }
}

void AromaticityFinder::markIfAromatic() {
  if (setElectrons_ % 4 != 2) return;
  for (RingSet left = set_; left; left &= left - 1) {
    for (const Index b : rings_.ring(std::countr_zero(left))) molecule_->bonds[b].aromatic |= bondUses_[b] == 1;
  }
}

}  // namespace coppice::chem
