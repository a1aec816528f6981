#include "chem/rings.h"

#include <algorithm>
#include <tuple>

namespace coppice::chem {

void SpanningForest::grow(const Molecule& molecule) {
  const size_t count = molecule.atoms.size();
  nodes_.assign(count, {});
  queue_.resize(count);
  closures_.clear();
  fragmentCount_ = 0;
  size_t head = 0, tail = 0;
  for (Index root = 0; tail < count; ++root) {
    if (nodes_[root].fragment != kNoIndex) continue;
    const auto fragment = static_cast<Index>(fragmentCount_++);
    nodes_[root].fragment = fragment;
    for (queue_[tail++] = root; head < tail; ++head) {
      const Index a = queue_[head];
      for (const Link link : molecule.links(a)) {
        Node& far = nodes_[link.atom];
        if (far.fragment == kNoIndex) {
          far = {{a, link.bond}, static_cast<Index>(nodes_[a].depth + 1), fragment};
          queue_[tail++] = link.atom;
        } else if (link.bond != nodes_[a].up.bond && a < link.atom) {
          closures_.push_back(link.bond);
        }
      }
    }
  }
}

bool SpanningForest::markRings(Molecule& molecule) const {
  if (closures_.size() > 1000) return false;
  for (const Index b : closures_) {
    molecule.bonds[b].inRing = true;
    Index x = molecule.bonds[b].from, y = molecule.bonds[b].to;
    while (x != y) {
      if (nodes_[x].depth < nodes_[y].depth) std::swap(x, y);
      molecule.atoms[x].inRing = molecule.bonds[nodes_[x].up.bond].inRing = true;
      x = nodes_[x].up.atom;
    }
    molecule.atoms[x].inRing = true;
  }
  return true;
}

void RingFinder::start(const Molecule& molecule, const SpanningForest& forest, std::span<const uint8_t> chosen) {
  molecule_ = &molecule;
  forest_ = &forest;
  chosen_ = chosen;
  nextAtom_ = 0;
  const size_t count = molecule.atoms.size();
  seen_.assign(count, 0);
  if (paths_.size() < count) {
    paths_.resize(count);
    leaders_.resize(count);
  }
  if (closureBits_.size() < molecule.bonds.size()) closureBits_.resize(molecule.bonds.size());
}

RingFinder::Step RingFinder::next() {
  for (; nextAtom_ < molecule_->atoms.size(); ++nextAtom_) {
    if (seen_[nextAtom_] || !chosen_[nextAtom_] || !molecule_->atoms[nextAtom_].inRing) continue;
    rings_.clear();
    steps_.clear();
    const size_t closures = gatherSystem(nextAtom_);
    if (closures == 1) {
      traceLoneRing();
    } else if (hasChosenCycle() && (closures > kMostRings || !findRelevantCycles())) {
      return Step::unsure;
    }
    if (!rings_.empty()) return Step::found;
  }
  return Step::done;
}

/// Lists the atoms that ring bonds reach, and returns how many rings a basis has.
size_t RingFinder::gatherSystem(Index first) {
  system_.assign(1, first);
  seen_[first] = 1;
  size_t ends = 0;
  for (size_t i = 0; i < system_.size(); ++i) {
    forRingLinks(system_[i], [&](Link link) {
      ++ends;
      if (!seen_[link.atom]) system_.push_back(link.atom);
      seen_[link.atom] = 1;
    });
  }
  return ends / 2 + 1 - system_.size();
}

bool RingFinder::hasChosenCycle() {
  for (const Index a : system_) leaders_[a] = a;
  const auto leaderOf = [&](Index a) {
    while (leaders_[a] != a) a = leaders_[a] = leaders_[leaders_[a]];
    return a;
  };
  bool found = false;
  for (size_t i = 0; i < system_.size() && !found; ++i) {
    const Index a = system_[i];
    if (!chosen_[a]) continue;
    forRingLinks(a, [&](Link link) {
      if (link.atom < a || !chosen_[link.atom]) return;
      const Index x = leaderOf(a), y = leaderOf(link.atom);
      found |= x == y;
      leaders_[x] = y;
    });
  }
  return found;
}

void RingFinder::traceLoneRing() {
  if (!std::ranges::all_of(system_, [&](Index a) { return chosen_[a]; })) return;
  Link step = {system_[0], kNoIndex};
  while (steps_.size() < system_.size()) {
    const Link arrival = step;
    forRingLinks(arrival.atom, [&](Link link) {
      if (link.bond != arrival.bond) step = link;
    });
    steps_.push_back(step);
  }
  rings_.push_back({1, 0, static_cast<Index>(steps_.size()), true, false});
}

bool RingFinder::findRelevantCycles() {
  uint64_t bit = 1;
  for (const Index a : system_) {
    forRingLinks(a, [&](Link link) {
      if (link.atom < a) return;
      closureBits_[link.bond] = forest_->closesRing(*molecule_, link.bond) ? bit : 0;
      if (closureBits_[link.bond]) bit <<= 1;
    });
  }
  // A relevant cycle is two shortest paths from any of its atoms, and each passes an atom where rings meet.
  cycles_.clear();
  for (const Index root : system_) {
    size_t ringBonds = 0;
    forRingLinks(root, [&](Link) { ++ringBonds; });
    if (ringBonds < 3) continue;
    findPaths(root);
    proposeCycles();
  }
  std::ranges::sort(cycles_, {}, [](const Cycle& cycle) { return std::tie(cycle.length, cycle.closures); });

  uint64_t basis[kMostRings];
  size_t rank = 0, shorter = 0;
  const auto reduce = [&](uint64_t closures, size_t count) {
    for (size_t i = 0; i < count; ++i) closures = std::min(closures, closures ^ basis[i]);
    return closures;
  };
  for (size_t i = 0; i < cycles_.size(); ++i) {
    const Cycle& cycle = cycles_[i];
    if (i > 0 && cycles_[i - 1].length < cycle.length) shorter = rank;
    if (reduce(cycle.closures, shorter) == 0) continue;
    if (cycle.isAmbiguous) return false;
    if (const uint64_t left = reduce(cycle.closures, rank)) basis[rank++] = left;
    if (cycle.isChosen && (rings_.empty() || rings_.back().closures != cycle.closures)) rings_.push_back(cycle);
  }
  return rings_.size() <= kMostRings;
}

void RingFinder::findPaths(Index root) {
  for (const Index a : system_) paths_[a].length = kNoIndex;
  paths_[root] = {0, {kNoIndex, kNoIndex}, 0, root, true, chosen_[root] != 0};
  queue_.assign(1, root);
  for (size_t i = 0; i < queue_.size(); ++i) {
    const Index a = queue_[i];
    const Path& near = paths_[a];
    const auto length = static_cast<Index>(near.length + 1);
    forRingLinks(a, [&](Link link) {
      Path& far = paths_[link.atom];
      const bool mayBeChosen = near.mayBeChosen && chosen_[link.atom];
      if (far.length == kNoIndex) {
        const Index firstAtom = a == root ? link.atom : near.firstAtom;
        far = {near.closures ^ closureBits_[link.bond], {a, link.bond}, length, firstAtom, near.isOnly, mayBeChosen};
        queue_.push_back(link.atom);
      } else if (far.length == length) {
        far.isOnly = false;
        far.mayBeChosen |= mayBeChosen;
      }
    });
  }
}

/// Two paths of one length close an odd cycle over a bond, and an even one over an atom.
void RingFinder::proposeCycles() {
  for (const Index z : queue_) {
    const Path& path = paths_[z];
    forRingLinks(z, [&](Link one) {
      const Index length = paths_[one.atom].length;
      if (length == path.length && z < one.atom) {
        const Link between[] = {{queue_[0], one.bond}};
        propose(z, one.atom, between);
      }
      if (length >= path.length || path.isOnly) return;
      forRingLinks(z, [&](Link other) {
        if (other.atom <= one.atom || paths_[other.atom].length != length) return;
        const Link between[] = {{queue_[0], one.bond}, {z, other.bond}};
        propose(one.atom, other.atom, between);
      });
    });
  }
}

/// `between` has the bonds that join the paths' ends, and the atoms that neither path lists: the root and any middle.
void RingFinder::propose(Index x, Index y, std::span<const Link> between) {
  const Path &left = paths_[x], &right = paths_[y];
  // Paths that start alike close a shorter cycle.
  if (left.firstAtom == right.firstAtom) return;
  uint64_t closures = left.closures ^ right.closures;
  bool mayBeChosen = left.mayBeChosen && right.mayBeChosen;
  for (const Link link : between) {
    closures ^= closureBits_[link.bond];
    mayBeChosen &= chosen_[link.atom] != 0;
  }
  const bool isOnly = left.isOnly && right.isOnly;
  const auto length = static_cast<Index>(2 * left.length + between.size());
  cycles_.push_back(
      {closures, static_cast<uint32_t>(steps_.size()), length, mayBeChosen && isOnly, mayBeChosen && !isOnly});
  if (!cycles_.back().isChosen) return;
  steps_.insert(steps_.end(), between.begin(), between.end());
  for (Index a : {x, y}) {
    for (; a != queue_[0]; a = paths_[a].back.atom) steps_.push_back({a, paths_[a].back.bond});
  }
}

}  // namespace coppice::chem
