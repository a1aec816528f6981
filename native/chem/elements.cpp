#include "chem/elements.h"

#include <initializer_list>

namespace coppice::chem {

// clang-format off
const Element kElements[element::count] = {
    {"*", kAny, kAny, 0}, {"H", 1, 1, 1.008}, {"He", 0, 0, 4.003}, {"Li", 1, kAny, 6.941},
    {"Be", 2, 2, 9.012}, {"B", 3, 3, 10.812}, {"C", 4, 4, 12.011}, {"N", 3, 3, 14.007},
    {"O", 2, 2, 15.999}, {"F", 1, 1, 18.998}, {"Ne", 0, 0, 20.18}, {"Na", 1, kAny, 22.99},
    {"Mg", 2, kAny, 24.305}, {"Al", 3, 3, 26.982}, {"Si", 4, 4, 28.086}, {"P", 3, 5, 30.974},
    {"S", 2, 6, 32.067}, {"Cl", 1, 1, 35.453}, {"Ar", 0, 0, 39.948}, {"K", 1, kAny, 39.098},
    {"Ca", 2, kAny, 40.078}, {"Sc", kAny, kAny, 44.956}, {"Ti", kAny, kAny, 47.867}, {"V", kAny, kAny, 50.944},
    {"Cr", kAny, kAny, 51.996}, {"Mn", kAny, kAny, 54.938}, {"Fe", kAny, kAny, 55.845}, {"Co", kAny, kAny, 58.933},
    {"Ni", kAny, kAny, 58.693}, {"Cu", kAny, kAny, 63.546}, {"Zn", kAny, kAny, 65.39}, {"Ga", 3, 3, 69.723},
    {"Ge", 4, 4, 72.61}, {"As", 3, 5, 74.922}, {"Se", 2, 6, 78.96}, {"Br", 1, 1, 79.904},
    {"Kr", 0, 0, 83.8}, {"Rb", 1, kAny, 85.468}, {"Sr", 2, kAny, 87.62}, {"Y", kAny, kAny, 88.906},
    {"Zr", kAny, kAny, 91.224}, {"Nb", kAny, kAny, 92.906}, {"Mo", kAny, kAny, 95.94}, {"Tc", kAny, kAny, 98},
    {"Ru", kAny, kAny, 101.07}, {"Rh", kAny, kAny, 102.906}, {"Pd", kAny, kAny, 106.42}, {"Ag", kAny, kAny, 107.868},
    {"Cd", kAny, kAny, 112.412}, {"In", 3, 3, 114.818}, {"Sn", 2, 4, 118.711}, {"Sb", 3, 5, 121.76},
    {"Te", 2, 6, 127.6}, {"I", 1, 5, 126.904}, {"Xe", 0, 6, 131.29}, {"Cs", 1, 1, 132.905},
    {"Ba", 2, kAny, 137.328}, {"La", kAny, kAny, 138.906}, {"Ce", kAny, kAny, 140.116}, {"Pr", kAny, kAny, 140.908},
    {"Nd", kAny, kAny, 144.24}, {"Pm", kAny, kAny, 145}, {"Sm", kAny, kAny, 150.36}, {"Eu", kAny, kAny, 151.964},
    {"Gd", kAny, kAny, 157.25}, {"Tb", kAny, kAny, 158.925}, {"Dy", kAny, kAny, 162.5}, {"Ho", kAny, kAny, 164.93},
    {"Er", kAny, kAny, 167.26}, {"Tm", kAny, kAny, 168.934}, {"Yb", kAny, kAny, 173.04}, {"Lu", kAny, kAny, 174.967},
    {"Hf", kAny, kAny, 178.49}, {"Ta", kAny, kAny, 180.948}, {"W", kAny, kAny, 183.84}, {"Re", kAny, kAny, 186.207},
    {"Os", kAny, kAny, 190.23}, {"Ir", kAny, kAny, 192.217}, {"Pt", kAny, kAny, 195.078}, {"Au", kAny, kAny, 196.967},
    {"Hg", kAny, kAny, 200.59}, {"Tl", kAny, kAny, 204.383}, {"Pb", 2, 4, 207.2}, {"Bi", 3, 5, 208.98},
    {"Po", 2, 6, 209}, {"At", 1, 5, 210}, {"Rn", 0, 0, 222}, {"Fr", 1, 1, 223},
    {"Ra", 2, kAny, 226}, {"Ac", kAny, kAny, 227}, {"Th", kAny, kAny, 232.038}, {"Pa", kAny, kAny, 231.036},
    {"U", kAny, kAny, 238.029}, {"Np", kAny, kAny, 237}, {"Pu", kAny, kAny, 244}, {"Am", kAny, kAny, 243},
    {"Cm", kAny, kAny, 247}, {"Bk", kAny, kAny, 247}, {"Cf", kAny, kAny, 251}, {"Es", kAny, kAny, 252},
    {"Fm", kAny, kAny, 257}, {"Md", kAny, kAny, 258}, {"No", kAny, kAny, 259}, {"Lr", kAny, kAny, 262},
    {"Rf", kAny, kAny, 267}, {"Db", kAny, kAny, 268}, {"Sg", kAny, kAny, 269}, {"Bh", kAny, kAny, 270},
    {"Hs", kAny, kAny, 269}, {"Mt", kAny, kAny, 278}, {"Ds", kAny, kAny, 281}, {"Rg", kAny, kAny, 281},
    {"Cn", kAny, kAny, 285}, {"Nh", kAny, kAny, 284}, {"Fl", kAny, kAny, 289}, {"Mc", kAny, kAny, 288},
    {"Lv", kAny, kAny, 293}, {"Ts", kAny, kAny, 292}, {"Og", kAny, kAny, 294},
};
// clang-format on

namespace {

struct Isotope {
  uint8_t atomicNumber, massNumber;
  double mass;
};

// The labels in use whose mass number lies too near a whole step from the element's weight to tell without the mass.
constexpr Isotope kIsotopes[] = {
    {1, 1, 1.00783},      {1, 2, 2.01410},      {1, 3, 3.01605},      {6, 10, 10.01685},    {6, 11, 11.01143},
    {6, 13, 13.00335},    {6, 14, 14.00324},    {7, 13, 13.00574},    {7, 15, 15.00011},    {8, 15, 15.00307},
    {8, 17, 16.99913},    {8, 18, 17.99916},    {9, 18, 18.00094},    {11, 22, 21.99444},   {11, 24, 23.99096},
    {14, 29, 28.97649},   {14, 30, 29.97377},   {15, 32, 31.97391},   {15, 33, 32.97173},   {16, 33, 32.97146},
    {16, 34, 33.96787},   {16, 35, 34.96903},   {16, 36, 35.96708},   {27, 57, 56.93629},   {27, 58, 57.93575},
    {27, 60, 59.93382},   {34, 75, 74.92252},   {34, 77, 76.91991},   {34, 82, 81.91670},   {35, 75, 74.92578},
    {35, 76, 75.92454},   {35, 77, 76.92138},   {35, 79, 78.91834},   {35, 81, 80.91629},   {35, 82, 81.91680},
    {43, 99, 98.90625},   {53, 123, 122.90559}, {53, 124, 123.90621}, {53, 125, 124.90463}, {53, 129, 128.90499},
    {53, 131, 130.90612},
};

// Up to einsteinium, no isotope's mass is farther than this from its mass number.
constexpr double kLargestMassExcess = 0.1;
constexpr uint8_t kEinsteinium = 99;

}  // namespace

std::optional<uint8_t> elementOf(std::string_view symbol) {
  for (uint8_t z = 1; z < element::count; ++z) {
    if (kElements[z].symbol == symbol) return z;
  }
  return std::nullopt;
}

int outerElectrons(uint8_t atomicNumber) {
  for (const int nobleGas : {10, 18, 36, 54, 86}) {
    if (atomicNumber < nobleGas && atomicNumber >= nobleGas - 5) return 8 - (nobleGas - atomicNumber);
  }
  return 0;
}

std::optional<int> massShift(uint8_t atomicNumber, int massNumber) {
  if (massNumber == 0 || atomicNumber == element::dummy) return 0;
  if (atomicNumber > kEinsteinium) return std::nullopt;
  const double weight = kElements[atomicNumber].weight;
  const int least = static_cast<int>(massNumber - kLargestMassExcess - weight);
  if (least == static_cast<int>(massNumber + kLargestMassExcess - weight)) return least;
  for (const Isotope& isotope : kIsotopes) {
    if (isotope.atomicNumber == atomicNumber && isotope.massNumber == massNumber)
      return static_cast<int>(isotope.mass - weight);
  }
  return std::nullopt;
}

}  // namespace coppice::chem
