#include "chem/kekule.h"

#include <algorithm>

namespace coppice::chem {
namespace {

constexpr int kBudget = 50'000;
// RDKit's own search gives up after some dead ends, and so refuses some large systems that have a Kekulé form.
constexpr size_t kMostConjugatedAtoms = 60;

}  // namespace

bool Kekulizer::mayBeDouble(Index b) const {
  const Bond& bond = molecule_->bonds[b];
  return bond.writtenAromatic & bond.inRing & molecule_->atoms[bond.from].needsDoubleBond &
         molecule_->atoms[bond.to].needsDoubleBond;
}

void Kekulizer::match(Index b) { matched_[molecule_->bonds[b].from] = matched_[molecule_->bonds[b].to] = b; }

bool Kekulizer::kekulize(Molecule& molecule) {
  molecule_ = &molecule;
  const auto count = static_cast<Index>(molecule.atoms.size());
  isNeeded_ = std::ranges::any_of(molecule.atoms, &Atom::writtenAromatic);
  if (!isNeeded_) return true;
  matched_.assign(count, kNoIndex);
  blocked_.assign(count, 0);
  ringBonds_.assign(count, 0);
  bannedBond_ = kNoIndex;
  budget_ = kBudget;

  // Taking each bond whose atoms are both free leaves few atoms to search from.
  size_t unmatched = 0, needy = 0;
  for (Index b = 0; b < molecule.bonds.size(); ++b) {
    const Bond& bond = molecule.bonds[b];
    ringBonds_[bond.from] += bond.writtenAromatic & bond.inRing;
    ringBonds_[bond.to] += bond.writtenAromatic & bond.inRing;
    const bool isTaken = mayBeDouble(b) & ((matched_[bond.from] & matched_[bond.to]) == kNoIndex);
    const auto mask = static_cast<Index>(b | (isTaken - 1));
    matched_[bond.from] &= mask;
    matched_[bond.to] &= mask;
  }
  bool isOutOfRing = false;
  for (Index a = 0; a < count; ++a) {
    const Atom& atom = molecule.atoms[a];
    needy += atom.needsDoubleBond;
    unmatched += atom.needsDoubleBond & (matched_[a] == kNoIndex);
    isOutOfRing |= atom.writtenAromatic & (ringBonds_[a] < 2);
  }
  if (isOutOfRing || (needy > kMostConjugatedAtoms && !isSmallEnough())) return false;
  for (Index a = 0; unmatched > 0; ++a) {
    if (!(molecule.atoms[a].needsDoubleBond & (matched_[a] == kNoIndex))) continue;
    if (!augment(a)) return false;
    unmatched -= 2;
  }
  for (Index b = 0; b < molecule.bonds.size(); ++b) molecule.bonds[b].order += matched_[molecule.bonds[b].from] == b;
  return true;
}

/// Whether no ring system has too many atoms that need a double bond.
bool Kekulizer::isSmallEnough() {
  std::vector<uint8_t>& seen = blocked_;
  for (Index first = 0; first < seen.size(); ++first) {
    if (seen[first]) continue;
    seen[first] = 1;
    queue_.assign(1, first);
    size_t needy = 0;
    for (size_t i = 0; i < queue_.size(); ++i) {
      needy += molecule_->atoms[queue_[i]].needsDoubleBond;
      for (const Link link : molecule_->links(queue_[i])) {
        if (seen[link.atom] || !molecule_->bonds[link.bond].inRing) continue;
        seen[link.atom] = 1;
        queue_.push_back(link.atom);
      }
    }
    if (needy > kMostConjugatedAtoms) return false;
  }
  std::ranges::fill(seen, 0);
  return true;
}

bool Kekulizer::augment(Index a) {
  if (--budget_ < 0) return false;
  blocked_[a] = 1;
  bool found = false;
  for (const Link link : molecule_->links(a)) {
    if (blocked_[link.atom] || link.bond == bannedBond_ || !mayBeDouble(link.bond)) continue;
    const Index taken = matched_[link.atom];
    blocked_[link.atom] = 1;
    found = taken == kNoIndex || augment(molecule_->bonds[taken].other(link.atom));
    blocked_[link.atom] = 0;
    if (!found) continue;
    match(link.bond);
    break;
  }
  blocked_[a] = 0;
  return found;
}

bool Kekulizer::hasOtherForm(Index b) {
  // Another form turns this bond over along an alternating cycle. So free the ends of the rest of that cycle.
  const auto& bonds = molecule_->bonds;
  const Index from = bonds[b].from, to = bonds[b].to;
  const bool isDouble = matched_[from] == b;
  const Index start = isDouble ? from : bonds[matched_[from]].other(from);
  const Index end = isDouble ? to : bonds[matched_[to]].other(to);
  const Index endBond = matched_[end];
  bannedBond_ = b;
  blocked_[from] = blocked_[to] = !isDouble;
  matched_[end] = kNoIndex;
  const bool found = augment(start);
  matched_[end] = endBond;
  blocked_[from] = blocked_[to] = 0;
  return found || budget_ < 0;
}

bool Kekulizer::isFormIrrelevant(const Molecule& molecule) {
  for (Index b = 0; isNeeded_ && b < molecule.bonds.size(); ++b) {
    if (((!molecule.bonds[b].aromatic) & mayBeDouble(b)) && hasOtherForm(b)) return false;
  }
  return true;
}

}  // namespace coppice::chem
