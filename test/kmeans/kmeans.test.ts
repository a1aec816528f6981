import { kmeans } from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs, canonical, random, toRows } from '../support/data.mjs';
import { describeEachSimd } from '../support/machine.js';
import { nearest, squared } from './reference.mjs';

const column = (...values) => values.map((value) => [value]);
const X = blobs({ rows: 3000, cols: 3, clusters: 20, box: 100 });

describe('starts', () => {
  it('k-means++ finds well separated clusters', async () => {
    expect(canonical((await kmeans(X, { k: 20 })).labels)).toEqual(canonical(X.labels));
  });

  it.each(['k-means++', 'random'])('%s follows the seed, and never draws a row of weight 0', async (init) => {
    const fit = async (seed) => (await kmeans(X, { k: 8, init, seed })).labels.join();
    expect(await fit(1)).toBe(await fit(1));
    expect(await fit(1)).not.toBe(await fit(2));
    for (let seed = 0; seed < 10; seed++) {
      const options = { k: 2, init, seed, weights: [0, 1, 0, 1, 0], maxIterations: 1 };
      expect([...(await kmeans(column(-90, 1, 50, 2, 90), options)).centers.data].sort()).toEqual([1, 2]);
    }
  });

  it.each(['k-means++', 'random'])('%s draws the first centre in proportion to weight', async (init) => {
    let heavy = 0;
    for (let seed = 0; seed < 200; seed++) {
      heavy += (await kmeans(column(0, 1), { k: 2, init, seed, weights: [1, 4] })).centers.data[0];
    }
    expect(Math.abs(heavy - 160)).toBeLessThan(20);
  });

  it('k-means++ never draws a copy of a centre, also where it passes over blocks of rows', async () => {
    const points = toRows(blobs({ rows: 150, cols: 3 })).map((row) => row.map((value) => Math.round(64 * value)));
    const rows = Array.from({ length: 12_000 }, (_, i) => points[i % points.length]);
    for (const seed of [0, 1]) {
      const [one, many] = await Promise.all(
        [1, 3].map((threads) => kmeans(rows, { k: points.length, maxIterations: 1, seed, threads })),
      );
      expect(toRows(one.centers).sort()).toEqual(points.toSorted());
      expect(many.centers).toEqual(one.centers);
    }
  });

  it('keeps the best restart', async () => {
    const inertias = [];
    for (const restarts of [1, 2, 4, 16]) inertias.push((await kmeans(X, { k: 20, init: 'random', restarts })).inertia);
    expect(inertias).toEqual(inertias.toSorted((a, b) => b - a));
    expect(inertias[3]).toBeLessThan(inertias[0]);
  });
});

describe('iterations', () => {
  const cloud = blobs({ rows: 4000, cols: 2, clusters: 1 });
  const init = toRows(cloud).slice(0, 10);

  it('stop at the limit, and say so', async () => {
    const model = await kmeans(cloud, { k: 10, init, maxIterations: 3 });
    expect(model).toMatchObject({ iterations: 3, converged: false, warnings: [expect.stringContaining('= 3')] });
    expect(await model.predict(cloud)).toEqual(model.labels);
  });

  it('stop at the first move within the tolerance, relative to the variance', async () => {
    const rows = toRows(cloud);
    const mean = [0, 1].map((j) => rows.reduce((sum, row) => sum + row[j], 0) / rows.length);
    const limit = (1e-3 * rows.reduce((sum, row) => sum + squared(row, mean), 0)) / cloud.data.length;
    const { iterations, converged } = await kmeans(cloud, { k: 10, init, tolerance: 1e-3 });
    const after = async (maxIterations) => [...(await kmeans(cloud, { k: 10, init, maxIterations })).centers.data];
    const [a, b, c] = await Promise.all([2, 1, 0].map((back) => after(iterations - back)));
    expect(converged).toBe(true);
    expect(squared(a, b)).toBeGreaterThan(limit);
    expect(squared(b, c)).toBeLessThan(limit);
    expect(squared(b, c)).toBeGreaterThan(0);
  });

  it('give an empty cluster the farthest row that another can spare', async () => {
    // Row 40 is the farthest from its centre, but is alone there.
    const options = { k: 3, init: column(1, 60, 500), maxIterations: 1 };
    expect([...(await kmeans(column(0, 1, 8, 40), options)).centers.data]).toEqual([0.5, 40, 8]);
  });

  it.each([1e-300, 1, 1e290])('weigh rows by their share, at a scale of %d', async (unit) => {
    const model = await kmeans(column(0, 4, 100), { k: 2, init: column(0, 100), weights: [unit, 3 * unit, unit] });
    expect(model.centers.data[0]).toBeCloseTo(3, 12);
    expect(model.inertia / unit).toBeCloseTo(12, 10);
  });

  it('keep the digits of small values beside a huge one', async () => {
    const model = await kmeans(column(0.001, 0.002, 0.011, 0.012, 3e38), { k: 3, init: column(0, 0.01, 1e38) });
    expect([...model.centers.data]).toEqual([(0.001 + 0.002) / 2, (0.011 + 0.012) / 2, 3e38]);
  });
});

it.each([
  [2000, 2, 64, 'hamerly'],
  [2000, 2, 100, 'exponion'],
  [1000, 2, 100, 'hamerly'],
  [2000, 9, 100, 'shallot'],
  [2000, 16, 100, 'hamerly'],
  [200, 96, 32, 'elkan'],
])('auto on %d × %d rows with k = %d is %s', async (rows, cols, k, algorithm) => {
  expect(await kmeans(blobs({ rows, cols }), { k, maxIterations: 1 })).toMatchObject({ algorithm });
});

describe('bad input', () => {
  it.each(['k-means++', 'random'])('ends cleanly with fewer distinct rows than k, from %s', async (init) => {
    const rows = Array.from({ length: 300 }, (_, i) => [0.1 * (i % 3), 0.7]);
    const model = await kmeans(rows, { k: 7, init });
    expect(model).toMatchObject({ clusterCount: 3, converged: true, centers: { rows: 3 } });
    expect(model.warnings).toEqual(['The input has fewer distinct rows than k = 7, so there are only 3 clusters']);
    expect([...model.sizes]).toEqual([100, 100, 100]);
    expect(model.inertia).toBeLessThan(1e-25);
  });

  it.each([
    [{ k: 4 }, /at most the number of rows, 3, for k/],
    [{ k: 0 }, /for k/],
    [{ k: 2, algorithm: 'fast' }, /'shallot'/],
    [{ k: 2, init: 'tree' }, /'k-means\+\+', 'random' for init/],
    [{ k: 2, init: column(1) }, /k = 2 centres in init but found 1/],
    [{ k: 1, init: [[1, 2]] }, /1 columns in init/],
    [{ k: 2, init: column(1, Number.NaN) }, /init but found NaN at row 1, column 0/],
    [{ k: 2, init: column(1, 1e200) }, /in init.*1e\+200 at row 1, column 0/],
    [{ k: 1, init: column(1), restarts: 2 }, /restarts/],
    [{ k: 2, weights: [1, 1] }, /3 numbers/],
    [{ k: 2, weights: [1, -1, 1] }, /row 1/],
    [{ k: 2, weights: [0, 0, 0] }, /all are 0/],
    [{ k: 1, weights: [1e308, 1e308, 1e308] }, /inertia overflows/],
    [{ k: 2, algorithm: 'elkan', maxMemory: 10 }, /more than maxMemory/],
  ])('refuses %j', async (options, message) => {
    await expect(kmeans(column(1, 2, 30), options)).rejects.toMatchObject({
      name: 'CoppiceError',
      message: expect.stringMatching(message),
    });
  });

  it('names the place of a NaN', async () => {
    await expect(kmeans(column(1, 2, Number.NaN), { k: 1 })).rejects.toThrow(/NaN at row 2, column 0/);
  });

  it('names a value whose square would overflow', async () => {
    await expect(kmeans(column(1, -1e200), { k: 1 })).rejects.toThrow(/in X.*-1e\+200 at row 1, column 0/);
  });

  it('keeps auto within maxMemory', async () => {
    const wide = blobs({ rows: 2000, cols: 256 });
    expect((await kmeans(wide, { k: 64, maxIterations: 1 })).algorithm).toBe('elkan');
    expect((await kmeans(wide, { k: 64, maxIterations: 1, maxMemory: 1000 })).algorithm).not.toBe('elkan');
  });
});

const seeded = (await kmeans(X, { k: 50, maxIterations: 1 })).centers;

describeEachSimd('the model', () => {
  it('starts alike on every instruction set', async () => {
    expect((await kmeans(X, { k: 50, maxIterations: 1 })).centers).toEqual(seeded);
  });

  it.each([1, 2, 7, 16, 35])('predicts and transforms by the definition with k = %d, ties included', async (k) => {
    const rng = random(k);
    const centers = Array.from({ length: k }, (_, c) => [0.2 * (c % 4), 0.2 * (c >> 2), 0.5]);
    const model = await kmeans(centers, { k, init: centers });
    const rows = Array.from({ length: 700 }, () => [0.1 * rng.below(8), 0.1 * rng.below(18), rng.below(2)]);
    for (const extra of [[], [[1e30, 1, 1]], [[1e200, 0, 0]]]) {
      const all = [...rows, ...extra];
      const labels = all.map((row) => nearest(row, centers)).join();
      expect((await model.predict(all)).join()).toBe(labels);
      expect(all.map((row) => model.predictOne(row)).join()).toBe(labels);
    }
    const distances = rows.map((row) => centers.map((center) => Math.sqrt(squared(row, center))));
    expect(toRows(await model.transform(rows)).join(';')).toBe(distances.join(';'));
    expect(await model.predict([])).toHaveLength(0);
    await expect(model.transform(rows, { maxMemory: 100 })).rejects.toMatchObject({ code: 'MEMORY_LIMIT' });
  });
});

describe('the model', () => {
  it('refuses a row that is not all finite numbers', async () => {
    const model = await kmeans(X, { k: 5 });
    for (const bad of [Number.NaN, Infinity, '1', null, undefined, 1n]) {
      expect(() => model.predictOne([1, bad, 1])).toThrow(/column 1 of row/);
    }
    for (const bad of [undefined, null, '123', [1, 2], { length: 3, 0: 1, 1: 1, 2: 1 }]) {
      expect(() => model.predictOne(bad)).toThrow(/an array of 3 numbers/);
    }
  });

  it('keeps apart the centres of models that predict in turn', async () => {
    const wide = blobs({ rows: 50, cols: 11, clusters: 9 });
    const fits = [X, wide].map(async (data) => ({ rows: toRows(data), model: await kmeans(data, { k: 9 }) }));
    const pair = await Promise.all(fits);
    for (let i = 0; i < wide.rows; i++) {
      for (const { rows, model } of pair) expect(model.predictOne(rows[i])).toBe(model.labels[i]);
    }
  });

  it('predicts one very wide row, and gives a tie to the lowest centre', async () => {
    const wide = blobs({ rows: 2, cols: 2 ** 18 });
    const model = await kmeans(wide, { k: 2, init: wide });
    expect(toRows(wide).map((row) => model.predictOne(row))).toEqual([0, 1]);
    const narrow = await kmeans(column(0, 9), { k: 2, init: column(0, 9) });
    expect([4, 4.5, 5].map((x) => narrow.predictOne([x]))).toEqual([0, 0, 1]);
  });

  it('explains in words', async () => {
    const model = await kmeans(column(0, 2, 10), { k: 2, init: column(0, 10) });
    expect(String(model.explain(1))).toBe(
      'Row 1 is in cluster 0, whose centre is the nearest, at 1. The next is that of cluster 1, at 8.',
    );
    expect(model.explain(0, 2)).toMatchObject({ sameCluster: false, centerDistance: 9 });
    expect(model.explain(0, 1)).toMatchObject({ sameCluster: true, centerDistance: 0 });
    expect((await kmeans(column(0, 2), { k: 1 })).explain(0).runnerUp).toBeNull();
  });
});
