#include "chem/rings.h"

#include <algorithm>
#include <utility>

namespace coppice::chem {
namespace {

constexpr uint32_t kUnchosenBond = 1 << 16;
uint32_t bondsOf(uint32_t size) { return size % kUnchosenBond; }

bool isOdd(uint64_t bits) {
  for (const int shift : {32, 16, 8, 4}) bits ^= bits >> shift;
  return 0x6996 >> (bits & 15) & 1;
}

}  // namespace

void SpanningForest::grow(const Molecule& molecule) {
  if (!growInOrder(molecule)) growBreadthFirst(molecule);
}

/// Hangs each atom from an earlier one. That spans each fragment of nearly any SMILES, and needs no search.
bool SpanningForest::growInOrder(const Molecule& molecule) {
  nodes_.assign(molecule.atoms.size(), {});
  closures_.clear();
  for (Index b = 0; b < molecule.bonds.size(); ++b) {
    const auto [early, late] = std::minmax(molecule.bonds[b].from, molecule.bonds[b].to);
    if (nodes_[late].up.atom == kNoIndex) {
      nodes_[late].up = {early, b};
    } else {
      closures_.push_back(b);
    }
  }
  fragmentCount_ = 0;
  for (Index a = 0; a < nodes_.size(); ++a) {
    Node& node = nodes_[a];
    node.rank = a;
    node.fragment = node.up.atom == kNoIndex ? static_cast<Index>(fragmentCount_++) : fragmentOf(node.up.atom);
  }
  const auto isInOneTree = [&](Index b) {
    return fragmentOf(molecule.bonds[b].from) == fragmentOf(molecule.bonds[b].to);
  };
  return fragmentCount_ == 1 || std::ranges::all_of(closures_, isInOneTree);
}

void SpanningForest::growBreadthFirst(const Molecule& molecule) {
  const size_t count = molecule.atoms.size();
  nodes_.assign(count, {});
  queue_.resize(count);
  closures_.clear();
  fragmentCount_ = 0;
  Index head = 0, tail = 0;
  for (Index root = 0; tail < count; ++root) {
    if (nodes_[root].fragment != kNoIndex) continue;
    const auto fragment = static_cast<Index>(fragmentCount_++);
    nodes_[root].fragment = fragment;
    for (queue_[tail++] = root; head < tail; ++head) {
      const Index a = queue_[head];
      for (const Link link : molecule.links(a)) {
        Node& far = nodes_[link.atom];
        if (far.fragment == kNoIndex) {
          far = {{a, link.bond}, tail, fragment};
          queue_[tail++] = link.atom;
        } else if (link.bond != nodes_[a].up.bond && a < link.atom) {
          closures_.push_back(link.bond);
        }
      }
    }
  }
}

bool SpanningForest::markRings(Molecule& molecule) {
  if (closures_.size() > 1000) return false;
  cycleBonds_.clear();
  cycleStarts_.assign(1, 0);
  for (const Index b : closures_) {
    cycleBonds_.push_back(b);
    Index x = molecule.bonds[b].from, y = molecule.bonds[b].to;
    while (x != y) {
      const Index lower = nodes_[x].rank > nodes_[y].rank ? x : y;
      y = x ^ y ^ lower;
      x = nodes_[lower].up.atom;
      cycleBonds_.push_back(nodes_[lower].up.bond);
    }
    cycleStarts_.push_back(static_cast<uint32_t>(cycleBonds_.size()));
  }
  for (const Index b : cycleBonds_) {
    Bond& bond = molecule.bonds[b];
    bond.inRing = molecule.atoms[bond.from].inRing = molecule.atoms[bond.to].inRing = true;
  }
  return true;
}

void RingFinder::start(const Molecule& molecule, const SpanningForest& forest, std::span<const uint8_t> chosen) {
  molecule_ = &molecule;
  forest_ = &forest;
  chosen_ = chosen;
  nextCycle_ = 0;
  firstCycles_.assign(molecule.bonds.size(), kNoIndex);
  cyclesThrough_.assign(molecule.bonds.size(), 0);
  systemBonds_.clear();
  isFused_.assign(forest.cycleCount(), 0);
  leaders_.resize(forest.cycleCount());
  for (Index cycle = 0; cycle < forest.cycleCount(); ++cycle) {
    leaders_[cycle] = cycle;
    for (const Index b : forest.cycleBonds(cycle)) {
      const Index other = firstCycles_[b] = std::min(firstCycles_[b], cycle);
      if (other == cycle) continue;
      const Index x = leaderOf(cycle), y = leaderOf(other);
      leaders_[std::max(x, y)] = std::min(x, y);
      isFused_[cycle] = isFused_[other] = 1;
    }
  }
}

Index RingFinder::leaderOf(Index cycle) {
  while (leaders_[cycle] != cycle) cycle = leaders_[cycle] = leaders_[leaders_[cycle]];
  return cycle;
}

RingFinder::Step RingFinder::next() {
  while (nextCycle_ < forest_->cycleCount()) {
    const Index cycle = nextCycle_++;
    if (leaders_[cycle] != cycle) continue;
    ringBonds_.clear();
    ringStarts_.assign(1, 0);
    basis_.clear();
    closures_.clear();
    if (!isFused_[cycle]) {
      const auto bonds = forest_->cycleBonds(cycle);
      if (!std::ranges::all_of(bonds, [&](Index b) { return isChosen(b); })) continue;
      ringBonds_.assign(bonds.begin(), bonds.end());
      ringStarts_.push_back(static_cast<uint32_t>(bonds.size()));
      return Step::found;
    }
    gatherSystem(cycle);
    if (cycleCount() > kMostCycles) return Step::unsure;
    if (!(cycleCount() <= kFewCycles ? keepRelevantSums() : keepRelevantCandidates())) return Step::unsure;
    if (ringCount() > 0) return Step::found;
  }
  return Step::done;
}

void RingFinder::gatherSystem(Index leader) {
  for (const Index b : systemBonds_) cyclesThrough_[b] = 0;
  systemBonds_.clear();
  for (Index cycle = leader; cycle < forest_->cycleCount() && cycleCount() <= kMostCycles; ++cycle) {
    if (leaderOf(cycle) != leader) continue;
    for (const Index b : forest_->cycleBonds(cycle)) {
      if (cyclesThrough_[b] == 0) systemBonds_.push_back(b);
      cyclesThrough_[b] |= Sum{1} << cycleCount() % kMostCycles;
    }
    closures_.push_back(forest_->cycleBonds(cycle)[0]);
  }
}

/// A bond is in a sum if an odd number of its cycles are. The Walsh–Hadamard transform counts that for all sums at
/// once.
void RingFinder::measureSums() {
  const size_t count = size_t{1} << cycleCount();
  sizes_.assign(count, 0);
  for (const Index b : systemBonds_) sizes_[cyclesThrough_[b]] += isChosen(b) ? 1 : 1 + kUnchosenBond;
  for (size_t step = 1; step < count; step *= 2) {
    for (size_t pair = 0; pair < count / 2; ++pair) {
      const size_t i = 2 * pair - (pair & (step - 1));
      const uint32_t even = sizes_[i], odd = sizes_[i + step];
      sizes_[i] = even + odd;
      sizes_[i + step] = even - odd;
    }
  }
  const uint32_t all = sizes_[0];
  for (uint32_t& size : sizes_) size = (all - size) / 2;
}

/// Takes the shortest sums that those taken so far do not span, until they span all.
bool RingFinder::keepRelevantSums() {
  measureSums();
  const size_t count = sizes_.size();
  if (std::none_of(sizes_.begin() + 1, sizes_.end(), [](uint32_t size) { return size < kUnchosenBond; })) return true;
  isSpanned_.assign(count, 0);
  isSpanned_[0] = 1;
  spanned_.assign(1, 0);
  shortest_.resize(count);
  while (spanned_.size() < count) {
    uint32_t least = UINT32_MAX;
    for (size_t sum = 0; sum < count; ++sum)
      least = std::min(least, bondsOf(sizes_[sum]) + isSpanned_[sum] * kUnchosenBond);
    size_t ties = 0;
    for (size_t sum = 1; sum < count; ++sum) {
      shortest_[ties] = static_cast<Sum>(sum);
      ties += !isSpanned_[sum] & (bondsOf(sizes_[sum]) == least);
    }
    for (const Sum sum : std::span(shortest_).first(ties)) {
      if (sizes_[sum] < kUnchosenBond) addRingIfChosen(sum, sizes_[sum]);
      if (ringCount() > kMostRings) return false;
      if (isSpanned_[sum]) continue;
      basis_.push_back({sum, static_cast<Index>(least), false});
      for (size_t i = 0, before = spanned_.size(); i < before; ++i) {
        spanned_.push_back(spanned_[i] ^ sum);
        isSpanned_[spanned_.back()] = 1;
      }
    }
  }
  return true;
}

/// Keeps the candidates that are no sum of shorter ones, by Gaussian elimination.
bool RingFinder::keepRelevantCandidates() {
  Sum reduced[kMostCycles], last = 0;
  const auto remainder = [&](Sum sum, size_t rank) {
    for (size_t i = 0; i < rank; ++i) sum = std::min(sum, sum ^ reduced[i]);
    return sum;
  };
  size_t size = 0, shorter = 0;
  for (const CycleCandidate& candidate : candidates_.find(*molecule_, closures_, cyclesThrough_, chosen_)) {
    if (std::exchange(size, candidate.size) < candidate.size) shorter = basis_.size();
    if (remainder(candidate.sum, shorter) == 0) continue;
    if (candidate.isAmbiguous) return false;
    if (const Sum left = remainder(candidate.sum, basis_.size())) {
      reduced[basis_.size()] = left;
      basis_.push_back(candidate);
    }
    if (std::exchange(last, candidate.sum) != candidate.sum) addRingIfChosen(candidate.sum, size);
    if (ringCount() > kMostRings) return false;
  }
  return true;
}

void RingFinder::addRingIfChosen(Sum sum, size_t size) {
  const size_t begin = ringBonds_.size();
  size_t end = begin;
  ringBonds_.resize(begin + size + 1);
  for (const Index b : systemBonds_) {
    ringBonds_[end] = b;
    end += isOdd(cyclesThrough_[b] & sum);
  }
  ringBonds_.pop_back();
  if (std::all_of(ringBonds_.begin() + begin, ringBonds_.end(), [&](Index b) { return isChosen(b); })) {
    ringStarts_.push_back(static_cast<uint32_t>(end));
  } else {
    ringBonds_.resize(begin);
  }
}

size_t RingFinder::smallestRing(Index bond) const {
  const auto through =
      std::ranges::find_if(basis_, [&](const auto& ring) { return isOdd(cyclesThrough_[bond] & ring.sum); });
  return through == basis_.end() ? ringBonds_.size() : through->size;
}

}  // namespace coppice::chem
