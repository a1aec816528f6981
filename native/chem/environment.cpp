#include "chem/environment.h"

#include <algorithm>
#include <tuple>

#include "core/error.h"

namespace coppice::chem {

/// A breadth-first tree over the environment, whose depth the radius bounds. Its other bonds close rings.
struct Environment::Walk {
  bool asQuery;
  /// By atom of the molecule: the bond that it hangs from, and the number of atoms that hang from it.
  std::vector<Index> stems, weights;
  std::vector<Index> closures;
};

Environment::Environment(const Molecule& molecule, const MorganFeature& feature)
    : molecule_(molecule), radius_(feature.radius), atoms_{feature.atom}, distances_(molecule.atoms.size(), kNoIndex) {
  distances_[feature.atom] = 0;
  for (size_t i = 0; i < atoms_.size() && distances_[atoms_[i]] < radius_; ++i) {
    for (const Link link : molecule.links(atoms_[i])) {
      if (distances_[link.atom] != kNoIndex) continue;
      distances_[link.atom] = static_cast<Index>(distances_[atoms_[i]] + 1);
      atoms_.push_back(link.atom);
    }
  }
}

bool Environment::holds(Index bond) const {
  return std::min(distances_[molecule_.bonds[bond].from], distances_[molecule_.bonds[bond].to]) < radius_;
}

bool Environment::isAromatic(Index a) const {
  return std::ranges::any_of(molecule_.links(a), [&](Link link) { return molecule_.bonds[link.bond].aromatic; });
}

std::string Environment::write(bool asQuery) const {
  // A SMILES reads best from an end, and from one where the molecule goes on.
  const Index root = std::ranges::max(atoms_, {}, [&](Index a) {
    return std::tuple(distances_[a], molecule_.degree(a) > 1, -molecule_.atoms[a].element, molecule_.degree(a));
  });
  Walk walk{asQuery, std::vector<Index>(distances_.size(), kNoIndex), std::vector<Index>(distances_.size(), 1), {}};
  std::vector<Index> order{root};
  for (size_t i = 0; i < order.size(); ++i) {
    const Index a = order[i];
    for (const Link link : molecule_.links(a)) {
      if (!holds(link.bond) || link.bond == walk.stems[a]) continue;
      if (link.atom != root && walk.stems[link.atom] == kNoIndex) {
        walk.stems[link.atom] = link.bond;
        order.push_back(link.atom);
      } else if (a < link.atom) {
        walk.closures.push_back(link.bond);
      }
    }
  }
  for (size_t i = order.size(); --i > 0;)
    walk.weights[molecule_.bonds[walk.stems[order[i]]].other(order[i])] += walk.weights[order[i]];
  std::string text;
  writeAtom(root, walk, text);
  return text;
}

void Environment::writeAtom(Index a, const Walk& walk, std::string& text) const {
  std::vector<std::pair<Index, std::string>> branches;
  std::string closures;
  for (const Link link : molecule_.links(a)) {
    const std::string bond = bondText(link.bond, walk.asQuery);
    if (!holds(link.bond)) {
      if (!walk.asQuery && !molecule_.bonds[link.bond].aromatic) branches.emplace_back(0, stubOf(link));
    } else if (walk.stems[link.atom] == link.bond) {
      writeAtom(link.atom, walk, branches.emplace_back(walk.weights[link.atom], bond).second);
    } else if (walk.stems[a] != link.bond) {
      const auto number = std::ranges::find(walk.closures, link.bond) - walk.closures.begin() + 1;
      closures += bond + (number < 10 ? concat(number) : concat("%(", number, ")"));
    }
  }
  std::ranges::sort(branches, {}, [](const auto& branch) { return std::pair(branch.first, branch.second.back()); });
  const bool leadsWithStub = text.empty() && walk.stems[a] == kNoIndex && !branches.empty() && branches[0].first == 0;
  if (leadsWithStub) text.assign(branches[0].second.rbegin(), branches[0].second.rend());
  text += (walk.asQuery ? queryOf(a) : symbolOf(a)) + closures;
  for (size_t i = leadsWithStub; i < branches.size(); ++i)
    text += i + 1 < branches.size() ? concat("(", branches[i].second, ")") : branches[i].second;
}

std::string Environment::stubOf(Link link) const {
  return molecule_.bonds[link.bond].order > 1 ? bondText(link.bond, false) + "*" : "*";
}

std::string Environment::bondText(Index b, bool asQuery) const {
  const Bond& bond = molecule_.bonds[b];
  if (bond.order == 3) return "#";
  if (bond.aromatic) return asQuery ? ":" : "";
  if (bond.order == 2) return "=";
  return asQuery || (isAromatic(bond.from) && isAromatic(bond.to)) ? "-" : "";
}

std::string Environment::symbolOf(Index a) const {
  using namespace element;
  const Atom& atom = molecule_.atoms[a];
  const Element& own = kElements[atom.element];
  std::string symbol(own.symbol);
  const bool aromatic = isAromatic(a);
  if (aromatic) symbol[0] = static_cast<char>(symbol[0] - 'A' + 'a');

  constexpr uint8_t kNeedNoBrackets[] = {dummy, B, C, N, O, P, S, F, Cl, Br, I};
  const bool impliesHydrogens =
      atom.hydrogens == 0 ? atom.valence >= own.lowest : atom.valence == own.lowest && (!aromatic || atom.element == C);
  if (atom.charge == 0 && atom.isotope == 0 && impliesHydrogens && std::ranges::count(kNeedNoBrackets, atom.element))
    return symbol;
  const auto counted = [](const char* mark, int count) {
    return count == 0 ? "" : count == 1 ? mark : concat(mark, count);
  };
  return concat("[", atom.isotope ? concat(atom.isotope) : "", symbol, counted("H", atom.hydrogens),
                counted(atom.charge > 0 ? "+" : "-", std::abs(atom.charge)), "]");
}

std::string Environment::queryOf(Index a) const {
  const Atom& atom = molecule_.atoms[a];
  const auto isHydrogen = [&](Link link) { return molecule_.atoms[link.atom].element == element::H; };
  return concat("[", atom.isotope ? concat(atom.isotope) : "", "#", int{atom.element}, "X",
                molecule_.degree(a) + atom.hydrogens, "H",
                atom.hydrogens + std::ranges::count_if(molecule_.links(a), isHydrogen), atom.inRing ? "R" : "R0",
                atom.charge < 0 ? "" : "+", int{atom.charge}, "]");
}

}  // namespace coppice::chem
