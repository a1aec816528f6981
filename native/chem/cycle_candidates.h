// Candidates for the rings of a system that has too many cycles to try every sum. A relevant cycle is two shortest
// paths from any of its atoms, and it passes an atom where rings meet. So a search from each such atom finds them all.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "chem/molecule.h"

namespace coppice::chem {

struct CycleCandidate {
  /// The system's fundamental cycles that add up to it, one bit each.
  uint64_t sum;
  Index size;
  /// It could go another way of the same length, and some such way may pass through chosen atoms only.
  bool isAmbiguous;
};

class CycleCandidates {
 public:
  /// `closures` has the bond that closes each of the system's cycles, and `cyclesThrough` is not 0 for its bonds. The
  /// shortest come first.
  std::span<const CycleCandidate> find(const Molecule& molecule, std::span<const Index> closures,
                                       std::span<const uint64_t> cyclesThrough, std::span<const uint8_t> chosen);

 private:
  /// The shortest paths from the root to an atom.
  struct Path {
    uint64_t sum = 0;
    Index length = kNoIndex, firstAtom = 0;
    bool isOnly = true, mayBeChosen = false;
  };

  template <class Visit>
  void forLinks(Index atom, Visit visit) const;
  void findPaths(Index root);
  void closeCycles();
  void close(Index x, Index y, uint64_t between, int bonds, bool isChosen);

  const Molecule* molecule_ = nullptr;
  std::span<const uint64_t> cyclesThrough_;
  std::span<const uint8_t> chosen_;
  /// By bond: the bit of the cycle that it closes, or 0.
  std::vector<uint64_t> closureBits_;
  std::vector<Path> paths_;
  std::vector<Index> queue_, roots_;
  std::vector<CycleCandidate> found_;
};

}  // namespace coppice::chem
