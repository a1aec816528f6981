// Fragments and rings. A molecule's rings are its relevant cycles, as in RDKit: those that are no sum of shorter ones
// (Vismara, "Union of all the minimum cycle bases of a graph", 1997).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "chem/cycle_candidates.h"
#include "chem/molecule.h"

namespace coppice::chem {

/// A tree over each fragment. Every other bond closes one fundamental cycle, and every cycle is a sum of those.
class SpanningForest {
 public:
  void grow(const Molecule& molecule);
  /// Traces the fundamental cycles, and sets `inRing` on atoms and bonds. Returns false past a thousand of them.
  bool markRings(Molecule& molecule);

  size_t fragmentCount() const { return fragmentCount_; }
  /// Fragments are numbered in the order of their first atoms.
  Index fragmentOf(size_t atom) const { return nodes_[atom].fragment; }

  size_t cycleCount() const { return closures_.size(); }
  std::span<const Index> cycleBonds(size_t i) const {
    return {cycleBonds_.data() + cycleStarts_[i], cycleStarts_[i + 1] - cycleStarts_[i]};
  }

 private:
  bool growInOrder(const Molecule& molecule);
  void growBreadthFirst(const Molecule& molecule);

  struct Node {
    Link up = {kNoIndex, kNoIndex};
    /// Higher than its parent's.
    Index rank = 0, fragment = kNoIndex;
  };
  std::vector<Node> nodes_;
  std::vector<Index> queue_, closures_, cycleBonds_;
  std::vector<uint32_t> cycleStarts_;
  size_t fragmentCount_ = 0;
};

/// Finds, one ring system at a time, the rings that pass through chosen atoms only. A system is a group of
/// fundamental cycles that share bonds. Nearly all have a few, and then it simply measures every sum of them.
class RingFinder {
 public:
  static constexpr size_t kFewCycles = 14, kMostCycles = 64, kMostRings = 64;

  /// `chosen` is not 0 for those atoms. All three must outlive the search.
  void start(const Molecule& molecule, const SpanningForest& forest, std::span<const uint8_t> chosen);

  enum class Step { found, done, unsure };
  /// Moves to the next system that has such a ring. It is unsure of a system past either limit, and of a ring of a
  /// larger system that can go several ways, since their number can be exponential.
  Step next();

  size_t cycleCount() const { return closures_.size(); }
  size_t ringCount() const { return ringStarts_.size() - 1; }
  /// The ring's bonds, in no order.
  std::span<const Index> ring(size_t i) const {
    return {ringBonds_.data() + ringStarts_[i], ringStarts_[i + 1] - ringStarts_[i]};
  }
  /// The size of the smallest ring, chosen or not, through a bond of the present system.
  size_t smallestRing(Index bond) const;

 private:
  /// A sum of the system's fundamental cycles, one bit each.
  using Sum = uint64_t;

  bool isChosen(Index bond) const { return chosen_[molecule_->bonds[bond].from] & chosen_[molecule_->bonds[bond].to]; }
  Index leaderOf(Index cycle);
  void gatherSystem(Index leader);
  void measureSums();
  bool keepRelevantSums();
  bool keepRelevantCandidates();
  void addRingIfChosen(Sum sum, size_t size);

  const Molecule* molecule_ = nullptr;
  const SpanningForest* forest_ = nullptr;
  std::span<const uint8_t> chosen_;
  Index nextCycle_ = 0;
  /// By cycle: an earlier cycle of its system, or itself; and whether it shares any bond.
  std::vector<Index> leaders_;
  std::vector<uint8_t> isFused_;
  /// By bond: the first cycle through it, and all those of the present system.
  std::vector<Index> firstCycles_;
  std::vector<Sum> cyclesThrough_;
  std::vector<Index> systemBonds_, closures_, ringBonds_;
  std::vector<uint32_t> ringStarts_;
  /// By sum: its number of bonds, and in the upper half the number of those that are not chosen.
  std::vector<uint32_t> sizes_;
  std::vector<uint8_t> isSpanned_;
  std::vector<Sum> spanned_, shortest_;
  /// A smallest set of rings, the smallest first.
  std::vector<CycleCandidate> basis_;
  CycleCandidates candidates_;
};

}  // namespace coppice::chem
