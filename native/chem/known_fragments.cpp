// The solvents, acids and bases that compounds are commonly stored or sold with. Stereochemistry does not count.
// A `type` line that says "parent" stands for these lists, so a change to them changes saved fingerprints' meaning.
#include "chem/parent.h"

namespace coppice::chem {
namespace {

// clang-format off
constexpr std::string_view kSolvents[] = {
    "O",                  // water, hydroxide
    "CO",                 // methanol
    "CCO",                // ethanol
    "CCCO",               // propanol
    "CC(C)O",             // isopropanol
    "CCCCO",              // butanol
    "CC(O)CO",            // propylene glycol
    "OCC(O)CO",           // glycerol
    "CC(C)=O",            // acetone
    "CC#N",               // acetonitrile
    "CS(C)=O",            // DMSO
    "C[S+](C)[O-]",       // DMSO
    "CN(C)C=O",           // DMF
    "CCOCC",              // diethyl ether
    "C1CCOC1",            // THF
    "C1COCCO1",           // dioxane
    "CCOC(C)=O",          // ethyl acetate
    "ClCCl",              // dichloromethane
    "ClC(Cl)Cl",          // chloroform
    "c1ccccc1",           // benzene
    "Cc1ccccc1",          // toluene
    "CCCCCC",             // hexane
};

constexpr std::string_view kCounterIons[] = {
    // Lone atoms, with any charge and hydrogens.
    "[H+]", "[Li+]", "[Na+]", "[K+]", "[Rb+]", "[Cs+]", "[Mg+2]", "[Ca+2]", "[Sr+2]", "[Ba+2]", "[Al+3]", "[Zn+2]",
    "[Ag+]", "N", "F", "Cl", "Br", "I",

    // Inorganic acids.
    "OS(=O)(=O)O",            // sulfate
    "OS(=O)O",                // sulfite
    "NS(=O)(=O)O",            // sulfamate
    "OP(=O)(O)O",             // phosphate
    "OP(=O)(O)OP(=O)(O)O",    // pyrophosphate
    "O[N+](=O)[O-]",          // nitrate
    "ON=O",                   // nitrite
    "OCl(=O)(=O)=O",          // perchlorate
    "OC(=O)O",                // carbonate
    "OB(O)O",                 // borate
    "SC#N",                   // thiocyanate
    "F[B-](F)(F)F",           // tetrafluoroborate
    "F[P-](F)(F)(F)(F)F",     // hexafluorophosphate
    "F[Sb-](F)(F)(F)(F)F",    // hexafluoroantimonate
    "I[I-]I",                 // triiodide

    // Sulfonic acids and their kin.
    "CS(=O)(=O)O",                               // mesylate
    "CCS(=O)(=O)O",                              // esylate
    "OCCS(=O)(=O)O",                             // isethionate
    "OS(=O)(=O)CCS(=O)(=O)O",                    // edisylate
    "FC(F)(F)S(=O)(=O)O",                        // triflate
    "FC(F)(F)S(=O)(=O)NS(=O)(=O)C(F)(F)F",       // bistriflimide
    "c1ccccc1S(=O)(=O)O",                        // besylate
    "Cc1ccc(cc1)S(=O)(=O)O",                     // tosylate
    "Clc1ccc(cc1)S(=O)(=O)O",                    // closylate
    "c1ccc2cc(ccc2c1)S(=O)(=O)O",                // napsylate
    "OS(=O)(=O)c1cccc2c(cccc12)S(=O)(=O)O",      // napadisylate
    "CC1(C)C2CCC1(CS(=O)(=O)O)C(=O)C2",          // camsylate
    "COS(=O)(=O)O",                              // methyl sulfate
    "CCOS(=O)(=O)O",                             // ethyl sulfate
    "CCCCCCCCCCCCOS(=O)(=O)O",                   // lauryl sulfate
    "C1CCCCC1NS(=O)(=O)O",                       // cyclamate
    "O=C1NS(=O)(=O)c2ccccc12",                   // saccharinate

    // Carboxylic acids, and other organic acids.
    "OC=O",                                      // formate
    "CC(=O)O",                                   // acetate
    "FC(F)(F)C(=O)O",                            // trifluoroacetate
    "ClC(Cl)C(=O)O",                             // dichloroacetate
    "CCC(=O)O",                                  // propionate
    "CCCC(=O)O",                                 // butyrate
    "CCCCCCCCCCCCCCCC(=O)O",                     // palmitate
    "CCCCCCCCCCCCCCCCCC(=O)O",                   // stearate
    "CCCCCCCCC=CCCCCCCCC(=O)O",                  // oleate
    "OCC(=O)O",                                  // glycolate
    "CC(O)C(=O)O",                               // lactate
    "OC(=O)C(=O)O",                              // oxalate
    "OC(=O)CC(=O)O",                             // malonate
    "OC(=O)CCC(=O)O",                            // succinate
    "OC(=O)CCCC(=O)O",                           // glutarate
    "OC(=O)CCCCC(=O)O",                          // adipate
    "OC(=O)C=CC(=O)O",                           // maleate, fumarate
    "OC(=O)CC(O)C(=O)O",                         // malate
    "OC(=O)C(O)C(O)C(=O)O",                      // tartrate
    "OC(=O)CC(O)(CC(=O)O)C(=O)O",                // citrate
    "OCC(O)C(O)C(O)C(O)C(=O)O",                  // gluconate
    "OCC(O)C(O)C(O)C(O)C(O)C(=O)O",              // gluceptate
    "OC(=O)C(O)C(O)C(O)C(O)C(=O)O",              // saccharate, mucate
    "OC1OC(C(=O)O)C(O)C(O)C1O",                  // glucuronate
    "OCC(O)C(OC1OC(CO)C(O)C(O)C1O)C(O)C(O)C(=O)O",  // lactobionate
    "OCC(O)C1OC(=O)C(O)=C1O",                    // ascorbate
    "NC(CC(=O)O)C(=O)O",                         // aspartate
    "NC(CCC(=O)O)C(=O)O",                        // glutamate
    "OC(=O)C1CCC(=O)N1",                         // pidolate
    "CC(=O)NCC(=O)O",                            // aceturate
    "OC(=O)c1cc(=O)[nH]c(=O)[nH]1",              // orotate
    "OC(=O)c1ccccc1",                            // benzoate
    "OC(=O)c1ccccc1O",                           // salicylate
    "OC(=O)c1cc(O)ccc1O",                        // gentisate
    "OC(=O)C(O)c1ccccc1",                        // mandelate
    "OC(=O)CNC(=O)c1ccccc1",                     // hippurate
    "OC(=O)c1ccc2ccccc2c1O",                     // xinafoate
    "OC(=O)c1cc2ccccc2cc1O",                     // hydroxynaphthoate
    "OC(=O)c1cc2ccccc2c(Cc2c(O)c(cc3ccccc23)C(=O)O)c1O",  // pamoate
    "OC(=O)C(c1ccccc1)(c1ccccc1)c1ccccc1",       // trifenatate
    "Oc1c(cc(cc1[N+](=O)[O-])[N+](=O)[O-])[N+](=O)[O-]",  // picrate
    "Cn1c(=O)c2[nH]c(Cl)nc2n(C)c1=O",            // teoclate
    "c1ccccc1[B-](c1ccccc1)(c1ccccc1)c1ccccc1",  // tetraphenylborate

    // Bases.
    "CCNCC",                            // diethylamine
    "CCN(CC)CC",                        // triethylamine
    "CC(C)(C)N",                        // erbumine
    "NC1CCCCC1",                        // cyclohexylamine
    "C1CCCCC1NC1CCCCC1",                // dicyclohexylamine
    "NCCN",                             // ethylenediamine
    "c1ccccc1CNCCNCc1ccccc1",           // benzathine
    "C1CNCCN1",                         // piperazine
    "C1CCNCC1",                         // piperidine
    "C1COCCN1",                         // morpholine
    "c1ccncc1",                         // pyridine
    "NCCO",                             // olamine
    "OCCNCCO",                          // diolamine
    "OCCN(CCO)CCO",                     // trolamine
    "CN(C)CCO",                         // deanol
    "OCCN1CCCC1",                       // epolamine
    "NC(CO)(CO)CO",                     // tromethamine
    "CNCC(O)C(O)C(O)C(O)CO",            // meglumine
    "C[N+](C)(C)CCO",                   // choline
    "C[N+](C)(C)C",                     // tetramethylammonium
    "CC[N+](CC)(CC)CC",                 // tetraethylammonium
    "CCCC[N+](CCCC)(CCCC)CCCC",         // tetrabutylammonium
    "NCCCCC(N)C(=O)O",                  // lysine
    "NC(CCCNC(N)=N)C(=O)O",             // arginine
    "NC(CCCN=C(N)N)C(=O)O",             // arginine
};
// clang-format on

}  // namespace

std::span<const std::string_view> knownSolvents() { return kSolvents; }
std::span<const std::string_view> knownCounterIons() { return kCounterIons; }

}  // namespace coppice::chem
