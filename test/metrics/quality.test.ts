import { calinskiHarabaszIndex, daviesBouldinIndex, Fingerprints, silhouette, silhouetteSamples } from 'coppice';
import { describe, expect, it } from 'vitest';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { fingerprintCase, vectorCases } from './cases.mjs';
import answers from './scikit-learn.json';

async function expectSilhouettes({ X, labels }, metric, { mean, first }) {
  const means = await Promise.all(THREAD_COUNTS.map((threads) => silhouette(X, labels, { metric, threads })));
  expect(new Set(means).size).toBe(1);
  expect(means[0]).toBeCloseTo(mean, 9);
  const scores = await silhouetteSamples(X, labels, { metric });
  for (const [row, score] of first.entries()) expect(scores[row]).toBeCloseTo(score, 9);
}

describeEachSimd('the metrics on data equal scikit-learn', () => {
  it.each(Object.keys(vectorCases))('%s', async (name) => {
    const { X, labels } = vectorCases[name];
    const expected = answers.quality[name];
    for (const metric of ['euclidean', 'manhattan', 'cosine'])
      await expectSilhouettes({ X, labels }, metric, expected[metric]);
    // scikit-learn takes distances from dot products, which puts a lone row about 1e-7 from its own mean.
    expect(await daviesBouldinIndex(X, labels)).toBeCloseTo(expected.daviesBouldin, 7);
    expect(await calinskiHarabaszIndex(X, labels)).toBeCloseTo(expected.calinskiHarabasz, 9);
  });

  it('fingerprints', () => expectSilhouettes(fingerprintCase, undefined, answers.quality.tanimoto));

  it('except that empty fingerprints are 1 apart', async () => {
    const fps = Fingerprints.from(Uint8Array.of(0, 0, 6, 6), { bits: 8 });
    expect(await silhouetteSamples(fps, [0, 0, 1, 1])).toEqual(Float64Array.of(0, 0, 1, 1));
  });
});

describe.each([silhouette, daviesBouldinIndex, calinskiHarabaszIndex].map((metric) => [metric.name, metric]))(
  '%s',
  (_, metric) => {
    const { X, labels } = vectorCases.narrow;

    it('holds far from the origin, at any size and in single precision', async () => {
      const expected = await metric(X, labels);
      for (const data of [X.data.map((x) => x + 1e9), X.data.map((x) => x * 1e200), Float32Array.from(X.data)]) {
        expect((await metric({ ...X, data }, Array.from(labels, String))) / expected).toBeCloseTo(1, 5);
      }
    });

    it('takes rows that are all equal', async () => {
      expect(await metric(new Array(6).fill([0.1]), [0, 0, 0, 1, 1, 1])).toBe(metric === calinskiHarabaszIndex ? 1 : 0);
    });

    it('names what is wrong', async () => {
      const rows = [[1], [2], [3]];
      await expect(metric(rows, [0, 1])).rejects.toThrow(/Expected 3 labels/);
      await expect(metric(rows, [0, 0, 0])).rejects.toThrow(/at least 2 clusters/);
      await expect(metric(rows, [0, 1, 2])).rejects.toThrow(/fewer than rows/);
      await expect(metric([[1], [2], [Number.NaN]], [0, 1, 1])).rejects.toThrow(/NaN at row 2, column 0/);
      await expect(metric(X, labels, { signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORTED' });
    });
  },
);

describeEachSimd('the metrics on data keep their digits beside a far outlier', () => {
  it.each([1e20, -1e150, 1e250])('at %d, wherever it stands', async (far) => {
    const near = [[0], [1], [10], [11]];
    for (const [X, labels] of [
      [
        [[far], ...near],
        [2, 0, 0, 1, 1],
      ],
      [
        [...near, [far]],
        [0, 0, 1, 1, 2],
      ],
    ] as [number[][], number[]][]) {
      expect(await silhouette(X, labels)).toBeCloseTo((2 * (9.5 / 10.5) + 2 * (8.5 / 9.5)) / 5, 12);
      expect(await daviesBouldinIndex(X, labels)).toBeCloseTo(0.2 / 3, 12);
      if (far === 1e20) expect((await calinskiHarabaszIndex(X, labels)) / 0.8e40).toBeCloseTo(1, 12);
    }
  });
});
