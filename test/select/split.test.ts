import { Fingerprints, splitBySimilarity } from 'coppice';
import { describe, expect, it } from 'vitest';
import { fingerprintFamilies, overlap } from '../support/data.mjs';
import { describeEachSimd } from '../support/machine.js';

/** Measures every pair. */
function expectNoLeak(fps, split, threshold, shares) {
  const { parts, sizes, dropped, highestSimilarity } = split;
  let highest = 0;
  for (let i = 0; i < fps.length; i++) {
    for (let j = 0; j < i; j++) {
      if (parts[i] === parts[j] || parts[i] === 255 || parts[j] === 255) continue;
      const { common, a, b } = overlap(fps.at(i), fps.at(j));
      highest = Math.max(highest, common / (a + b - common) || 0);
    }
  }
  expect(highest).toBeLessThan(threshold);
  expect(highestSimilarity).toBe(highest);
  const lists = split.folds ?? [split.train, split.validation, split.test];
  const rowsIn = (part) => Uint32Array.from([...parts.keys()].filter((row) => parts[row] === part));
  expect([...lists, dropped]).toEqual([...lists.keys(), 255].map(rowsIn));
  expect(sizes).toEqual(lists.map((list) => list.length));
  const kept = fps.length - dropped.length;
  for (const [part, share] of shares.entries()) expect(sizes[part]).toBeGreaterThanOrEqual(0.9 * share * kept - 1);
}

const families = fingerprintFamilies({ rows: 500, bits: 100, density: 0.15, families: 40 });
/** Series of 20 rows at similarity 10/12, and a row between each two that has half the bits of both. */
const chained = Fingerprints.fromOnBits(
  Array.from({ length: 20 }, (_, series) => {
    const core = (of) => Array.from({ length: 10 }, (_, bit) => 10 * of + bit);
    return [
      ...Array.from({ length: 20 }, (_, i) => [...core(series), 300 + i]),
      [...core(series), ...core(series + 1)],
    ];
  }).flat(),
  { bits: 320 },
);

describeEachSimd('splitBySimilarity', () => {
  it('leaks nothing, on any number of threads', async () => {
    const split = await splitBySimilarity(families, { threshold: 0.6, threads: 1 });
    expectNoLeak(families, split, 0.6, [0.8, 0.1, 0.1]);
    expect(await splitBySimilarity(families, { threshold: 0.6, threads: 3 })).toEqual(split);
  });
});

describe('splitBySimilarity', () => {
  it('makes folds, and finds a highest similarity far below the threshold', async () => {
    expectNoLeak(
      chained,
      await splitBySimilarity(chained, { threshold: 0.7, folds: 4 }),
      0.7,
      [0.25, 0.25, 0.25, 0.25],
    );
  });

  it('names the lowest threshold that would work', async () => {
    const options = { threshold: 0.4, fractions: [0.8, 0.2] };
    // A bridge scores 10/21 with a series.
    await expect(splitBySimilarity(chained, options)).rejects.toThrow(
      /holds 420 of the 420 rows.*would work is 0\.477\./,
    );
    await expect(splitBySimilarity(chained, { ...options, threshold: 0.476 })).rejects.toThrow(/connected group/);
    expectNoLeak(chained, await splitBySimilarity(chained, { ...options, threshold: 0.477 }), 0.477, [0.8, 0, 0.2]);
  });

  it('drops only a few bridges, whatever the memory', async () => {
    for (const [options, shares] of [
      [{ fractions: [0.8, 0.2] }, [0.8, 0, 0.2]],
      [{ folds: 4 }, [0.25, 0.25, 0.25, 0.25]],
    ]) {
      const split = await splitBySimilarity(chained, { threshold: 0.4, drop: true, ...options });
      expectNoLeak(chained, split, 0.4, shares);
      expect(split.dropped.length).toBeGreaterThan(0);
      expect(split.dropped.length).toBeLessThan(6);
      expect(await splitBySimilarity(chained, { threshold: 0.4, drop: true, maxMemory: 1, ...options })).toEqual(split);
    }
  });

  it('refuses what cannot be done', async () => {
    const copies = families.select(Array(50).fill(1));
    await expect(splitBySimilarity(copies, { threshold: 0.5, drop: true })).rejects.toThrow(/No threshold would work/);
    await expect(splitBySimilarity(families.slice(0, 2), { threshold: 0.5 })).rejects.toThrow(/needs as many rows/);
    for (const options of [{ fractions: [0.8, 0.1] }, { fractions: [0.8, 0.2], folds: 2 }, { threshold: 60 }])
      await expect(splitBySimilarity(families, { threshold: 0.5, ...options })).rejects.toMatchObject({
        code: 'INVALID_OPTION',
      });
  });
});
