// A small library of drug-like series: known scaffolds, each with every pair of some substituents.

const SMALL = ['C', 'CC', 'OC', 'F', 'Cl', 'C#N', 'C(F)(F)F', 'C(N)=O'];
const AMINES = ['N9CCOCC9', 'N9CCCCC9', 'N9CCN(C)CC9', 'N9CCCC9', 'N(C)C', 'NC9CC9'];

const SERIES = {
  quinazoline: [(a, b) => `COc1cc2ncnc(Nc3cccc(${a})c3)c2cc1OCCC${b}`, SMALL, AMINES],
  pyrazole: [(a, b) => `NS(=O)(=O)c1ccc(cc1)-n1nc(${b})cc1-c1ccc(${a})cc1`, SMALL, SMALL.slice(0, 7)],
  quinolone: [(a, b) => `OC(=O)c1cn(C2CC2)c2c(${a})c(${b})c(F)cc2c1=O`, SMALL.slice(0, 6), AMINES],
  diazepine: [(a, b) => `CN1c2ccc(${a})cc2C(c2ccccc2${b})=NCC1=O`, SMALL.slice(0, 6), SMALL.slice(0, 5)],
  penam: [(a, b) => `CC1(C)SC2C(NC(=O)C(${b})c3ccc(${a})cc3)C(=O)N2C1C(O)=O`, SMALL.slice(0, 7), ['N', 'O', 'C', 'OC']],
  tryptamine: [(a, b) => `c1cc2[nH]cc(CC${b})c2cc1${a}`, SMALL.slice(0, 4), AMINES],
};

/** `{ smiles, id, series }` for 222 molecules. */
export const molecules = Object.entries(SERIES).flatMap(([series, [build, firsts, seconds]]) =>
  firsts
    .flatMap((a) => seconds.map((b) => build(a, b)))
    .map((smiles, i) => ({ smiles, id: `${series}-${i + 1}`, series })),
);

export const moleculesCsv = `smiles,id,series\n${molecules.map((row) => `${Object.values(row)}\n`).join('')}`;
