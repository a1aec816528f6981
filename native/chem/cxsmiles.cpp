// The fields of a CXSMILES block that only annotate: labels, stereo groups, fragment groups, lone pairs, the sides of
// double bonds, and coordinates. Any other field may change atoms or bonds, and is left to RDKit.
#include <algorithm>
#include <bitset>

#include "chem/smiles.h"

namespace coppice::chem {
namespace {

class ExtensionReader {
 public:
  ExtensionReader(std::string_view block, const Molecule& molecule) : text_(block), molecule_(molecule) {}

  bool isHarmless() {
    if (!text_.take('|')) return false;
    do {
      if (!field()) return false;
    } while (text_.take(','));
    return text_.take('|') && text_.atEnd();
  }

 private:
  bool field() {
    if (text_.take('$')) return labels();
    if (text_.take('(')) return hasNoHydrogenAtom() && coordinates();
    if (text_.take("a:")) return stereoGroup();
    if (text_.take('o') || text_.take('&')) return text_.number() && text_.take(':') && stereoGroup();
    if (text_.take("c:") || text_.take("t:") || text_.take("ctu:")) return hasNoHydrogenAtom() && doubleBonds();
    if (text_.take("f:")) return numberGroups('.');
    if (text_.take("lp:")) return numberGroups(':');
    return text_.take('r');
  }

  template <class Item>
  bool list(Item item) {
    while (true) {
      const auto number = text_.number();
      if (!number || !item(static_cast<size_t>(*number))) return false;
      if (text_.peek() != ',' || !isDigit(text_.peek(1))) return true;
      text_.skip();
    }
  }

  bool labels() {
    Cursor all(text_.until('$'));
    for (size_t atom = 0; !all.atEnd(); ++atom) {
      const std::string_view label = all.until(';');
      if (!label.empty() && atom >= molecule_.atoms.size()) return false;
      // Such a label turns its atom into a query.
      if (label.ends_with("_e") || label.ends_with("_p")) return false;
      const auto isPlain = [](char c) { return isDigit(c) || isLower(c) || isUpper(c) || c == '_'; };
      if (!std::ranges::all_of(label, isPlain)) return false;
    }
    return true;
  }

  bool coordinates() {
    size_t count = 0;
    do {
      if (!text_.decimal() || !text_.take(',') || !text_.decimal() || !text_.take(',')) return false;
      if (text_.peek() != ';' && text_.peek() != ')' && !text_.decimal()) return false;
      ++count;
    } while (text_.take(';'));
    return text_.take(')') && count == molecule_.atoms.size();
  }

  bool stereoGroup() {
    return list([&](size_t atom) {
      if (atom >= molecule_.atoms.size() || grouped_[atom]) return false;
      grouped_[atom] = true;
      return true;
    });
  }

  bool doubleBonds() {
    return list([&](size_t b) { return b < molecule_.bonds.size() && molecule_.bonds[b].order == 2; });
  }

  bool numberGroups(char joint) {
    return list([&](size_t) {
      while (text_.take(joint)) {
        if (!text_.number()) return false;
      }
      return true;
    });
  }

  /// A hydrogen stays an atom if it shows the side of a double bond.
  bool hasNoHydrogenAtom() const { return std::ranges::count(molecule_.atoms, element::H, &Atom::element) == 0; }

  Cursor text_;
  const Molecule& molecule_;
  std::bitset<kMostAtoms> grouped_;
};

}  // namespace

bool isHarmlessExtension(std::string_view block, const Molecule& molecule) {
  return ExtensionReader(block, molecule).isHarmless();
}

}  // namespace coppice::chem
