import { minSpacing, separated, splitByClusters } from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fingerprintFamilies } from '../support/data.mjs';

const lengths = ({ train, validation, test }) => [train.length, validation.length, test.length];
const labelsOf = (sizes) => sizes.flatMap((size, cluster) => new Array(size).fill(cluster));

describe('splitByClusters', () => {
  it('keeps clusters whole, leaves no part empty, and overshoots by less than a cluster', () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 3, maxLength: 60 });
    const shares = fc.constantFrom([0.8, 0.1, 0.1], [0.2, 0.3, 0.5], [0.98, 0.01, 0.01]);
    const property = fc.property(sizes, shares, (chosen, fractions) => {
      const labels = labelsOf(chosen);
      const split = splitByClusters(labels, { fractions });
      expect(new Set(labels.map((label, row) => `${label} ${split.parts[row]}`)).size).toBe(chosen.length);
      [split.train, split.validation, split.test].forEach((rows, part) => {
        expect(Array.from(rows)).toEqual([...labels.keys()].filter((row) => split.parts[row] === part));
        expect(rows.length).toBeGreaterThan(0);
        expect(rows.length).toBeLessThan(fractions[part] * labels.length + Math.max(...chosen));
      });
    });
    fc.assert(property, { seed: 1 });
  });

  it('meets fractions that the clusters allow, in each form', () => {
    const labels = labelsOf(new Array(10).fill(10));
    expect(lengths(splitByClusters(labels))).toEqual([80, 10, 10]);
    expect(lengths(splitByClusters(labels, { fractions: [0.7, 0.3] }))).toEqual([70, 0, 30]);
    expect(lengths(splitByClusters(labels, { fractions: { train: 0.6, validation: 0.4 } }))).toEqual([60, 40, 0]);
  });

  it('deals noise row by row', () => {
    expect(lengths(splitByClusters(Int32Array.of(0, 0, 0, 0, 0, -1, -1, -1, -1, -1)))).toEqual([8, 1, 1]);
  });

  it('gives molecules a split whose least distance is known', async () => {
    const fps = fingerprintFamilies({ rows: 600, bits: 512, families: 30 });
    const model = await separated(fps, { k: 10, minSize: 40 });
    expect(model.minSpacing).toBeGreaterThan(0.5);
    expect(await minSpacing(fps, splitByClusters(model.labels).parts)).toBeGreaterThanOrEqual(model.minSpacing);
  });

  it('refuses bad fractions and too few clusters', () => {
    for (const fractions of [[0.5, 0.2, 0.2], [1], [1.5, -0.5], 0.8, [Number.NaN, 1]]) {
      expect(() => splitByClusters([0, 1, 2], { fractions })).toThrow(
        expect.objectContaining({ code: 'INVALID_OPTION' }),
      );
    }
    expect(() => splitByClusters([0, 1, 2], { fractions: { train: 0.5, tests: 0.5 } })).toThrow(/mean test\?/);
    expect(() => splitByClusters([0, 0, 1])).toThrow(/3 parts needs as many clusters, but found 2/);
    expect(() => splitByClusters('labels')).toThrow(/array of labels/);
  });
});
