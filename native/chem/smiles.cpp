#include "chem/smiles.h"

#include <algorithm>

namespace coppice::chem {
namespace {

constexpr size_t kMostOpenRings = 128;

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
  openRings_.clear();
  brackets_.clear();

  isWhole_ = readGraph();
  if (isOverLimit(molecule)) return Verdict::tooLarge;
  if (!isWhole_) return Verdict::unsure;
  molecule.connect();
  if (molecule.hasRepeatedBond()) return Verdict::unsure;
  if (!text_.atEnd()) {
    text_.skipSpaces();
    isSure_ &= isHarmlessExtension(text_.rest(), molecule);
  }
  return isSure_ ? Verdict::sure : Verdict::unsure;
}

bool SmilesReader::readGraph() {
  Index last = kNoIndex;
  bool needsAtom = true;
  while (!text_.atEnd() && text_.peek() != ' ') {
    const char c = text_.peek();
    if (c == '(' || c == ')' || c == '.') {
      if (needsAtom || branches_.size() > kMostAtoms) return false;
      text_.skip();
      needsAtom = c != ')';
      if (c == '(') {
        branches_.push_back(last);
      } else if (c == '.') {
        isSure_ &= branches_.empty();
        last = kNoIndex;
      } else {
        if (branches_.empty()) return false;
        last = branches_.back();
        branches_.pop_back();
      }
      continue;
    }
    const BondMark mark = c < 'A' || c == '\\' ? readBond() : BondMark();
    if (isDigit(text_.peek()) || text_.peek() == '%') {
      if (needsAtom || !readRingBond(last, mark)) return false;
    } else {
      const auto added = static_cast<Index>(molecule_->atoms.size());
      if (!readAtom(molecule_->atoms.emplace_back())) return false;
      if (last != kNoIndex) addBond(last, added, mark);
      if (last == kNoIndex && mark.isWritten()) return false;
      last = added;
      needsAtom = false;
    }
    if (isOverLimit(*molecule_)) return false;
  }
  return !needsAtom && branches_.empty() && openRings_.empty();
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
  addBond(open->atom, atom, first.isWritten() ? first : mark);
  *open = openRings_.back();
  openRings_.pop_back();
  return true;
}

void SmilesReader::addBond(Index from, Index to, BondMark mark) {
  const auto& atoms = molecule_->atoms;
  const bool aromatic = mark.order == 0 && atoms[from].writtenAromatic && atoms[to].writtenAromatic;
  isSure_ &= aromatic || !mark.aromatic;
  molecule_->bonds.push_back({from, to, std::max<uint8_t>(mark.order, 1), aromatic, mark.directed});
}

bool SmilesReader::readAtom(Atom& atom) {
  const char c = text_.peek();
  text_.skip();
  atom.writtenAromatic = isLower(c);
  // clang-format off
  switch (c) {
    case 'C': atom.element = text_.take('l') ? element::Cl : element::C; return true;
    case 'B': atom.element = text_.take('r') ? element::Br : element::B; return true;
    case 'c': atom.element = element::C; return true;
    case 'b': atom.element = element::B; return true;
    case 'N': case 'n': atom.element = element::N; return true;
    case 'O': case 'o': atom.element = element::O; return true;
    case 'P': case 'p': atom.element = element::P; return true;
    case 'S': case 's': atom.element = element::S; return true;
    case 'F': atom.element = element::F; return true;
    case 'I': atom.element = element::I; return true;
    case '*': atom.element = element::dummy; return true;
    case '[': return readBracket(atom);
    default: return false;
  }
  // clang-format on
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
