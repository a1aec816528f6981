#include "chem/smiles.h"

#include <algorithm>
#include <array>

namespace coppice::chem {
namespace {

constexpr size_t kMostOpenRings = 128;

/// The element of each letter that needs no brackets.
constexpr auto kPlainAtoms = [] {
  using namespace element;
  std::array<uint8_t, 256> table{};
  constexpr uint8_t kInOrder[] = {B, C, N, O, P, S, F, I, B, C, N, O, P, S};
  constexpr std::string_view kLetters = "BCNOPSFIbcnops";
  for (size_t i = 0; i != kLetters.size(); ++i) table[kLetters[i]] = kInOrder[i];
  return table;
}();

bool isOverLimit(const Molecule& molecule) {
  return molecule.atoms.size() > kMostAtoms || molecule.bonds.size() > kMostBonds;
}

}  // namespace

Verdict SmilesReader::read(std::string_view smiles, Molecule& molecule) {
  text_ = Cursor(smiles);
  molecule_ = &molecule;
  isSure_ = true;
  molecule.clear();
  branches_.clear();
  ringBonds_.clear();
  openRings_.clear();
  brackets_.clear();

  isWhole_ = readGraph();
  if (isOverLimit(molecule)) return Verdict::tooLarge;
  if (!isWhole_) return Verdict::unsure;
  molecule.connect();
  isWhole_ = std::ranges::none_of(ringBonds_, [&](Index b) { return molecule.isRepeated(b); });
  if (!isWhole_) return Verdict::unsure;
  if (!text_.atEnd()) {
    text_.skipSpaces();
    isSure_ &= isHarmlessExtension(text_.rest(), molecule);
  }
  return isSure_ ? Verdict::sure : Verdict::unsure;
}

bool SmilesReader::readGraph() {
  Index last = kNoIndex;
  bool needsAtom = true;
  BondMark mark;
  while (!isOverLimit(*molecule_)) {
    const char c = text_.peek();
    if (const uint8_t plain = kPlainAtoms[static_cast<uint8_t>(c)]; plain || c == '[' || c == '*') {
      const auto added = static_cast<Index>(molecule_->atoms.size());
      Atom& atom = molecule_->atoms.emplace_back();
      text_.skip();
      atom.element = plain;
      atom.writtenAromatic = isLower(c);
      if (text_.peek() == 'l' || text_.peek() == 'r') {
        if (c != (text_.peek() == 'l' ? 'C' : 'B')) return false;
        atom.element = c == 'C' ? element::Cl : element::Br;
        text_.skip();
      }
      if (c == '[' && !readBracket(atom)) return false;
      if (last != kNoIndex) addBond(last, added, mark);
      if (last == kNoIndex && mark.isWritten()) return false;
      last = added;
      needsAtom = false;
      mark = {};
    } else if (isDigit(c) || c == '%') {
      if (needsAtom || !readRingBond(last, mark)) return false;
      mark = {};
    } else if (mark.isWritten()) {
      return false;
    } else if (c == '(') {
      if (needsAtom) return false;
      text_.skip();
      branches_.push_back(last);
      needsAtom = true;
    } else if (c == ')') {
      if (needsAtom || branches_.empty()) return false;
      text_.skip();
      last = branches_.back();
      branches_.pop_back();
    } else if (mark = readBond(); !mark.isWritten()) {
      if (needsAtom || !branches_.empty()) return false;
      if (!text_.take('.')) return (text_.atEnd() || c == ' ') && openRings_.empty();
      last = kNoIndex;
      needsAtom = true;
    }
  }
  return false;
}

SmilesReader::BondMark SmilesReader::readBond() {
  if (text_.take('=')) return {.order = 2};
  if (text_.take('#')) return {.order = 3};
  if (text_.take('/') || text_.take('\\')) return {.directed = true};
  if (text_.take(':')) return {.aromatic = true};
  if (text_.take("->") || text_.take("<-") || text_.take('$') || text_.take('~')) {
    isSure_ = false;
    return {.order = 1};
  }
  return {.order = text_.take('-')};
}

bool SmilesReader::readRingBond(Index atom, BondMark mark) {
  std::optional<int> number;
  if (!text_.take('%')) {
    number = text_.number(1);
  } else if (text_.take('(')) {
    number = text_.number(5);
    if (!text_.take(')')) return false;
  } else if (isDigit(text_.peek(1)) && text_.peek() != '0') {
    number = text_.number(2);
  }
  if (!number) return false;

  const auto open = std::ranges::find(openRings_, *number, &OpenRing::number);
  if (open == openRings_.end()) {
    openRings_.push_back({*number, atom, mark});
    return openRings_.size() <= kMostOpenRings;
  }
  const BondMark first = open->mark;
  if (first.isWritten() && mark.isWritten()) isSure_ &= first.order == mark.order && first.aromatic == mark.aromatic;
  ringBonds_.push_back(static_cast<Index>(molecule_->bonds.size()));
  addBond(open->atom, atom, first.isWritten() ? first : mark);
  *open = openRings_.back();
  openRings_.pop_back();
  return true;
}

inline void SmilesReader::addBond(Index from, Index to, BondMark mark) {
  const auto& atoms = molecule_->atoms;
  const bool aromatic = (mark.order == 0) & atoms[from].writtenAromatic & atoms[to].writtenAromatic;
  isSure_ &= aromatic | !mark.aromatic;
  Bond& bond = molecule_->bonds.emplace_back();
  bond.from = from;
  bond.to = to;
  bond.order = mark.order + (mark.order == 0);
  bond.writtenAromatic = aromatic;
  bond.directed = mark.directed;
}

bool SmilesReader::readBracket(Atom& atom) {
  atom.hasExactHydrogens = true;
  atom.isotope = static_cast<uint16_t>(text_.number(3).value_or(0));
  if (!readBracketSymbol(atom)) return false;
  if (text_.peek() == '@') {
    isSure_ &= atom.element != element::H;
    atom.mayBeChiral = true;
    skipChirality();
  }

  const auto begin = static_cast<uint32_t>(text_.position());
  if (text_.take('H')) atom.hydrogens = static_cast<uint8_t>(text_.number(1).value_or(1));
  if (const char sign = text_.peek(); sign == '+' || sign == '-') {
    text_.skip();
    const int size = text_.take(sign) ? 2 : text_.number(1).value_or(1);
    atom.charge = static_cast<int8_t>(sign == '+' ? size : -size);
  }
  const auto index = static_cast<Index>(molecule_->atoms.size() - 1);
  brackets_.push_back({index, begin, static_cast<uint32_t>(text_.position())});

  if (text_.take(':') && !text_.number()) return false;
  return text_.take(']');
}

bool SmilesReader::readBracketSymbol(Atom& atom) {
  if (text_.take('*')) return true;
  const char first = text_.peek();
  atom.writtenAromatic = isLower(first);
  const char letters[] = {atom.writtenAromatic ? static_cast<char>(first - 'a' + 'A') : first, text_.peek(1)};
  const std::string_view symbol(letters, isLower(letters[1]) ? 2 : 1);
  const auto found = elementOf(symbol);
  if (!found) return false;
  text_.skip(symbol.size());
  atom.element = *found;
  // RDKit's SMILES lack some of the newest symbols.
  constexpr uint8_t kCopernicium = 112;
  isSure_ &= atom.element <= kCopernicium;
  return true;
}

void SmilesReader::skipChirality() {
  text_.skip();
  if (text_.take('@')) return;
  // RDKit checks the number of such a class, and keeps the hydrogens round it as atoms.
  for (const std::string_view shape : {"TH", "AL", "SP", "TB", "OH"}) {
    if (!text_.take(shape)) continue;
    text_.number(2);
    isSure_ = false;
    return;
  }
}

}  // namespace coppice::chem
