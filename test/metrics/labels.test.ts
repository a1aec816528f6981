import * as coppice from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { labelCases } from './cases.mjs';
import answers from './scikit-learn.json';

const { adjustedMutualInformation, adjustedRandIndex, normalizedMutualInformation, unsupervisedAccuracy, vMeasure } =
  coppice;

describe('metrics on labels', () => {
  it.each(Object.keys(labelCases))('equal scikit-learn: %s', (name) => {
    const [a, b] = labelCases[name];
    const { scores, averaged, beta2 } = answers.labels[name];
    for (const [metric, score] of Object.entries(scores))
      expect(Reflect.get(coppice, metric)(a, b), metric).toBeCloseTo(score, 10);
    for (const [average, [normalized, adjusted]] of Object.entries(averaged)) {
      expect(normalizedMutualInformation(a, b, { average })).toBeCloseTo(normalized, 10);
      expect(adjustedMutualInformation(a, b, { average })).toBeCloseTo(adjusted, 10);
    }
    expect(vMeasure(a, b, { beta: 2 })).toBeCloseTo(beta2, 10);
  });

  it('take strings and any numbers as labels', () => {
    expect(adjustedRandIndex(['x', 'x', '1', 1, 1], [0.5, 0.5, -9, 1e12, 1e12])).toBe(1);
    expect(adjustedRandIndex([], [])).toBe(1);
  });

  it('match classes with clusters as well as trying every matching does', () => {
    const pairs = fc.array(fc.tuple(fc.nat(4), fc.nat(4)), { minLength: 1, maxLength: 60, size: 'max' });
    const property = fc.property(pairs, (rows) => {
      const best = (label, free) => {
        const hits = (to) => rows.filter(([a, b]) => a === label && b === to).length;
        const rest = (to) => free.filter((other) => other !== to);
        return Math.max(0, ...free.map((to) => hits(to) + best(label + 1, rest(to))));
      };
      const [a, b] = [0, 1].map((side) => rows.map((row) => row[side]));
      expect(unsupervisedAccuracy(a, b)).toBe(best(0, [0, 1, 2, 3, 4]) / rows.length);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('need no dense table for 100,000 clusters', () => {
    const a = Int32Array.from({ length: 200_000 }, (_, i) => i >> 1);
    const b = a.map((_, i) => (i + 1) >> 1);
    expect(unsupervisedAccuracy(a, b)).toBe(0.5);
    expect(adjustedMutualInformation(a, b)).toBeCloseTo(0, 4);
  });

  it('name what is wrong with the labels', () => {
    expect(() => adjustedRandIndex([1, 2], [1])).toThrow(/differ in length: 2 and 1/);
    expect(() => adjustedRandIndex([1, Number.NaN], [1, 2])).toThrow(/row 1 of the first labels/);
    expect(() => adjustedRandIndex([1], 'a')).toThrow(coppice.CoppiceError);
  });
});
