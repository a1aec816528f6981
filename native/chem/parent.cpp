#include "chem/parent.h"

#include <algorithm>
#include <tuple>

#include "chem/smiles.h"
#include "chem/valence.h"
#include "core/error.h"

namespace coppice::chem {
namespace {

constexpr int kHashRounds = 6;

uint64_t scramble(uint64_t x) {
  x = (x ^ x >> 31) * 0x9e3779b97f4a7c15u;
  x = (x ^ x >> 29) * 0xbf58476d1ce4e5b9u;
  return x ^ x >> 32;
}

/// Whether its charge can be that of a proton gained or lost.
bool tradesProtons(const Atom& atom) { return outerElectrons(atom.element) >= 5; }

}  // namespace

const std::vector<ParentFinder::Known>& ParentFinder::knownFragments() {
  static const std::vector<Known> known = [] {
    std::vector<Known> list;
    SmilesReader reader;
    Molecule molecule;
    SpanningForest forest;
    ParentFinder finder;
    for (const Role role : {Role::solvent, Role::counterIon}) {
      for (const std::string_view smiles : role == Role::solvent ? knownSolvents() : knownCounterIons()) {
        if (reader.read(smiles, molecule) != Verdict::sure || !assignValences(molecule))
          fail(code::internal, "The known fragment ", smiles, " cannot be read");
        forest.grow(molecule);
        finder.hashFragments(molecule, forest);
        list.push_back({finder.fragmentKeys_[0], role});
      }
    }
    std::ranges::sort(list, {}, [](const Known& each) { return std::tie(each.key, each.role); });
    return list;
  }();
  return known;
}

std::span<const uint8_t> ParentFinder::find(Molecule& molecule, const SpanningForest& forest) {
  gone_.assign(molecule.atoms.size(), 0);
  brokeTie_ = false;
  const auto isCharged = [](const Atom& atom) { return atom.charge != 0; };
  if (forest.fragmentCount() == 1 && std::ranges::none_of(molecule.atoms, isCharged)) return gone_;
  hashFragments(molecule, forest);
  chooseFragments(molecule, forest);
  neutralize(molecule, forest);
  return gone_;
}

void ParentFinder::hashFragments(const Molecule& molecule, const SpanningForest& forest) {
  const size_t count = molecule.atoms.size();
  atomKeys_.resize(count);
  nextKeys_.resize(count);
  for (size_t a = 0; a < count; ++a) {
    const Atom& atom = molecule.atoms[a];
    // A lone atom is known by its element, since a sodium ion is also drawn as Na and as NaH.
    const bool isLone = molecule.degree(a) == 0 && atom.element != element::C;
    const auto hydrogensIfNeutral = static_cast<uint8_t>(isLone ? 0 : atom.hydrogens - atom.charge);
    atomKeys_[a] = scramble(uint64_t{1} << 16 | uint64_t{atom.element} << 8 | hydrogensIfNeutral);
  }
  for (int round = 0; round < kHashRounds; ++round) {
    for (size_t a = 0; a < count; ++a) {
      uint64_t sum = 0;
      for (const Link link : molecule.links(a)) sum += atomKeys_[link.atom];
      nextKeys_[a] = scramble(scramble(sum) ^ atomKeys_[a]);
    }
    std::swap(atomKeys_, nextKeys_);
  }
  fragmentKeys_.assign(forest.fragmentCount(), 0);
  for (size_t a = 0; a < count; ++a) fragmentKeys_[forest.fragmentOf(a)] += atomKeys_[a];
}

void ParentFinder::chooseFragments(const Molecule& molecule, const SpanningForest& forest) {
  const auto& known = knownFragments();
  roles_.clear();
  for (const uint64_t key : fragmentKeys_) {
    const auto found = std::ranges::lower_bound(known, key, {}, &Known::key);
    roles_.push_back(found != known.end() && found->key == key ? found->role : Role::compound);
  }
  const Role kept = std::ranges::max(roles_);
  for (size_t a = 0; a < molecule.atoms.size(); ++a) gone_[a] = roles_[forest.fragmentOf(a)] != kept;
}

void ParentFinder::neutralize(Molecule& molecule, const SpanningForest& forest) {
  auto& atoms = molecule.atoms;
  const auto addProton = [](Atom& atom, int step) {
    atom.hydrogens = static_cast<uint8_t>(atom.hydrogens + step);
    atom.valence = static_cast<uint16_t>(atom.valence + step);
    atom.charge = static_cast<int8_t>(atom.charge + step);
  };
  const auto isBeside = [&](Index a, auto test) {
    return std::ranges::any_of(molecule.links(a), [&](Link link) { return test(atoms[link.atom]); });
  };

  int netCharge = 0;
  anions_.clear();
  for (Index a = 0; a < atoms.size(); ++a) {
    if (gone_[a]) continue;
    Atom& atom = atoms[a];
    // The charges of a group such as an amine-borane make its bond.
    const bool isPaired = isBeside(a, [](const Atom& far) { return far.charge < 0 && !tradesProtons(far); });
    while (tradesProtons(atom) && !isPaired && atom.charge > 0 && atom.hydrogens > 0) addProton(atom, -1);
    netCharge += atom.charge;
    const Element* model = valenceModel(atom);
    if (tradesProtons(atom) && atom.charge < 0 && model && atom.valence == model->lowest &&
        outerElectrons(atom.element) - atom.charge <= 8 && molecule.degree(a) <= 2)
      anions_.push_back(a);
  }
  // Anions stay to balance a charge that cannot go. First to stay are those beside one, as in a nitro group; then
  // those of the strongest acids.
  const auto rank = [&](Index a) {
    const bool isBalanced = isBeside(a, [](const Atom& far) { return far.charge > 0; });
    const bool isStrong =
        isBeside(a, [](const Atom& far) { return far.element == element::S || far.element == element::P; });
    return std::tuple(isBalanced, isStrong, atoms[a].element, fragmentKeys_[forest.fragmentOf(a)], atomKeys_[a]);
  };
  std::ranges::sort(anions_, {}, rank);
  for (size_t i = 0; i < anions_.size() && netCharge < 0; ++i) {
    Atom& anion = atoms[anions_[i]];
    for (; netCharge < 0 && anion.charge < 0; ++netCharge) addProton(anion, 1);
    brokeTie_ = netCharge == 0 && i + 1 < anions_.size() && rank(anions_[i]) == rank(anions_[i + 1]);
  }
}

std::string parentSmiles(std::string_view smiles) {
  SmilesReader reader;
  Molecule molecule;
  reader.read(smiles, molecule);
  if (!reader.isWhole()) return std::string(smiles);
  assignValences(molecule);
  SpanningForest forest;
  forest.grow(molecule);
  ParentFinder finder;
  const auto gone = finder.find(molecule, forest);

  std::string neutral;
  size_t copied = 0;
  for (const auto& bracket : reader.brackets()) {
    const Atom& atom = molecule.atoms[bracket.atom];
    neutral += smiles.substr(copied, bracket.begin - copied);
    if (atom.hydrogens) neutral += concat("H", int{atom.hydrogens});
    if (atom.charge) neutral += concat(atom.charge > 0 ? "+" : "", int{atom.charge});
    copied = bracket.end;
  }
  neutral += smiles.substr(copied);

  // RDKit writes each fragment in one piece.
  if (static_cast<size_t>(std::ranges::count(neutral, '.')) + 1 != forest.fragmentCount()) return neutral;
  std::vector<uint8_t> isKept(forest.fragmentCount());
  for (size_t a = 0; a < gone.size(); ++a) isKept[forest.fragmentOf(a)] = !gone[a];
  std::string parent;
  Cursor pieces(neutral);
  for (const uint8_t kept : isKept) {
    const std::string_view piece = pieces.until('.');
    if (kept) parent.append(parent.empty() ? "" : ".").append(piece);
  }
  return parent;
}

}  // namespace coppice::chem
