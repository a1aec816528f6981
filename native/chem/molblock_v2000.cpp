// The V2000 connection table, whose fields stand in fixed columns.
#include <algorithm>
#include <climits>
#include <utility>

#include "chem/molblock.h"

namespace coppice::chem {
namespace {

constexpr int kNotANumber = INT_MIN;

/// The right-aligned whole number in these columns. Blank ones, and those past the line's end, hold 0.
int numberAt(std::string_view line, size_t start, size_t width = 3) {
  if (start >= line.size()) return 0;
  Cursor field(line.substr(start, width));
  field.skipSpaces();
  if (field.atEnd()) return 0;
  const int sign = field.take('-') ? -1 : 1;
  const auto value = field.number();
  return value && field.position() == width ? sign * *value : kNotANumber;
}

bool isWithin(int value, int least, int most) { return value >= least && value <= most; }

}  // namespace

bool MolblockReader::readV2000(std::string_view counts) {
  const int atoms = numberAt(counts, 0), bonds = numberAt(counts, 3);
  if (counts.size() < 6 || atoms < 1 || bonds < 0) return false;
  for (int i = 0; i < atoms; ++i) {
    if (!readAtomLine(nextLine())) return false;
  }
  for (int i = 0; i < bonds; ++i) {
    if (!readBondLine(nextLine())) return false;
  }
  for (std::string_view line = nextLine(); !line.starts_with("M  END"); line = nextLine()) {
    if (!readProperty(line)) return false;
  }
  return true;
}

bool MolblockReader::readAtomLine(std::string_view line) {
  constexpr size_t kSymbolAt = 31, kFieldsAt = 34;
  if (line.size() < kFieldsAt) return false;
  Site site;
  for (size_t axis = 0; axis < 3; ++axis) {
    Cursor field(line.substr(10 * axis, 10));
    field.skipSpaces();
    const auto value = field.decimal();
    if (!value || !field.atEnd()) return false;
    site.place[axis] = *value;
  }
  const std::string_view padded = line.substr(kSymbolAt, 3);
  const std::string_view symbol = padded.substr(0, padded.find_last_not_of(' ') + 1);
  constexpr std::string_view kAllZero = " 0  0  0  0  0  0  0  0  0  0  0  0";
  if (kAllZero.starts_with(line.substr(kFieldsAt))) return addAtom(symbol, site);

  const int massDifference = numberAt(line, 34, 2), chargeCode = numberAt(line, 36);
  constexpr int kRadicalCode = 4;
  site.hasMassDifference = massDifference != 0;
  site.hasRadicalCode = chargeCode == kRadicalCode;
  site.valence = numberAt(line, 48);
  if (massDifference == kNotANumber || !isWithin(chargeCode, 0, 7) || !isWithin(site.valence, 0, kNoValence))
    return false;
  // The parity and the atom map change nothing. The other fields belong to queries and reactions.
  if (!isWithin(numberAt(line, 39), 0, 3) || numberAt(line, 60) < 0) return false;
  for (const size_t start : {42, 45, 51, 54, 57, 63, 66}) {
    if (numberAt(line, start) != 0) return false;
  }
  return addAtom(symbol, site) && setCharge(molecule_->atoms.back(), chargeCode ? kRadicalCode - chargeCode : 0);
}

bool MolblockReader::readBondLine(std::string_view line) {
  const int stereo = numberAt(line, 9);
  if (!isWithin(stereo, 0, 6) || numberAt(line, 15) != 0 || numberAt(line, 18) != 0) return false;
  const Drawing drawing = stereo == 0   ? Drawing::plain
                          : stereo == 3 ? Drawing::crossed
                          : stereo == 4 ? Drawing::wavy
                                        : Drawing::wedge;
  return addBond(numberAt(line, 0), numberAt(line, 3), numberAt(line, 6), drawing);
}

bool MolblockReader::readProperty(std::string_view line) {
  const bool isCharge = line.starts_with("M  CHG"), isIsotope = line.starts_with("M  ISO");
  if (!isCharge && !isIsotope && !line.starts_with("M  RAD")) return false;
  auto& atoms = molecule_->atoms;
  // The first line of charges or radicals overrules all those of the atom block.
  if (!isIsotope && !std::exchange(hasChargeLine_, true)) {
    for (Atom& atom : atoms) atom.charge = 0;
    for (Site& site : sites_) site.hasRadicalCode = false;
  }
  const int count = numberAt(line, 6);
  if (count < 1 || line.size() < 9 + 8 * static_cast<size_t>(count)) return false;
  for (int i = 0; i < count; ++i) {
    const int number = numberAt(line, 9 + 8 * i, 4), value = numberAt(line, 13 + 8 * i, 4);
    if (number < 1 || number > std::ssize(atoms) || value == kNotANumber) return false;
    Atom& atom = atoms[number - 1];
    if (isIsotope) sites_[number - 1].hasMassDifference = false;
    if (!(isCharge ? setCharge : isIsotope ? setIsotope : setRadical)(atom, value)) return false;
  }
  return true;
}

}  // namespace coppice::chem
