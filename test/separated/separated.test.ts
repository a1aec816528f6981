import { hierarchical, minSpacing, mstCost, separated } from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { distances, treeLengths } from '../hierarchical/reference.mjs';
import { blobs, fingerprintFamilies, random } from '../support/data.mjs';
import { describeWithPublicData } from '../support/files.js';
import { THREAD_COUNTS } from '../support/machine.js';
import { publicTable } from '../support/public-data.mjs';

/** Both measures, from their definitions. */
function measure(D, labels, k) {
  const between = Array.from({ length: k }, () => new Float64Array(k).fill(Infinity));
  for (let i = 0; i < D.length; i++) {
    for (let j = 0; j < D.length; j++) {
      if (labels[i] >= 0 && labels[j] >= 0)
        between[labels[i]][labels[j]] = Math.min(between[labels[i]][labels[j]], D[i][j]);
    }
  }
  const lengths = treeLengths(between);
  return { spacing: lengths[0], cost: lengths.reduce((sum, length) => sum + length) };
}

/** The best of each measure over all partitions into k clusters of `least` rows or more; 0 if there is none. */
function bruteForce(D, k, least) {
  const best = { spacing: 0, cost: 0 };
  const labels = [];
  const sizes = new Array(k).fill(0);
  const extend = (used) => {
    if (sizes.reduce((lack, size) => lack + Math.max(0, least - size), 0) > D.length - labels.length) return;
    if (labels.length === D.length) {
      for (const [name, value] of Object.entries(measure(D, labels, k))) best[name] = Math.max(best[name], value);
      return;
    }
    for (let label = 0; label <= Math.min(used, k - 1); label++) {
      labels.push(label);
      sizes[label]++;
      extend(Math.max(used, label + 1));
      sizes[labels.pop()]--;
    }
  };
  extend(0);
  return best;
}

const VARIANTS = [{ objective: 'minSpacing' }, { objective: 'mstCost', fast: true }, { objective: 'mstCost' }];
const harmonic = (count) => (count ? 1 / count + harmonic(count - 1) : 0);

describe('separated', () => {
  it('keeps its guarantees against brute force', () => {
    const shapes = [
      [12, 2, 3],
      [11, 2, 4],
      [12, 2, 6],
      [12, 3, 3],
      [12, 3, 2],
      [9, 3, 2],
      [9, 3, 3],
      [8, 4, 1],
      [9, 4, 2],
    ];
    const property = fc.asyncProperty(fc.constantFrom(...shapes), fc.nat(), async ([rows, k, minSize], seed) => {
      const X = blobs({ rows, cols: 2, clusters: 2 + (seed % 5), seed });
      const D = distances(X);
      const best = bruteForce(D, k, Math.ceil((4 * minSize) / 3));
      const models = await Promise.all(VARIANTS.map((variant) => separated(X, { k, minSize, ...variant })));
      for (const model of models) {
        const { spacing, cost } = measure(D, model.labels, k);
        expect(model.clusterCount).toBe(k);
        expect(Math.min(...model.sizes)).toBeGreaterThanOrEqual(minSize);
        expect([model.minSpacing, model.mstCost]).toEqual([expect.closeTo(spacing, 12), expect.closeTo(cost, 12)]);
      }
      const [spaced, fast, full] = models;
      expect(spaced.minSpacing).toBeGreaterThanOrEqual(best.spacing - 1e-12);
      expect(fast.mstCost).toBeGreaterThanOrEqual(spaced.mstCost);
      expect(full.mstCost).toBeGreaterThanOrEqual(fast.mstCost);
      if (rows < 2 * k * minSize) return;
      expect(full.mstCost).toBeGreaterThanOrEqual(best.cost / harmonic(k - 1) - 1e-12);
      expect(fast.mstCost).toBeGreaterThanOrEqual(best.cost / (2 * Math.ceil(Math.log2(k))));
    });
    return fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it.each(VARIANTS)('holds the floor up to k × minSize = rows (%o)', async (variant) => {
    const rng = random(2);
    for (let trial = 0; trial < 40; trial++) {
      const X = blobs({ rows: 240, cols: 2, clusters: 1 + rng.below(12), spread: 0.3, seed: trial });
      const k = 2 + rng.below(15);
      const minSize = Math.floor(240 / k) - (trial % 2) * rng.below(10);
      const { sizes } = await separated(X, { k, minSize, ...variant });
      expect(sizes).toHaveLength(k);
      expect(Math.min(...sizes)).toBeGreaterThanOrEqual(minSize);
    }
  });

  it('is single linkage when minSize is 1', async () => {
    const X = blobs({ rows: 300, cols: 3 });
    const { labels } = (await hierarchical(X, { linkage: 'single' })).cut({ k: 7 });
    for (const variant of VARIANTS)
      expect((await separated(X, { k: 7, minSize: 1, ...variant })).labels).toEqual(labels);
  });

  it('keeps a wide gap for the MST cost that the minimum spacing gives up', async () => {
    // Pieces of the two distant lines fill the same bins, unless the lines are parted first.
    const rng = random(1);
    const X = [0, 1000].flatMap((x) => Array.from({ length: 40 }, () => [x + 40 * rng()]));
    const options = { k: 8, minSize: 7 };
    expect((await separated(X, options)).mstCost).toBeLessThan(40);
    for (const threads of THREAD_COUNTS) {
      expect((await separated(X, { ...options, objective: 'mstCost', threads })).mstCost).toBeGreaterThan(960);
    }
  });

  it('explains gaps and pairs', async () => {
    const model = await separated([[0], [1], [2], [10], [30]], { k: 2, minSize: 2 });
    expect(Array.from(model.labels)).toEqual([0, 0, 0, 1, 1]);
    const gap = { rows: [2, 3], clusters: [0, 1], distance: 8 };
    expect(model.links).toEqual([gap]);
    expect(model.explain(4)).toEqual({ row: 4, cluster: 1, clusterSize: 2, nearestDistance: 20, gap });
    expect(model.explain(0, 2)).toMatchObject({ reason: 'chained', longestStep: 1 });
    expect(model.explain(3, 4)).toMatchObject({ reason: 'packed', longestStep: 20 });
    expect(model.explain(0, 3)).toMatchObject({ reason: 'apart', longestStep: 8 });
  });

  it('says when equal rows had to part', async () => {
    const model = await separated([[1], [1], [1], [1]], { k: 2, minSize: 2 });
    expect([model.minSpacing, ...model.sizes]).toEqual([0, 2, 2]);
    expect(model.warnings).toEqual([expect.stringContaining('spacing is 0')]);
  });

  it('refuses fast where it would do nothing', () =>
    expect(separated([[0], [1]], { k: 2, minSize: 1, fast: true })).rejects.toThrow(/only to the objective 'mstCost'/));

  it('refuses k × minSize above the row count', () =>
    expect(separated([[0], [1], [2]], { k: 2, minSize: 2 })).rejects.toMatchObject({
      code: 'INVALID_OPTION',
      message: 'k × minSize is 2 × 2 = 4, but X has only 3 rows',
    }));
});

describe('minSpacing and mstCost', () => {
  it.each([
    ['euclidean', blobs({ rows: 300, cols: 4 })],
    ['manhattan', blobs({ rows: 300, cols: 4, type: Float32Array })],
    ['tanimoto', fingerprintFamilies({ rows: 300, bits: 166, noise: 0.5 })],
  ])('follow their definitions under the %s metric, without noise', async (metric, X) => {
    const rng = random(4);
    const labels = Array.from({ length: 300 }, () => Math.max(-1, rng.below(30) - 10));
    const { spacing, cost } = measure(distances(X, metric), labels, 20);
    expect(await minSpacing(X, labels, { metric })).toBeCloseTo(spacing, 12);
    expect(await mstCost(X, labels, { metric })).toBeCloseTo(cost, 12);
  });

  it('take any labels, and refuse too few', async () => {
    expect(await minSpacing([[0], [1], [5]], ['a', 'a', 'b'])).toBe(4);
    await expect(mstCost([[0], [1]], [3, -1])).rejects.toThrow(/at least 2 clusters but found 1/);
    await expect(mstCost([[0], [1]], [0, 1, 1])).rejects.toThrow(/2 labels/);
  });
});

describeWithPublicData('separated on digits', () => {
  it.each(VARIANTS)("comes within 3% of the thesis's figures (%o)", async (variant) => {
    const model = await separated(publicTable('digits'), { k: 10, minSize: 93, ...variant });
    expect(Math.min(...model.sizes)).toBeGreaterThanOrEqual(93);
    expect(model.minSpacing).toBeGreaterThan(0.97 * 19.74);
    expect(model.mstCost).toBeGreaterThan(0.97 * 178.22);
  });
});
