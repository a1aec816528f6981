// Reads a SMILES, with its CXSMILES block if it has one, into a graph. The work is linear in the text.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "chem/cursor.h"
#include "chem/molecule.h"

namespace coppice::chem {

class SmilesReader {
 public:
  Verdict read(std::string_view smiles, Molecule& molecule);

  /// Whether the last graph is whole. It can be so for an `unsure` SMILES, such as one with a dative bond.
  bool isWhole() const { return isWhole_; }

  /// Where the hydrogen count and the charge of an atom in brackets stand in the text, or would.
  struct Bracket {
    Index atom;
    uint32_t begin, end;
  };
  const std::vector<Bracket>& brackets() const { return brackets_; }

 private:
  struct BondMark {
    uint8_t order = 0;  // 0 where none is written.
    bool directed = false, aromatic = false;
    bool isWritten() const { return order || directed || aromatic; }
  };
  struct OpenRing {
    int number;
    Index atom;
    BondMark mark;
  };

  bool readGraph();
  BondMark readBond();
  bool readRingBond(Index atom, BondMark mark);
  bool readBracket(Atom& atom);
  bool readBracketSymbol(Atom& atom);
  void skipChirality();
  void addBond(Index from, Index to, BondMark mark);

  Cursor text_;
  Molecule* molecule_ = nullptr;
  bool isSure_ = true, isWhole_ = false;
  std::vector<Index> branches_, ringBonds_;
  std::vector<OpenRing> openRings_;
  std::vector<Bracket> brackets_;
};

/// Whether a CXSMILES block, with its bars, is one that RDKit accepts and that leaves this graph as it is.
bool isHarmlessExtension(std::string_view block, const Molecule& molecule);

}  // namespace coppice::chem
