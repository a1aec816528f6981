// From one start, every algorithm must take the same steps as the definition.
import { CoverTree, kmeans } from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { blobs, random, toRows } from '../support/data.mjs';
import { describeWithPublicData } from '../support/files.js';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { publicTable } from '../support/public-data.mjs';
import { firstDistinct, lloyd, ranking } from './reference.mjs';

const ALGORITHMS = ['lloyd', 'elkan', 'hamerly', 'exponion', 'shallot', 'cover', 'hybrid', 'auto'];
const bytes = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength).toString('base64');
const outcome = ({ labels, centers, inertia, iterations, warnings }) => ({
  labels: bytes(labels),
  centers: bytes(centers.data),
  inertia,
  iterations,
  warnings,
});

async function expectAllAlike(X, options) {
  const first = await kmeans(X, { ...options, algorithm: 'lloyd', threads: 1 });
  for (const [i, algorithm] of ALGORITHMS.entries()) {
    const model = await kmeans(X, { ...options, algorithm, threads: THREAD_COUNTS[(i + 1) % 3] });
    expect(outcome(model), algorithm).toEqual(outcome(first));
  }
  return first;
}

// Sums of small integers are exact, so the plain version's centres are right to the last bit, and ties abound.
const rng = random(5);
const grids = [
  [1, 200, 9],
  [2, 30, 21],
  [3, 8, 40],
  [19, 3, 7],
].map(([cols, size, k]) => {
  const rows = Array.from({ length: 1500 }, () => Array.from({ length: cols }, () => rng.below(size)));
  const init = firstDistinct(rows, k);
  const weights = rows.map(() => 1 + rng.below(3));
  return { cols, rows, k, init, weights, plain: lloyd(rows, init), weighted: lloyd(rows, init, weights) };
});

describeEachSimd('k-means algorithms', () => {
  it.each(grids)('follow the definition in every iteration, on a grid of $cols columns', async (grid) => {
    const { rows, k, init, weights, plain, weighted } = grid;
    const X = { data: Float32Array.from(rows.flat()), rows: rows.length, cols: grid.cols };
    for (const algorithm of ALGORITHMS) {
      for (const [i, centers] of plain.history.slice(0, 10).entries()) {
        const model = await kmeans(X, { k, init, algorithm, maxIterations: i + 1, threads: 1 });
        expect(toRows(model.centers).join(), `${algorithm}, iteration ${i + 1}`).toBe(centers.join());
      }
    }
    for (const [answer, options] of [
      [plain, {}],
      [weighted, { weights }],
    ]) {
      const model = await expectAllAlike(X, { k, init, ...options });
      expect(model.labels.join()).toBe(answer.labels.join());
      expect(toRows(model.centers)).toEqual(answer.centers);
      expect(model.iterations).toBe(answer.history.length);
    }
  });

  it.each([
    { rows: 12_000, cols: 2, k: 150, type: Float64Array },
    { rows: 9000, cols: 5, k: 33, type: Float32Array },
    { rows: 1500, cols: 70, k: 20, type: Float32Array },
  ])('agree to the last bit on $rows × $cols weighted rows', async ({ k, ...shape }) => {
    const X = blobs({ ...shape, clusters: 12, spread: 2 });
    const weights = Float64Array.from({ length: X.rows }, (_, i) => (i % 7) / 3);
    const model = await expectAllAlike(X, { k, weights, init: 'random' });
    const [rows, centers] = [toRows(X), toRows(model.centers)];
    for (let row = 0; row < X.rows; row += 97) {
      const [first, second] = ranking(rows[row], centers);
      expect({ ...model.explain(row) }).toEqual({
        row,
        cluster: first.cluster,
        distance: Math.sqrt(first.squared),
        runnerUp: { cluster: second.cluster, distance: Math.sqrt(second.squared) },
      });
    }
  });

  it.each([
    { cols: 1, levels: 2000, far: 0 },
    { cols: 2, levels: 40, far: 0 },
    { cols: 3, levels: 1000, far: 1e9 },
  ])('find the two nearest of many centres through anchors, in $cols columns', async ({ cols, levels, far }) => {
    const draw = random(cols);
    const point = () => Array.from({ length: cols }, () => draw.below(levels) + (draw() < 0.01 ? far : 0));
    const rows = Array.from({ length: 2500 }, point);
    const model = await expectAllAlike(rows, { k: 300, init: 'random', maxIterations: 3 });
    const centers = toRows(model.centers);
    const twoOf = ({ cluster, runnerUp }) => `${cluster} ${runnerUp.cluster}`;
    const ranked = rows.slice(0, 500).map((row) => ranking(row, centers));
    expect(ranked.map((_, row) => twoOf(model.explain(row)))).toEqual(
      ranked.map(([a, b]) => `${a.cluster} ${b.cluster}`),
    );
    expect((await model.predict(rows)).join()).toBe(rows.map((row) => model.predictOne(row)).join());
  });

  it('agree on duplicates, wild scales and starts that leave clusters empty', async () => {
    const shapes = fc.record({
      seed: fc.nat(),
      rows: fc.integer({ min: 1, max: 400 }),
      cols: fc.integer({ min: 1, max: 5 }),
      levels: fc.constantFrom(2, 5, 1000),
      unit: fc.constantFrom(1, 0.1, 1e-120, 1e-170, 1e120),
      far: fc.constantFrom(0, 1e8, 1e15),
      k: fc.integer({ min: 1, max: 20 }),
    });
    const property = fc.asyncProperty(shapes, async ({ seed, rows, cols, levels, unit, far, k: wanted }) => {
      const draw = random(seed);
      const point = () => Array.from({ length: cols }, () => (draw.below(levels) + (draw() < 0.3 ? far : 0)) * unit);
      const k = Math.min(wanted, rows);
      const X = Array.from({ length: rows }, point);
      const model = await expectAllAlike(X, { k, init: Array.from({ length: k }, point) });
      expect(X.map((row) => model.predictOne(row)).join()).toBe(model.labels.join());
      if (unit > 1e-150) expect(model.clusterCount).toBe(firstDistinct(X, k).length);
    });
    await fc.assert(property, { seed: 4, numRuns: 30 });
  });
});

describe('k-means algorithms', () => {
  const X = blobs({ rows: 20_000, cols: 2, clusters: 30, box: 30 });

  it('compute far fewer distances than Lloyd', async () => {
    for (const algorithm of ALGORITHMS) {
      const { distanceComputations, iterations } = await kmeans(X, { k: 50, algorithm });
      const share = distanceComputations / (iterations * X.rows * 50);
      if (algorithm === 'lloyd') expect(share).toBe(1);
      else expect(share, algorithm).toBeLessThan(0.3);
    }
  });

  it('meet few of many centres in the first iteration too', async () => {
    const { distanceComputations } = await kmeans(X, { k: 1000, init: 'random', maxIterations: 1 });
    expect(distanceComputations / (X.rows * 1000)).toBeLessThan(0.3);
  });

  it('reuse one tree for many k and restarts', async () => {
    const tree = await CoverTree.build(X);
    for (const [k, algorithm] of [
      [3, 'cover'],
      [40, 'hybrid'],
      [10, 'auto'],
    ]) {
      const options = { k, restarts: 2, weights: X.labels };
      expect(outcome(await kmeans(tree, { ...options, algorithm }))).toEqual(outcome(await kmeans(X, options)));
    }
    const underWay = kmeans(tree, {
      k: 2,
      init: [
        [0, 0],
        [1, 1],
      ],
    });
    tree.dispose();
    expect((await underWay).clusterCount).toBe(2);
    await expect(kmeans(tree, { k: 2 })).rejects.toMatchObject({ code: 'DISPOSED' });
    const blocks = await CoverTree.build(X, { metric: 'manhattan' });
    await expect(kmeans(blocks, { k: 2 })).rejects.toMatchObject({ code: 'INCOMPATIBLE' });
  });

  it('give the labels of centred data 1e8 from the origin', async () => {
    const centred = await kmeans(X, { k: 30 });
    const far = await expectAllAlike({ ...X, data: X.data.map((value) => value + 1e8) }, { k: 30 });
    expect(bytes(far.labels)).toBe(bytes(centred.labels));
    expect(far.inertia / centred.inertia).toBeCloseTo(1, 7);
  });
});

describeWithPublicData('k-means algorithms on public tables', () => {
  it.each(['letter', 'shuttle'])('agree on %s', async (name) => {
    expect((await expectAllAlike(publicTable(name), { k: 40 })).converged).toBe(true);
  });
});
