#include "chem/morgan.h"

#include <algorithm>
#include <bit>

namespace coppice::chem {
namespace {

constexpr size_t kMostEnvironmentWords = size_t{8} << 20;
constexpr uint32_t kAromaticCode = 12;

uint32_t mixIn(uint32_t hash, uint32_t value) { return hash ^ (value + 0x9e3779b9u + (hash << 6) + (hash >> 2)); }

}  // namespace

bool MorganFinder::find(const Molecule& molecule, size_t radius) {
  const size_t count = molecule.atoms.size();
  words_ = molecule.bonds.size() / 64 + 1;
  if ((radius + 1) * count * words_ > kMostEnvironmentWords || !start(molecule)) return false;
  environments_.assign((radius + 1) * count * words_, 0);
  table_.assign(std::bit_ceil(4 * radius * count + 2), 0);
  for (size_t round = 0; round < radius; ++round) {
    if (words_ == 1) {
      grow<1>(molecule, round);
    } else {
      grow<0>(molecule, round);
    }
  }
  return true;
}

bool MorganFinder::start(const Molecule& molecule) {
  const size_t count = molecule.atoms.size();
  features_.resize(count);
  ids_.resize(count);
  nextIds_.resize(count);
  isLive_.resize(count);
  for (Index a = 0; a < count; ++a) {
    const Atom& atom = molecule.atoms[a];
    const auto links = molecule.links(a);
    if (neighbors_.size() < links.size()) neighbors_.resize(links.size());
    uint32_t hydrogens = atom.hydrogens;
    for (const Link link : links) hydrogens += molecule.atoms[link.atom].element == element::H;
    const auto shift = atom.isotope ? massShift(atom.element, atom.isotope) : 0;
    if (!shift) return false;

    uint32_t id = mixIn(0, atom.element);
    id = mixIn(id, static_cast<uint32_t>(links.size() + atom.hydrogens));
    id = mixIn(id, hydrogens);
    id = mixIn(id, static_cast<uint32_t>(atom.charge));
    id = mixIn(id, static_cast<uint32_t>(*shift));
    ids_[a] = atom.inRing ? mixIn(id, 1) : id;
    features_[a] = {ids_[a], a, 0};
    isLive_[a] = !links.empty();
  }
  return true;
}

/// `kWords` is `words_`, or 0 to read it at run time.
template <size_t kWords>
void MorganFinder::grow(const Molecule& molecule, size_t round) {
  const size_t count = molecule.atoms.size(), words = kWords ? kWords : words_;
  const size_t firstOfRound = (round + 1) * count, tableMask = table_.size() - 1;
  const auto environmentAt = [&](size_t place) { return environments_.data() + place * words; };

  for (Index a = 0; a < count; ++a) {
    uint64_t* const reached = environmentAt(firstOfRound + a);
    std::copy_n(environmentAt(round * count + a), words, reached);
    nextIds_[a] = 0;
    if (!isLive_[a]) continue;

    size_t degree = 0;
    for (const Link link : molecule.links(a)) {
      const Bond& bond = molecule.bonds[link.bond];
      const uint64_t code = bond.aromatic && bond.order < 3 ? kAromaticCode : bond.order;
      uint64_t key = code << 32 | ids_[link.atom];
      for (size_t i = 0; i < degree; ++i) {
        const uint64_t other = neighbors_[i];
        neighbors_[i] = std::min(key, other);
        key = std::max(key, other);
      }
      neighbors_[degree++] = key;
      reached[kWords == 1 ? 0 : link.bond / 64] |= uint64_t{1} << link.bond % 64;
      const uint64_t* const theirs = environmentAt(round * count + link.atom);
      for (size_t w = 0; w < words; ++w) reached[w] |= theirs[w];
    }
    uint32_t id = mixIn(static_cast<uint32_t>(round), ids_[a]);
    for (size_t i = 0; i < degree; ++i) {
      const uint64_t key = neighbors_[i];
      id = mixIn(id, mixIn(mixIn(0, static_cast<uint32_t>(key >> 32)), static_cast<uint32_t>(key)));
    }
    nextIds_[a] = id;

    uint64_t hash = 0;
    for (size_t w = 0; w < words; ++w)
      hash = (std::rotl(hash, 23) ^ reached[w] ^ reached[w] >> 29) * 0x9e3779b97f4a7c15u;
    size_t slot = hash >> 40 & tableMask;
    while (table_[slot] && !std::equal(reached, reached + words, environmentAt(table_[slot])))
      slot = (slot + 1) & tableMask;
    // Of the atoms that reach one environment, the first by round, then identifier, then number lives on.
    const size_t rival = table_[slot];
    if (rival && (rival < firstOfRound || nextIds_[rival - firstOfRound] <= id)) {
      isLive_[a] = 0;
      continue;
    }
    if (rival) isLive_[rival - firstOfRound] = 0;
    table_[slot] = static_cast<uint32_t>(firstOfRound + a);
  }

  std::swap(ids_, nextIds_);
  size_t found = features_.size();
  features_.resize(found + count);
  for (Index a = 0; a < count; ++a) {
    features_[found] = {ids_[a], a, static_cast<Index>(round + 1)};
    found += isLive_[a];
  }
  features_.resize(found);
}

}  // namespace coppice::chem
