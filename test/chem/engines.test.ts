// The native engine against the installed RDKit.js. `npm run test:engines` does the same on a million real molecules.
import { describe, expect, test } from 'vitest';
import { random } from '../support/data.mjs';
import { compare, native, withMolecule } from './engines.mjs';
import { KINDS, MOLECULES } from './molecules.mjs';
import { asMolblock, elements, mutateMolblock, mutateSmiles, reorder, ringSystem, smallGroup } from './variations.mjs';

/** Nothing is wrong, and enough was taken for that to mean something. */
function expectAgreement(records, leastShare, options = {}) {
  const { declined, wrong } = compare(records.filter(Boolean), options);
  expect(wrong.slice(0, 20)).toEqual([]);
  expect(1 - declined.length / records.length).toBeGreaterThan(leastShare);
}

const small = MOLECULES.filter((smiles) => smiles.length < 100);
const repeat = (count, make) => Array.from({ length: count }, (_, i) => make(i));

describe('takes, with the bits of RDKit,', () => {
  test.each(Object.entries(KINDS))('%s', (_, molecules) => {
    for (const options of [{ radius: 0 }, { radius: 1, bits: 167 }, {}, { radius: 3, bits: 16384 }, { radius: 9 }]) {
      expect(compare(molecules, options)).toEqual({ declined: [], wrong: [] });
    }
  });

  test('the same molecules in other atom orders', () => {
    const rng = random(1);
    expectAgreement(repeat(5, () => small.map((smiles) => reorder(smiles, rng))).flat(), 0.97);
  });

  test('the same molecules as molblocks', () => {
    const rng = random(2);
    expectAgreement(repeat(3, () => small.map((smiles) => asMolblock(smiles, rng))).flat(), 0.85);
  });
});

describe('gives the bits of RDKit, or leaves the record to it, for', () => {
  test('mutated SMILES', () => {
    const rng = random(3);
    expectAgreement(
      repeat(8000, (i) => mutateSmiles(small[i % small.length], rng)),
      0.2,
    );
  });

  test('mutated molblocks', () => {
    const rng = random(4);
    const molblocks = small.map((smiles) => asMolblock(smiles, rng));
    expectAgreement(
      repeat(2500, (i) => mutateMolblock(molblocks[i % molblocks.length], rng)),
      0.3,
    );
  });

  test('ring systems built at random', () => {
    const rng = random(5);
    const systems = repeat(600, (i) => ringSystem(i % 20 ? 1 + (i % 6) : 12, rng));
    expectAgreement([...systems, ...systems.map((smiles) => reorder(smiles, rng))], 0.85);
  });

  test('every element, with each charge and valence', () => {
    const atoms = elements().flatMap((symbol) =>
      [-3, -2, -1, 0, 1, 2, 3].flatMap((charge) => repeat(8, (bonds) => ({ symbol, charge, bonds }))),
    );
    const smiles = ({ symbol, charge, bonds }) => `[${symbol}${charge < 0 ? '' : '+'}${charge}]${'(F)'.repeat(bonds)}`;
    const molblock = ({ symbol, charge, bonds }) => {
      const entries = ['BEGIN CTAB', `COUNTS ${bonds + 1} ${bonds} 0 0 0`, 'BEGIN ATOM'];
      entries.push(`1 ${symbol} 0 0 0 0 CHG=${charge}`, ...repeat(bonds, (i) => `${i + 2} F ${i} 1 0 0`), 'END ATOM');
      if (bonds) entries.push('BEGIN BOND', ...repeat(bonds, (i) => `${i + 1} 1 1 ${i + 2}`), 'END BOND');
      const table = [...entries, 'END CTAB'].map((entry) => `M  V30 ${entry}\n`).join('');
      return `\n\n\n  0  0  0  0  0  0  0  0  0  0999 V3000\n${table}M  END\n`;
    };
    expectAgreement(atoms.map(smiles), 0.6, { radius: 0 });
    expectAgreement(atoms.map(molblock), 0.6, { radius: 0 });
  });

  test('every element, in a ring and on one', () => {
    const rings = ['X1C=CC=C1', 'X1=CC=CC=C1', 'X1C=CC=CC=C1', 'X=C1C=CC=CC=C1', 'O=X1C=CC=CN1', 'x1cccc1', 'x1ccccc1'];
    const records = elements().flatMap((symbol) =>
      ['', 'H', 'H2', '+', 'H+', '-', 'H-'].flatMap((rest) =>
        rings.map((ring) => ring.replace(/x/i, (x) => `[${x === 'x' ? symbol.toLowerCase() : symbol}${rest}]`)),
      ),
    );
    expectAgreement(records, 0.3, { radius: 1 });
  });

  test('small groups with odd valences', () => {
    const rng = random(6);
    expectAgreement(['N#N=O', ...repeat(6000, () => smallGroup(rng))], 0.05);
  });

  test('a molblock in space whose atoms coincide', () => {
    const molblock = withMolecule('S[Hg](S)[OH2+]', (molecule) => molecule.get_molblock());
    const piled = molblock.replace(/^( +-?\d+\.\d+){3}/gm, '    0.0000'.repeat(3)).replace('0.0000 S', '0.0500 S');
    expect(compare([piled]).wrong).toEqual([]);
  });

  test('a chiral atom above its lowest valence, with hydrogens both drawn and implied', () => {
    const atom = (x, y, symbol) => `${[x, y, 0].map((v) => v.toFixed(4).padStart(10)).join('')} ${symbol}   0  0`;
    const atoms = [atom(0, 0, 'P'), atom(-1, 0, 'C'), atom(0, 1, 'F'), atom(0, -1, 'H'), atom(1, 0, 'H')];
    const bonds = ['  1  2  1  0', '  1  3  1  0', '  1  4  1  6', '  1  5  1  0'];
    const molblock = ['', '', '', '  5  4  0  0  0  0  0  0  0  0999 V2000', ...atoms, ...bonds, 'M  END', ''];
    expect(compare([molblock.join('\n')]).wrong).toEqual([]);
  });

  test("a ring system in which RDKit's search for a Kekulé form gives up", () => {
    const smiles =
      'c12c(c3c4c5c6c7c8c([n+]9[o+]cc%10c%11c([s+]c[nH+]n[o+]%11)c(c%10c9[s+][n+]9c6c8n9)c4c(c4ncc6[n+]([s+]ccc6)cc34)[n-]2)c57)cnc[s+]1';
    expect(compare([smiles]).wrong).toEqual([]);
  });

  test('parents in which one of several like anions must stay', () => {
    const rng = random(9);
    const salts = [
      '[O-]c1c([O-])c([O-])c([O-])c([O-])c1[O-].C[N+](C)(C)CCCCC[N+](C)(C)C',
      '[O-][P+]([O-])=O.O[P+]([O-])=O',
    ];
    const records = salts.flatMap((smiles) => repeat(30, () => reorder(smiles, rng)));
    expect(compare(records, { parent: true }).wrong).toEqual([]);
  });

  test('isotopes', () => {
    const records = elements().flatMap((symbol, i) => repeat(16 + (i >> 1), (n) => `[${2 * i + n}${symbol}]`));
    expectAgreement(records, 0.25, { radius: 0 });
  });
});

describe('does bounded work', () => {
  const verdictOf = (record, options = {}) => native([record], options)[0].verdict;

  test('on a molecule with exponentially many rings', () => {
    expect(verdictOf(`c1cc9ccc1${'c1ccc(cc1)'.repeat(200)}c1ccc9cc1`)).toBe('unsure');
    expect(verdictOf(`C9${'CC1=CC=C(C=C1)'.repeat(40)}C9`)).toBe('sure');
    expect(verdictOf(`C9${'CC1=CC=C(C=C1)'.repeat(70)}C9`)).toBe('unsure');
  });

  test('up to 10,000 atoms, and refuses more', () => {
    expect(verdictOf('C'.repeat(10_000))).toBe('sure');
    expect(verdictOf('C'.repeat(10_000), { radius: 16 })).toBe('unsure');
    expect(verdictOf('C'.repeat(10_001))).toBe('tooLarge');
    expect(verdictOf('C('.repeat(1e6))).toBe('tooLarge');
    const molblock = withMolecule('C', (molecule) => molecule.get_v3Kmolblock());
    expect(verdictOf(molblock.replace('COUNTS 1', 'COUNTS 10001'))).toBe('tooLarge');
  });
});

test('tells which records have several fragments', () => {
  const records = ['CCO', 'CC.O', 'C1.C1', '[H]O[H]', 'N->[Pt].O', 'CO |(0.5,0,;1,0,),foo|'];
  expect(native(records).map(({ hasFragments }) => hasFragments)).toEqual([false, true, false, false, true, false]);
});

test('gives the same rows on any number of threads', () => {
  const records = repeat(10, () => MOLECULES).flat();
  const [one, three] = [1, 3].map((threads) => native(records, { threads }).map(({ row }) => row));
  expect(Buffer.concat(three).equals(Buffer.concat(one))).toBe(true);
});
