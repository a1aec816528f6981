#include "chem/molecule.h"

#include <algorithm>

namespace coppice::chem {

void Molecule::connect() {
  // Counts stand two places late, so that filling moves each start to where it belongs.
  starts_.assign(atoms.size() + 2, 0);
  for (const Bond& bond : bonds) {
    ++starts_[bond.from + 2];
    ++starts_[bond.to + 2];
  }
  for (size_t i = 2; i < starts_.size(); ++i) starts_[i] += starts_[i - 1];
  if (links_.size() < 2 * bonds.size()) links_.resize(2 * bonds.size());
  for (Index b = 0; b < bonds.size(); ++b) {
    const Bond& bond = bonds[b];
    links_[starts_[bond.from + 1]++] = {bond.to, b};
    links_[starts_[bond.to + 1]++] = {bond.from, b};
  }
}

bool Molecule::isRepeated(size_t bond) const {
  const Index near = degree(bonds[bond].from) < degree(bonds[bond].to) ? bonds[bond].from : bonds[bond].to;
  return std::ranges::count(links(near), bonds[bond].other(near), &Link::atom) > 1;
}

void Molecule::remove(std::span<const uint8_t> gone) {
  moved_.resize(atoms.size());
  Index kept = 0;
  for (size_t a = 0; a < atoms.size(); ++a) {
    moved_[a] = kept;
    if (!gone[a]) atoms[kept++] = atoms[a];
  }
  atoms.resize(kept);
  std::erase_if(bonds, [&](const Bond& bond) { return gone[bond.from] || gone[bond.to]; });
  for (Bond& bond : bonds) {
    bond.from = moved_[bond.from];
    bond.to = moved_[bond.to];
  }
  connect();
}

}  // namespace coppice::chem
