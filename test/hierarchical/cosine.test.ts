import { readFileSync } from 'node:fs';
import { deserialize, hierarchical, minSpacing, mstCost, separated } from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs, toRows } from '../support/data.mjs';
import { projectPath } from '../support/files.js';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { distances, heightsOf, LINKAGES, recurrence, replay, treeLengths } from './reference.mjs';

const metric = 'cosine';
const VALID = LINKAGES.slice(0, 4);

describeEachSimd('the cosine distance', () => {
  it.each(VALID)('makes %s linkage merge a closest pair', async (linkage) => {
    for (const type of [Float32Array, Float64Array]) {
      const X = blobs({ rows: 150, cols: 19, spread: 3, type });
      const D = distances(X, metric);
      const { merges } = await hierarchical(X, { linkage, metric });
      const weights = D.map(() => 1);
      expect(() => replay(merges, D, recurrence(linkage, weights))).not.toThrow();
    }
  });

  it('gives the same spanning tree on any number of threads', async () => {
    const X = blobs({ rows: 1100, cols: 4, spread: 3 });
    const lengths = treeLengths(distances(X, metric)).map((length) => expect.closeTo(length, 13));
    for (const threads of THREAD_COUNTS) {
      expect(heightsOf(await hierarchical(X, { linkage: 'single', metric, threads }))).toEqual(lengths);
    }
  });
});

describe('the cosine distance', () => {
  // From scipy.cluster.hierarchy: linkage(X, method, 'cosine'), and cophenet.
  const scipy = JSON.parse(readFileSync(projectPath('test/fixtures/hierarchical-cosine-scipy.json'), 'utf8'));
  const X = blobs(scipy.data);

  it.each(VALID)("gives SciPy's table and correlation for %s linkage", async (linkage) => {
    const hierarchy = await deserialize(await (await hierarchical(X, { linkage, metric })).serialize());
    expect(hierarchy.metric).toBe(metric);
    expect(Array.from(hierarchy.merges)).toEqual(scipy[linkage].merges.map((value) => expect.closeTo(value, 11)));
    expect(await hierarchy.copheneticCorrelation(X)).toBeCloseTo(scipy[linkage].correlation, 11);
  });

  it('ignores the lengths of rows', async () => {
    const stretched = toRows(X).map((row, i) => Array.from(row, (value) => value * 2 ** (30 * i - 600)));
    expect((await hierarchical(stretched, { metric })).merges).toEqual((await hierarchical(X, { metric })).merges);
  });

  it('separates clusters by angle', async () => {
    const longest = treeLengths(distances(X, metric)).slice(-2);
    const { labels } = await separated(X, { k: 3, minSize: 1, metric });
    expect(await minSpacing(X, labels, { metric })).toBeCloseTo(longest[0], 13);
    expect(await mstCost(X, labels, { metric })).toBeCloseTo(longest[0] + longest[1], 13);
  });

  it('refuses a row of zeros, and the linkages that need means', async () => {
    await expect(hierarchical([[1], [0]], { metric })).rejects.toThrow(/Row 1 has no cosine distance/);
    await expect(hierarchical(X, { metric, linkage: 'ward' })).rejects.toThrow(/needs the metric 'euclidean'/);
  });
});
