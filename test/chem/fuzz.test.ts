// Any bytes get a verdict, and leave nothing behind for the next record. The sanitizers run this too.
import { expect, test } from 'vitest';
import { random } from '../support/data.mjs';
import { native, parentSmiles } from './engines.mjs';
import { MOLECULES } from './molecules.mjs';
import { asMolblock, mutateMolblock, mutateSmiles, ringSystem } from './variations.mjs';

const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 10_000);

function mangle(text, others, rng) {
  const at = rng.below(text.length + 1);
  const other = others[rng.below(others.length)];
  const piece = other.substr(rng.below(other.length), rng.below(40));
  const middle = [piece, piece.repeat(rng.below(30)), String.fromCharCode(rng.below(256)), ''][rng.below(4)];
  return text.slice(0, at) + middle + (rng() < 0.1 ? '' : text.slice(at + rng.below(3)));
}

const rng = random(7);
const smiles = [...MOLECULES, ...[8, 20, 40, 70].map((rings) => ringSystem(rings, rng))];
const molblocks = MOLECULES.slice(0, -1).map((each) => asMolblock(each, rng));

test.each([
  ['SMILES', smiles, mutateSmiles],
  ['molblocks', molblocks, mutateMolblock],
])('mangled %s do not disturb the records after them', (_, seeds, mutate) => {
  const records = Array.from({ length: ROUNDS }, (_, i) => {
    const seed = seeds[(i >> 1) % seeds.length];
    if (i % 2) return seed;
    const changed = mutate(mutate(seed, rng), rng);
    return rng() < 0.5 ? changed : mangle(changed, seeds, rng);
  });
  for (const options of [{ radius: 3, bits: 251 }, { parent: true }]) {
    const alone = seeds.map((seed) => native([seed], options)[0]);
    const disturbed = native(records, options).filter(({ verdict, row }, i) => {
      if (i % 2 === 0) return verdict !== 'sure' && row.some(Boolean);
      const expected = alone[(i >> 1) % seeds.length];
      return verdict !== expected.verdict || Buffer.compare(row, expected.row) !== 0;
    });
    expect(disturbed).toEqual([]);
  }
});

test('the parent of any text is text', () => {
  for (let i = 0; i < ROUNDS; i++) {
    const text = mangle(mutateSmiles(smiles[i % smiles.length], rng), smiles, rng);
    expect(typeof parentSmiles(text)).toBe('string');
  }
});
