// Fragments and rings. A molecule's rings are its relevant cycles, as in RDKit: those that are no sum of shorter ones
// (Vismara, "Union of all the minimum cycle bases of a graph", 1997).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "chem/molecule.h"

namespace coppice::chem {

/// A breadth-first tree over each fragment. Every other bond closes a ring.
class SpanningForest {
 public:
  void grow(const Molecule& molecule);
  /// Sets `inRing` on atoms and bonds. Returns false, as unsure, past a thousand rings.
  bool markRings(Molecule& molecule) const;

  size_t fragmentCount() const { return fragmentCount_; }
  /// Fragments are numbered in the order of their first atoms.
  Index fragmentOf(size_t atom) const { return nodes_[atom].fragment; }
  bool closesRing(const Molecule& molecule, Index b) const {
    return nodes_[molecule.bonds[b].from].up.bond != b && nodes_[molecule.bonds[b].to].up.bond != b;
  }

 private:
  struct Node {
    Link up = {kNoIndex, kNoIndex};
    Index depth = 0, fragment = kNoIndex;
  };
  std::vector<Node> nodes_;
  std::vector<Index> queue_, closures_;
  size_t fragmentCount_ = 0;
};

/// Finds, one ring system at a time, the rings that pass through chosen atoms only.
class RingFinder {
 public:
  static constexpr size_t kMostRings = 64;

  /// `chosen` is not 0 for those atoms. All three must outlive the search.
  void start(const Molecule& molecule, const SpanningForest& forest, std::span<const uint8_t> chosen);

  enum class Step { found, done, unsure };
  /// Moves to the next system that has such a ring. It is unsure of a system of over `kMostRings`, and of a ring
  /// that can go more than one way between two of its atoms, since their number can be exponential.
  Step next();

  size_t ringCount() const { return rings_.size(); }
  /// Each atom of the ring, with one of its two bonds in it.
  std::span<const Link> ring(size_t i) const { return {steps_.data() + rings_[i].start, rings_[i].length}; }

 private:
  /// A cycle is known by its ring-closing bonds, one bit each, so that a sum of cycles is an exclusive or.
  struct Cycle {
    uint64_t closures;
    uint32_t start;
    Index length;
    bool isChosen, isAmbiguous;
  };
  /// The shortest paths from the root to an atom.
  struct Path {
    uint64_t closures;
    Link back;
    Index length, firstAtom;
    bool isOnly, mayBeChosen;
  };

  size_t gatherSystem(Index first);
  bool hasChosenCycle();
  void traceLoneRing();
  bool findRelevantCycles();
  void findPaths(Index root);
  void proposeCycles();
  void propose(Index x, Index y, std::span<const Link> between);
  template <class Visit>
  void forRingLinks(Index atom, Visit visit) const {
    for (const Link link : molecule_->links(atom)) {
      if (molecule_->bonds[link.bond].inRing) visit(link);
    }
  }

  const Molecule* molecule_ = nullptr;
  const SpanningForest* forest_ = nullptr;
  std::span<const uint8_t> chosen_;
  Index nextAtom_ = 0;
  std::vector<uint8_t> seen_;
  std::vector<Index> system_, queue_, leaders_;
  std::vector<uint64_t> closureBits_;
  std::vector<Path> paths_;
  std::vector<Cycle> cycles_, rings_;
  std::vector<Link> steps_;
};

}  // namespace coppice::chem
