import { expect, test } from 'vitest';
import { random } from '../support/data.mjs';
import { compare, native, parentSmiles, rdkitRow, withMolecule } from './engines.mjs';
import { MOLECULES } from './molecules.mjs';
import { mutateSmiles, reorder } from './variations.mjs';

const ASPIRIN = 'CC(=O)Oc1ccccc1C(=O)O';
const PAMOATE = '[O-]C(=O)c1cc2ccccc2c(Cc2c(O)c(C([O-])=O)cc3ccccc23)c1O';

const PARENTS = [
  ['a sodium salt', 'CC(=O)Oc1ccccc1C(=O)[O-].[Na+]', ASPIRIN],
  ['a hydrate of a salt', 'O.O.Cl.CN(C)CCc1ccccc1', 'CN(C)CCc1ccccc1'],
  ['a counter-ion that is larger than the drug', `${PAMOATE}.C[NH2+]CCS.C[NH2+]CCS`, 'CNCCS'],
  ['a counter-ion in a Kekulé form', 'CC1=CC=C(C=C1)S(=O)(=O)[O-].C[NH+]1CCCC1', 'CN1CCCC1'],
  ['a counter-ion that RDKit rewrites', 'OCl(=O)(=O)=O.ON(=O)=O.Cc1ccncc1', 'Cc1ccncc1'],
  ['aromatic ions', 'c1cc[nH+]cc1Cc1nnn[n-]1', 'c1ccncc1Cc1nnn[nH]1'],
  ['a zwitterion', '[NH3+]CCC([O-])=O', 'NCCC(O)=O'],
  ['a quaternary ammonium', 'C[N+](C)(C)Cc1ccccc1.[Br-]', 'C[N+](C)(C)Cc1ccccc1'],
  ['a betaine', 'C[N+](C)(C)CC([O-])=O', 'C[N+](C)(C)CC([O-])=O'],
  ['the stronger acid of two', '[O-]C(=O)C[N+](C)(C)CCS([O-])(=O)=O.[K+]', 'OC(=O)C[N+](C)(C)CCS([O-])(=O)=O'],
  ['a nitro group', '[O-]C(=O)CC[N+]([O-])=O.[Li+]', 'OC(=O)CC[N+]([O-])=O'],
  ['a mixture', `${ASPIRIN}.CC(=O)Nc1ccc(O)cc1.O`, `${ASPIRIN}.CC(=O)Nc1ccc(O)cc1`],
  ['nothing but counter-ions', 'CC(=O)[O-].[Na+].O', 'CC(=O)[O-].[Na+]'],
  ['a lone solvent', 'CCO', 'CCO'],
  ['an isomer of a counter-ion', 'OC(=O)c1ccc(O)cc1.NCCS', 'OC(=O)c1ccc(O)cc1.NCCS'],
];

test.each(PARENTS)('the parent of %s, on both engines and in any atom order', (_, smiles, parent) => {
  const rng = random(1);
  const spellings = [smiles, ...Array.from({ length: 8 }, () => reorder(smiles, rng))];
  for (const { verdict, row } of native(spellings, { parent: true })) {
    expect(verdict).toBe('sure');
    expect(Buffer.from(row)).toEqual(Buffer.from(rdkitRow(parent)));
  }
  expect(rdkitRow(smiles, { parent: true })).toEqual(rdkitRow(parent));
});

test('a parent keeps its stereo marks, isotopes and dative bonds', () => {
  const canonical = (smiles) => withMolecule(smiles, (molecule) => molecule.get_smiles());
  const parentOf = (smiles) => canonical(parentSmiles(canonical(smiles)));
  expect(parentOf('[13CH3][C@H]([NH3+])/C=C/C([O-])=O.Cl')).toBe(canonical('[13CH3][C@H](N)/C=C/C(O)=O'));
  expect(parentOf('[O-]C(=O)CN->[Pt](Cl)Cl.[Na+]')).toBe(canonical('OC(=O)CN->[Pt](Cl)Cl'));
});

test('both engines find the same parents of mutated salts', () => {
  const rng = random(2);
  const bases = [...PARENTS.map(([, smiles]) => smiles), ...MOLECULES.filter((smiles) => /^\S{1,60}$/.test(smiles))];
  const records = Array.from({ length: 2000 }, (_, i) => `${mutateSmiles(bases[i % bases.length], rng)}.[Na+]`);
  const { declined, wrong } = compare(records, { parent: true });
  expect(wrong).toEqual([]);
  expect(declined.length).toBeLessThan(1600);
});
