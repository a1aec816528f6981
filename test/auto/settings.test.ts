// Options that are left to the library.
import {
  adjustedRandIndex,
  CFTree,
  CoverTree,
  classix,
  deserialize,
  explainableTree,
  gaussianMixture,
  hierarchical,
  kauri,
  kmeans,
  separated,
  suggestRadius,
} from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs, fingerprintFamilies, toRows } from '../support/data.mjs';
import { cloud, grid, rings } from './shapes.mjs';

const X = blobs({ rows: 400, cols: 12, clusters: 5, seed: 2 });
const FITS = {
  kmeans,
  gaussianMixture,
  kauri,
  explainableTree,
  separated: (data, options) => separated(data, { minSize: 20, ...options }),
  cut: async (data, options) => (await hierarchical(data)).cut(options),
};

describe.each(Object.entries(FITS))('k of %s', (_, fit) => {
  it('is the number of blobs, and the chosen options repeat the fit', async () => {
    const model = await fit(X, { k: 'auto' });
    expect(model.settings.k).toBe(5);
    expect(adjustedRandIndex(X.labels, model.labels)).toBeGreaterThan(0.97);
    expect(model.warnings).toEqual([]);
    expect(String(model.summary())).toMatch(/Chose k = 5/);
    const again = await fit(X, model.choice.options);
    expect([again.labels, again.choice]).toEqual([model.labels, undefined]);
    const copy = await deserialize(await model.serialize());
    expect(copy.summary()).toEqual(model.summary());
    expect(Object.isFrozen(copy.choice.curves[0].trials)).toBe(true);
  });

  it('stays within a range, all of which is tried', async () => {
    const { choice, settings } = await fit(X, { k: { min: 2, max: 4 } });
    expect(choice.curves[0].trials.map(({ value }) => value)).toEqual([2, 3, 4]);
    expect(settings.k).toBe(choice.curves[0].best);
  });

  it('refuses a range that cannot be met', async () => {
    await expect(fit(X, { k: { min: 5, max: 3 } })).rejects.toThrow(/at least k.min, 5/);
    await expect(fit(X, { k: { min: 401 } })).rejects.toThrow(/at most the number of rows, 400/);
    await expect(fit(X, { k: { most: 3 } })).rejects.toMatchObject({ code: 'UNKNOWN_OPTION' });
    await expect(fit(X, { k: 'many' })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
  });
});

describe('k', () => {
  it('of k-means is judged by the silhouette of root-mean-square distances', async () => {
    const model = await kmeans(X, { k: { min: 2, max: 2 } });
    const rows = toRows(X);
    const rms = (i, cluster) => {
      const others = rows.filter((_, j) => j !== i && model.labels[j] === cluster);
      const squares = others.flatMap((row) => row.map((value, j) => (value - rows[i][j]) ** 2));
      return Math.sqrt(squares.reduce((sum, square) => sum + square) / others.length);
    };
    const each = Array.from(model.labels, (own, i) => [rms(i, own), rms(i, 1 - own)]).map(
      ([a, b]) => (b - a) / Math.max(a, b),
    );
    expect(model.choice.curves[0].trials[0].score).toBeCloseTo(each.reduce((sum, s) => sum + s) / X.rows, 10);
  });

  it('is found among many clusters, on a sample that grows to hold them', async () => {
    const { choice } = await kmeans(grid({ rows: 20_000, side: 8, gap: 10 }), { k: 'auto' });
    expect(Math.abs(choice.options.k - 64)).toBeLessThan(4);
    expect(choice.sampleSize).toBe(10_000);
  });

  it('is chosen for trees, directions and weights too', async () => {
    const leaves = new CFTree({ dimensions: X.cols, maxLeaves: 100, spread: 'full' });
    await leaves.add(X);
    const weights = X.labels.map((label) => Number(label < 3));
    const models = await Promise.all([
      kmeans(leaves, { k: 'auto' }),
      gaussianMixture(leaves, { k: 'auto' }),
      kmeans(await CoverTree.build(X), { k: 'auto' }),
      kmeans(X, { k: 'auto', metric: 'cosine' }),
      kmeans(X, { k: 'auto', weights }),
    ]);
    expect(models.map(({ clusterCount }) => clusterCount)).toEqual([5, 5, 5, 5, 3]);
  });

  it('comes with a warning for one cloud, and is 1 if it may be', async () => {
    const one = cloud({ rows: 400, cols: 3, kind: 'normal' });
    const { clusterCount, warnings } = await kmeans(one, { k: 'auto' });
    expect([clusterCount <= 12, String(warnings)]).toEqual([true, expect.stringMatching(/no cluster structure/)]);
    expect((await kmeans(one, { k: { min: 1 } })).clusterCount).toBe(1);
    expect((await gaussianMixture(one, { k: 'auto' })).clusterCount).toBe(1);
  });

  it('stays small for a cloud in which the silhouette creeps up', async () => {
    const { clusterCount, choice } = await kmeans(cloud({ rows: 4000, cols: 10, kind: 'uniform' }), { k: 'auto' });
    expect([clusterCount <= 12, choice.hasStructure]).toEqual([true, false]);
  });

  it('cannot be chosen for given centres', async () => {
    const centers = [Array(X.cols).fill(0)];
    for (const fit of [kmeans, gaussianMixture])
      await expect(fit(X, { k: 'auto', init: centers })).rejects.toThrow(/init gives/);
    await expect(explainableTree(X, { k: 'auto', centers })).rejects.toThrow(/centers fixes k/);
  });
});

it.each([kauri, explainableTree])('keeps the few rules that gain most: %o', async (fit) => {
  const touching = blobs({ rows: 800, cols: 6, clusters: 4, spread: 5, seed: 3 });
  const model = await fit(touching, { k: 4, maxLeaves: 'auto' });
  const grow = async (k, maxLeaves) => (await fit(touching, { ...model.choice.options, k, maxLeaves })).cost;
  const [whole, least, fewer] = [await grow(1, 1), await grow(4, 16), await grow(4, model.leafCount - 1)];
  expect([model.clusterCount, model.leafCount > 4]).toEqual([4, true]);
  expect((whole - model.cost) / (whole - least)).toBeGreaterThanOrEqual(0.95);
  expect((whole - fewer) / (whole - least)).toBeLessThan(0.95);
});

describe('the radius', () => {
  it('follows rings, and is chosen with minPts unless that is given', async () => {
    const data = rings({ rows: 600 });
    const model = await classix(data, { radius: 'auto' });
    expect(adjustedRandIndex(data.labels, model.labels)).toBe(1);
    expect(Object.keys(model.choice.options)).toEqual(['radius', 'minPts']);
    expect((await classix(data, model.settings)).labels).toEqual(model.labels);
    const { settings, choice } = await classix(data, { radius: 'auto', minPts: 9 });
    expect([settings.minPts, Object.keys(choice.options)]).toEqual([9, ['radius']]);
  });

  it('parts a dozen rows', async () => {
    const few = blobs({ rows: 12, cols: 8, clusters: 3, seed: 2 });
    expect(adjustedRandIndex(few.labels, (await classix(few, { radius: 'auto' })).labels)).toBe(1);
  });

  it('finds families of fingerprints, however few', async () => {
    for (const families of [2, 8]) {
      const model = await classix(fingerprintFamilies({ rows: 600, bits: 512, families }), { radius: 'auto' });
      expect([model.clusterCount, model.warnings]).toEqual([families, []]);
    }
  });

  it('is lowered where all the rows join up sooner than their sample', async () => {
    const data = grid({ rows: 30_000, side: 2, gap: 7.5 });
    const { radius, sampleRadius, minPts } = await suggestRadius(data, { sampleSize: 400 });
    const agreement = async (options) => adjustedRandIndex(data.labels, (await classix(data, options)).labels);
    expect(await agreement({ radius: sampleRadius, minPts })).toBeLessThan(0.8);
    expect(await agreement({ radius, minPts })).toBeGreaterThan(0.98);
  });
});
