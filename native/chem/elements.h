// The periodic table, with the valences and weights that RDKit uses.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace coppice::chem {

namespace element {
inline constexpr uint8_t dummy = 0, H = 1, B = 5, C = 6, N = 7, O = 8, F = 9, Si = 14, P = 15, S = 16, Cl = 17, Ar = 18,
                         As = 33, Se = 34, Br = 35, Te = 52, I = 53;
inline constexpr int count = 119;
}  // namespace element

inline bool isCarbonToOxygen(uint8_t atomicNumber) {
  return (atomicNumber >= element::C) & (atomicNumber <= element::O);
}

/// Stands for a valence where an element takes any.
inline constexpr int8_t kAny = -1;

struct Element {
  std::string_view symbol;
  /// The usual valences run from `lowest` to `highest` in steps of two.
  int8_t lowest, highest;
  double weight;
};

/// By atomic number. 0 is the dummy atom, `*`.
extern const Element kElements[element::count];

std::optional<uint8_t> elementOf(std::string_view symbol);

/// The electrons in the outer shell of an element from boron's group to the halogens, and 0 for any other.
int outerElectrons(uint8_t atomicNumber);

/// The isotope's mass less the element's weight, truncated. Nothing if that hangs on a mass that is not listed.
std::optional<int> massShift(uint8_t atomicNumber, int massNumber);

}  // namespace coppice::chem
