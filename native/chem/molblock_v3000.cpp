// The V3000 connection table, whose entries are words and KEY=value pairs.
#include <bitset>

#include "chem/molblock.h"

namespace coppice::chem {
namespace {

/// The next word, if it is a whole number.
std::optional<int> nextInteger(Cursor& entry) {
  const int sign = entry.take('-') ? -1 : 1;
  const auto value = entry.number();
  if (!value || !(entry.atEnd() || entry.peek() == ' ')) return std::nullopt;
  entry.skipSpaces();
  return sign * *value;
}

}  // namespace

std::string_view MolblockReader::nextEntry() {
  Cursor line(nextLine());
  return line.take("M  V30 ") && !line.rest().ends_with('-') ? line.rest() : std::string_view();
}

Verdict MolblockReader::readV3000() {
  if (nextEntry() != "BEGIN CTAB") return Verdict::unsure;
  Cursor counts(nextEntry());
  if (!counts.take("COUNTS ")) return Verdict::unsure;
  const int atoms = nextInteger(counts).value_or(-1), bonds = nextInteger(counts).value_or(-1);
  if (atoms < 1 || bonds < 0) return Verdict::unsure;
  if (static_cast<size_t>(atoms) > kMostAtoms || static_cast<size_t>(bonds) > kMostBonds) return Verdict::tooLarge;
  // No S-groups and no 3D constraints, then the chiral flag.
  if (counts.rest() != "0 0 0" && counts.rest() != "0 0 1") return Verdict::unsure;

  const auto readBlock = [&](std::string_view begin, std::string_view end, int count, auto readEntry) {
    if (nextEntry() != begin) return false;
    for (int i = 1; i <= count; ++i) {
      Cursor entry(nextEntry());
      if (nextInteger(entry) != i || !(this->*readEntry)(entry)) return false;
    }
    return nextEntry() == end;
  };
  if (!readBlock("BEGIN ATOM", "END ATOM", atoms, &MolblockReader::readAtomEntry)) return Verdict::unsure;
  if (bonds > 0 && !readBlock("BEGIN BOND", "END BOND", bonds, &MolblockReader::readBondEntry)) return Verdict::unsure;
  std::string_view entry = nextEntry();
  if (entry == "BEGIN COLLECTION" && readCollection()) entry = nextEntry();
  return entry == "END CTAB" && nextLine() == "M  END" ? Verdict::sure : Verdict::unsure;
}

bool MolblockReader::readAtomEntry(Cursor entry) {
  const std::string_view symbol = entry.until(' ');
  Site site;
  for (float& coordinate : site.place) {
    entry.skipSpaces();
    const auto value = entry.decimal();
    if (!value || !entry.take(' ')) return false;
    coordinate = *value;
  }
  const auto atomMap = nextInteger(entry);
  if (atomMap.value_or(-1) < 0 || !addAtom(symbol, site)) return false;

  Atom& atom = molecule_->atoms.back();
  while (!entry.atEnd()) {
    const std::string_view key = entry.until('=');
    const auto value = nextInteger(entry);
    if (!value) return false;
    if (key == "VAL" && *value >= -1 && *value < kNoValence) {
      sites_.back().valence = *value < 0 ? kNoValence : *value;
    } else if (!(key == "CHG" && setCharge(atom, *value)) && !(key == "RAD" && setRadical(atom, *value)) &&
               !(key == "MASS" && setIsotope(atom, *value)) && !(key == "CFG" && *value >= 0 && *value <= 3)) {
      return false;
    }
  }
  return true;
}

bool MolblockReader::readBondEntry(Cursor entry) {
  const int type = nextInteger(entry).value_or(0);
  const int from = nextInteger(entry).value_or(0), to = nextInteger(entry).value_or(0);
  const int configuration = entry.take("CFG=") ? nextInteger(entry).value_or(-1) : 0;
  if (!entry.atEnd() || configuration < 0 || configuration > 3) return false;
  const Drawing either = type == 2 ? Drawing::crossed : Drawing::wavy;
  return addBond(from, to, type, configuration == 0 ? Drawing::plain : configuration == 2 ? either : Drawing::wedge);
}

// Only stereo groups: one of absolute centres, and any number of others, with no atom in two.
bool MolblockReader::readCollection() {
  std::bitset<kMostAtoms + 1> grouped;
  bool hasAbsolute = false;
  for (Cursor entry(nextEntry()); entry.rest() != "END COLLECTION"; entry = Cursor(nextEntry())) {
    if (!entry.take("MDLV30/STE")) return false;
    if (!hasAbsolute && entry.take("ABS")) {
      hasAbsolute = true;
    } else if (!(entry.take("RAC") || entry.take("REL")) || !entry.number()) {
      return false;
    }
    const int count = entry.take(" ATOMS=(") ? entry.number().value_or(0) : 0;
    for (int i = 0; i < count; ++i) {
      const int atom = entry.take(' ') ? entry.number().value_or(0) : 0;
      if (atom < 1 || atom > std::ssize(molecule_->atoms) || grouped[atom]) return false;
      grouped[atom] = true;
    }
    if (count == 0 || entry.rest() != ")") return false;
  }
  return true;
}

}  // namespace coppice::chem
