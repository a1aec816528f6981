// Reads a V2000 or V3000 molblock (BIOVIA, "CTfile Formats") into a graph. Queries, S-groups, aliases and bonds of
// special kinds are left to RDKit. The work is linear in the text.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "chem/cursor.h"
#include "chem/molecule.h"

namespace coppice::chem {

class MolblockReader {
 public:
  Verdict read(std::string_view molblock, Molecule& molecule);

 private:
  /// What the record says of an atom beyond the graph.
  struct Site {
    std::array<float, 3> place{};
    /// 0 where none is stated, and `kNoValence` for a valence of 0.
    int valence = 0;
    /// The old columns for isotopes and radicals were used, which a later line has yet to overrule.
    bool hasMassDifference = false, hasRadicalCode = false;
  };
  static constexpr int kNoValence = 15;
  enum class Drawing : uint8_t { plain, wedge, wavy, crossed };

  std::string_view nextLine();

  bool readV2000(std::string_view counts);
  bool readAtomLine(std::string_view line);
  bool readBondLine(std::string_view line);
  bool readProperty(std::string_view line);

  Verdict readV3000();
  /// The next line after its "M  V30 ", or nothing if it is another kind or is continued.
  std::string_view nextEntry();
  bool readAtomEntry(Cursor entry);
  bool readBondEntry(Cursor entry);
  bool readCollection();

  bool addAtom(std::string_view symbol, const Site& site);
  bool addBond(int from, int to, int type, Drawing drawing);
  static bool setCharge(Atom& atom, int charge);
  static bool setRadical(Atom& atom, int multiplicity);
  static bool setIsotope(Atom& atom, int massNumber);
  bool finish();
  bool settleHydrogenSide(Index hydrogen);
  bool hasNoLength(const Bond& bond) const;
  bool isBent(Index end, Index middle, Index otherEnd) const;

  Cursor text_;
  Molecule* molecule_ = nullptr;
  std::vector<Site> sites_;
  std::vector<Drawing> drawings_;
  bool hasChargeLine_ = false, isFlat_ = true;
};

}  // namespace coppice::chem
