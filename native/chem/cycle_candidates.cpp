#include "chem/cycle_candidates.h"

#include <algorithm>
#include <tuple>

namespace coppice::chem {

template <class Visit>
void CycleCandidates::forLinks(Index atom, Visit visit) const {
  for (const Link link : molecule_->links(atom)) {
    if (cyclesThrough_[link.bond] != 0) visit(link);
  }
}

std::span<const CycleCandidate> CycleCandidates::find(const Molecule& molecule, std::span<const Index> closures,
                                                      std::span<const uint64_t> cyclesThrough,
                                                      std::span<const uint8_t> chosen) {
  molecule_ = &molecule;
  cyclesThrough_ = cyclesThrough;
  chosen_ = chosen;
  closureBits_.assign(molecule.bonds.size(), 0);
  for (size_t i = 0; i < closures.size(); ++i) closureBits_[closures[i]] = uint64_t{1} << i;
  paths_.assign(molecule.atoms.size(), {});
  queue_.clear();
  found_.clear();

  findPaths(molecule.bonds[closures[0]].from);
  roots_ = queue_;
  for (const Index root : roots_) {
    size_t bonds = 0;
    forLinks(root, [&](Link) { ++bonds; });
    if (bonds < 3) continue;
    findPaths(root);
    closeCycles();
  }
  std::ranges::sort(found_, {}, [](const CycleCandidate& each) { return std::tie(each.size, each.sum); });
  return found_;
}

void CycleCandidates::findPaths(Index root) {
  for (const Index a : queue_) paths_[a].length = kNoIndex;
  paths_[root] = {0, 0, root, true, chosen_[root] != 0};
  queue_.assign(1, root);
  for (size_t i = 0; i < queue_.size(); ++i) {
    const Index a = queue_[i];
    const Path near = paths_[a];
    const auto length = static_cast<Index>(near.length + 1);
    forLinks(a, [&](Link link) {
      Path& far = paths_[link.atom];
      const bool mayBeChosen = near.mayBeChosen && chosen_[link.atom];
      if (far.length == kNoIndex) {
        far = {near.sum ^ closureBits_[link.bond], length, a == root ? link.atom : near.firstAtom, near.isOnly,
               mayBeChosen};
        queue_.push_back(link.atom);
      } else if (far.length == length) {
        far.isOnly = false;
        far.mayBeChosen |= mayBeChosen;
      }
    });
  }
}

/// Two paths of one length close an odd cycle over a bond, and an even one over an atom.
void CycleCandidates::closeCycles() {
  for (const Index z : queue_) {
    const Path& path = paths_[z];
    forLinks(z, [&](Link one) {
      const Index length = paths_[one.atom].length;
      if (length == path.length && z < one.atom) close(z, one.atom, closureBits_[one.bond], 1, true);
      if (length >= path.length || path.isOnly) return;
      forLinks(z, [&](Link other) {
        if (other.atom > one.atom && paths_[other.atom].length == length)
          close(one.atom, other.atom, closureBits_[one.bond] ^ closureBits_[other.bond], 2, chosen_[z]);
      });
    });
  }
}

void CycleCandidates::close(Index x, Index y, uint64_t between, int bonds, bool isChosen) {
  const Path &left = paths_[x], &right = paths_[y];
  // Paths that start alike close a shorter cycle.
  if (left.firstAtom == right.firstAtom) return;
  found_.push_back({left.sum ^ right.sum ^ between, static_cast<Index>(2 * left.length + bonds),
                    isChosen && left.mayBeChosen && right.mayBeChosen && !(left.isOnly && right.isOnly)});
}

}  // namespace coppice::chem
