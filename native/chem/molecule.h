// A molecular graph. One is kept by each thread and filled again for each record, so it soon stops allocating.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "chem/elements.h"

namespace coppice::chem {

/// The size limit. Hydrogens count only where they are written as atoms.
inline constexpr size_t kMostAtoms = 10'000, kMostBonds = 20'000;

/// What a reader or a whole pipeline makes of a record. `unsure` covers all that RDKit might refuse or read otherwise.
enum class Verdict : uint8_t { sure, unsure, tooLarge };

using Index = uint16_t;
inline constexpr Index kNoIndex = UINT16_MAX;

struct Atom {
  uint8_t element = 0;
  int8_t charge = 0;
  /// Those that are not atoms of the graph.
  uint8_t hydrogens = 0;
  /// Unpaired electrons, where the record states them.
  uint8_t radicals = 0;
  /// The sum of its bonds' orders in a Kekulé form, hydrogens included.
  uint16_t valence = 0;
  uint16_t isotope = 0;
  /// The record states `hydrogens`, as a SMILES does in brackets.
  bool hasExactHydrogens = false;
  /// It has a stereo mark, or may get one from a drawing.
  bool mayBeChiral = false;
  bool writtenAromatic = false;
  /// One of the bonds that were written as aromatic must become double.
  bool needsDoubleBond = false;
  bool inRing = false;
};

struct Bond {
  Index from = 0, to = 0;
  /// 1, 2 or 3. A bond that is written as aromatic starts at 1.
  uint8_t order = 1;
  bool writtenAromatic = false;
  /// It may fix the side of a double bond, as `/` and `\` do.
  bool directed = false;
  bool inRing = false;
  bool aromatic = false;

  Index other(Index atom) const { return from ^ to ^ atom; }
};

/// A bond as one of its atoms sees it.
struct Link {
  Index atom, bond;
};

class Molecule {
 public:
  std::vector<Atom> atoms;
  std::vector<Bond> bonds;

  void clear() {
    atoms.clear();
    bonds.clear();
  }

  /// Builds `links` from `bonds`.
  void connect();
  std::span<const Link> links(size_t atom) const { return {links_.data() + starts_[atom], degree(atom)}; }
  size_t degree(size_t atom) const { return starts_[atom + 1] - starts_[atom]; }
  /// Whether a bond joins an atom to itself, or two atoms that another bond joins too.
  bool isRepeated(size_t bond) const;

  /// Takes out the atoms for which `gone` is not 0, with their bonds. The others keep their order.
  void remove(std::span<const uint8_t> gone);

 private:
  std::vector<Index> starts_, moved_;
  std::vector<Link> links_;
};

}  // namespace coppice::chem
