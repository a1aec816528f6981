#include "chem/morgan.h"

#include <algorithm>
#include <bit>

namespace coppice::chem {
namespace {

constexpr size_t kMostEnvironmentWords = size_t{8} << 20;
constexpr uint8_t kAromaticCode = 12, kVacantCode = 255;

uint32_t mixIn(uint32_t hash, uint32_t value) { return hash ^ (value + 0x9e3779b9u + (hash << 6) + (hash >> 2)); }

uint8_t codeOf(const Bond& bond) { return (bond.aromatic & (bond.order < 3)) ? kAromaticCode : bond.order; }

/// Neighbours are hashed in the order of their keys.
uint64_t neighborKey(uint8_t code, uint32_t id) { return uint64_t{code} << 32 | id; }
uint32_t mixInNeighbor(uint32_t hash, uint64_t key) {
  return mixIn(hash, mixIn(mixIn(0, static_cast<uint32_t>(key >> 32)), static_cast<uint32_t>(key)));
}

/// `wanted ? one : other`, in a form that compilers do not turn into a branch.
uint32_t choose(bool wanted, uint32_t one, uint32_t other) { return other ^ ((one ^ other) & (0u - wanted)); }

void putInOrder(uint64_t& low, uint64_t& high) {
  const uint64_t least = low < high ? low : high;
  high ^= low ^ least;
  low = least;
}

}  // namespace

bool MorganFinder::find(const Molecule& molecule, size_t radius) {
  count_ = molecule.atoms.size();
  words_ = molecule.bonds.size() / 64 + 1;
  if (radius * (count_ + 1) * words_ > kMostEnvironmentWords) return false;
  if (features_.size() < (radius + 1) * count_) features_.resize((radius + 1) * count_);
  if (slots_.size() <= count_) {
    slots_.resize(count_ + 1);
    ids_.resize(count_ + 1);
    nextIds_.resize(count_ + 1);
    isLive_.resize(count_ + 1);
    claimants_.resize(count_ + 1);
  }
  featureCount_ = 0;
  if (!setFirstIds(molecule)) return false;
  addFeatures(0);

  fillSlots(molecule);
  environments_.assign(radius * (count_ + 1) * words_, 0);
  if (radius > 1) table_.assign(std::bit_ceil(8 * (radius - 1) * count_), 0);
  for (size_t round = 0; round < radius; ++round) {
    hashNeighbors(molecule, round);
    if (round == 0) {
      reachOwnBonds(molecule);
    } else if (words_ == 1) {
      reachFurther<1>(molecule, round);
    } else {
      reachFurther<0>(molecule, round);
    }
    addFeatures(round + 1);
  }
  return true;
}

bool MorganFinder::setFirstIds(const Molecule& molecule) {
  const bool hasHydrogenAtoms = std::ranges::count(molecule.atoms, element::H, &Atom::element) > 0;
  for (size_t a = 0; a < count_; ++a) {
    const Atom& atom = molecule.atoms[a];
    uint32_t hydrogens = atom.hydrogens;
    if (hasHydrogenAtoms) {
      for (const Link link : molecule.links(a)) hydrogens += molecule.atoms[link.atom].element == element::H;
    }
    int shift = 0;
    if (atom.isotope) {
      const auto known = massShift(atom.element, atom.isotope);
      if (!known) return false;
      shift = *known;
    }
    uint32_t id = mixIn(0, atom.element);
    id = mixIn(id, static_cast<uint32_t>(molecule.degree(a) + atom.hydrogens));
    id = mixIn(id, hydrogens);
    id = mixIn(id, static_cast<uint32_t>(atom.charge));
    id = mixIn(id, static_cast<uint32_t>(shift));
    ids_[a] = choose(atom.inRing, mixIn(id, 1), id);
  }
  std::fill_n(isLive_.begin(), count_, 1);
  return true;
}

void MorganFinder::fillSlots(const Molecule& molecule) {
  Slots vacant{};
  vacant.atoms.fill(static_cast<Index>(count_));
  vacant.codes.fill(kVacantCode);
  Slots* const all = slots_.data();
  std::fill_n(all, count_, vacant);
  crowded_.clear();
  for (const Bond& bond : molecule.bonds) {
    const uint8_t code = codeOf(bond);
    const auto add = [&](Index a, Index far) {
      const uint32_t slot = all[a].degree++;
      all[a].atoms[slot % kSlots] = far;
      all[a].codes[slot % kSlots] = code;
      if (slot == kSlots) crowded_.push_back(a);
    };
    add(bond.from, bond.to);
    add(bond.to, bond.from);
  }
}

/// An atom that has died has the identifier 0 from then on.
void MorganFinder::hashNeighbors(const Molecule& molecule, size_t round) {
  const uint32_t* const ids = ids_.data();
  const auto startOf = [&](size_t a) { return mixIn(static_cast<uint32_t>(round), ids[a]); };
  for (size_t a = 0, count = count_; a < count; ++a) {
    const Slots& slots = slots_[a];
    uint64_t keys[kSlots];
    for (size_t i = 0; i < kSlots; ++i) keys[i] = neighborKey(slots.codes[i], ids[slots.atoms[i]]);
    putInOrder(keys[0], keys[1]);
    putInOrder(keys[2], keys[3]);
    putInOrder(keys[0], keys[2]);
    putInOrder(keys[1], keys[3]);
    putInOrder(keys[1], keys[2]);
    uint32_t after[kSlots + 1] = {startOf(a)};
    for (size_t i = 0; i < kSlots; ++i) after[i + 1] = mixInNeighbor(after[i], keys[i]);
    nextIds_[a] = choose(isLive_[a], after[std::min<size_t>(slots.degree, kSlots)], 0);
  }
  for (const Index a : crowded_) {
    if (isLive_[a]) nextIds_[a] = hashCrowdedAtom(molecule, a, startOf(a));
  }
  std::swap(ids_, nextIds_);
}

uint32_t MorganFinder::hashCrowdedAtom(const Molecule& molecule, Index a, uint32_t id) {
  keys_.clear();
  for (const Link link : molecule.links(a))
    keys_.push_back(neighborKey(codeOf(molecule.bonds[link.bond]), ids_[link.atom]));
  std::ranges::sort(keys_);
  for (const uint64_t key : keys_) id = mixInNeighbor(id, key);
  return id;
}

/// In the first round only the two atoms of a lone bond have one environment.
void MorganFinder::reachOwnBonds(const Molecule& molecule) {
  for (size_t a = 0, count = count_; a < count; ++a) isLive_[a] = slots_[a].degree > 0;
  for (size_t b = 0; b < molecule.bonds.size(); ++b) {
    const Index from = molecule.bonds[b].from, to = molecule.bonds[b].to;
    environment(from)[b / 64] |= uint64_t{1} << b % 64;
    environment(to)[b / 64] |= uint64_t{1} << b % 64;
    if (slots_[from].degree + slots_[to].degree > 2) continue;
    isLive_[std::pair(ids_[from], from) < std::pair(ids_[to], to) ? to : from] = 0;
  }
}

/// `kWords` is `words_`, or 0 to read it at run time.
template <size_t kWords>
void MorganFinder::reachFurther(const Molecule& molecule, size_t round) {
  const size_t count = count_, words = kWords ? kWords : words_, firstOfRound = round * (count + 1);
  const uint64_t* const before = environment(firstOfRound - (count + 1));
  uint64_t* const now = environment(firstOfRound);
  uint8_t* const isLive = isLive_.data();
  for (const Index a : crowded_) {
    for (const Link link : molecule.links(a)) {
      for (size_t w = 0; w < words; ++w) now[a * words + w] |= before[link.atom * words + w];
    }
  }
  size_t claims = 0;
  for (size_t a = 0; a < count; ++a) {
    const Slots& slots = slots_[a];
    uint64_t gained = 0;
    for (size_t w = 0; w < words; ++w) {
      uint64_t theirs = now[a * words + w];
      for (const Index far : slots.atoms) theirs |= before[far * words + w];
      theirs &= uint64_t{0} - isLive[a];
      now[a * words + w] = before[a * words + w] | theirs;
      gained |= theirs & ~before[a * words + w];
    }
    // An end atom now has its neighbour's first environment. No other can have one of the first round but its own.
    isLive[a] = (gained != 0) & (slots.degree > 1);
    claimants_[claims] = static_cast<Index>(a);
    claims += isLive[a];
  }

  const size_t tableMask = table_.size() - 1;
  for (const Index a : std::span(claimants_).first(claims)) {
    const uint64_t* const reached = now + a * words;
    uint64_t hash = 0;
    for (size_t w = 0; w < words; ++w) hash = (hash >> 29 ^ reached[w] ^ reached[w] >> 32) * 0x9e3779b97f4a7c15u;
    size_t slot = hash >> 40 & tableMask;
    while (table_[slot] && !std::equal(reached, reached + words, environment(table_[slot])))
      slot = (slot + 1) & tableMask;
    // Of the atoms that reach one environment, the first by round, then identifier, then number lives on.
    if (const size_t rival = table_[slot]) {
      const bool loses = rival < firstOfRound || ids_[rival - firstOfRound] <= ids_[a];
      isLive[loses ? a : rival - firstOfRound] = 0;
      if (loses) continue;
    }
    table_[slot] = static_cast<uint32_t>(firstOfRound + a);
  }
}

void MorganFinder::addFeatures(size_t radius) {
  size_t found = featureCount_;
  for (size_t a = 0, count = count_; a < count; ++a) {
    features_[found] = {ids_[a], static_cast<Index>(a), static_cast<Index>(radius)};
    found += isLive_[a];
  }
  featureCount_ = found;
}

}  // namespace coppice::chem
