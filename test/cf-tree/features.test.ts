// What the tree computes, against the definitions.
import { CFTree } from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { callSync } from '../../dist/core/addon.js';
import { blobs, random, toRows } from '../support/data.mjs';
import { describeEachSimd } from '../support/machine.js';
import {
  crossProducts,
  DISTANCES,
  deviationOf,
  expectClose,
  expectSameTree,
  meanOf,
  slice,
  squared,
  sum,
  treeOf,
} from './support.js';

const argmin = (values) => values.indexOf(Math.min(...values));
const outlineOf = async (tree) => (await tree.capture({ threads: 1 })).outline;

/** A tree of one node: each row joins the nearest group if it is within the threshold. */
function plainGroups(rows, { distance, absorption, threshold }) {
  const groups = [];
  for (const row of rows) {
    const nearest = groups[argmin(groups.map((group) => DISTANCES[distance](group, [row])))];
    if (nearest && DISTANCES[absorption](nearest, [row]) <= threshold) nearest.push(row);
    else groups.push([row]);
  }
  return groups;
}

/** The leaves together: their weight, mean, and cross products. */
function pooled({ weights, means, spreads }) {
  const [rows, weight, width] = [toRows(means), sum(weights), spreads.length / weights.length];
  const mean = rows[0].map((_, j) => sum(rows.map((row, i) => row[j] * weights[i])) / weight);
  const pairs = mean.flatMap((_, a) => Array.from({ length: a + 1 }, (_, b) => [a, b]));
  const products = pairs.map(([a, b], p) =>
    sum(rows.map((row, i) => spreads[i * width + p] + weights[i] * (row[a] - mean[a]) * (row[b] - mean[b]))),
  );
  return [weight, ...mean, ...products];
}

const NAMES = Object.keys(DISTANCES);
const small = toRows(blobs({ rows: 120, cols: 3, box: 3 }));
const cases = NAMES.flatMap((distance, i) =>
  [distance, NAMES[(i + 2) % 6]].map((absorption) => ({ distance, absorption })),
)
  .map((settings) => ({ ...settings, threshold: settings.absorption === 'radius' ? 0.5 : 1.1 }))
  .map((settings) => ({ ...settings, groups: plainGroups(small, settings) }));

describeEachSimd('CFTree', (simd) => {
  it.each(cases)('descends by $distance and absorbs by $absorption', async ({ groups, ...settings }) => {
    expect(groups.length).toBeGreaterThan(24);
    expect(groups.length).toBeLessThan(110);
    const leaves = await (await treeOf(small, { ...settings, branchingFactor: 200 })).leaves();
    expect([...leaves.weights]).toEqual(groups.map((group) => group.length));
    expectClose(leaves.means.data, groups.flatMap(meanOf));
    expectClose(leaves.deviations, groups.map(deviationOf));
    expectClose(leaves.spreads, groups.flatMap(crossProducts));
  });

  it('keeps the moments of all rows through splits and rebuilds, and is the portable tree', async () => {
    const X = blobs({ rows: 3000, cols: 11, clusters: 6 });
    const tree = await treeOf(X, { maxLeaves: 300, branchingFactor: 30 });
    expect(tree.leafCount).toBeLessThanOrEqual(300);
    expect(tree.leafCount).toBeGreaterThan(150);
    expectClose(pooled(await tree.leaves()), [3000, ...meanOf(toRows(X)), ...crossProducts(toRows(X))]);
    callSync('simdSelect', { name: 'portable' });
    const portable = await treeOf(X, { maxLeaves: 300, branchingFactor: 30 });
    callSync('simdSelect', { name: simd });
    await expectSameTree(tree, portable);
  });
});

describe('CFTree', () => {
  it('keeps less of the same leaves with a simpler spread', async () => {
    const X = blobs({ rows: 2000, cols: 3 });
    const [full, diagonal, spherical] = await Promise.all(
      ['full', 'diagonal', 'spherical'].map(async (spread) => (await treeOf(X, { spread, maxLeaves: 100 })).leaves()),
    );
    expectClose(
      diagonal.spreads,
      full.spreads.filter((_, i) => [0, 2, 5].includes(i % 6)),
    );
    expect(spherical).toMatchObject({ means: full.means, deviations: full.deviations, spreads: new Float64Array() });
    expect([16, 17].map((dimensions) => new CFTree({ dimensions }).spread)).toEqual(['full', 'diagonal']);
  });

  it('takes the nearest entry on every level, and each inner entry sums up its node', async () => {
    const X = blobs({ rows: 640, cols: 2 });
    const tree = await treeOf(slice(X, 0, 600), { branchingFactor: 5, threshold: 0.3 });
    for (const row of toRows(slice(X, 600, 640))) {
      const { nodeSizes, inner, leaves } = await outlineOf(tree);
      const entries = [inner, leaves].flatMap(({ weights, means, deviations }) =>
        toRows(means).map((mean, i) => ({ n: weights[i], mean, deviation: deviations[i] })),
      );
      let next = 0;
      const nodes = Array.from(nodeSizes, (size) => Array.from({ length: size }, () => entries[next++]));
      const totals = nodes.slice(1).map((node, i) => {
        const deviation = sum(node.map((e) => e.deviation + e.n * squared(e.mean, entries[i].mean)));
        return [sum(node.map((e) => e.n)), deviation];
      });
      expectClose(
        totals.flat(),
        totals.flatMap((_, i) => [entries[i].n, entries[i].deviation]),
      );

      const increase = ({ n, mean }) => (n / (n + 1)) * squared(mean, row);
      let leaf = entries[0];
      for (let node = nodes[0]; node; node = nodes[entries.indexOf(leaf) + 1]) leaf = node[argmin(node.map(increase))];
      const wanted = increase(leaf) <= 0.09 ? leaf.mean.map((m, j) => m + (row[j] - m) / (leaf.n + 1)) : row;
      await tree.add([row]);
      expect(toRows((await tree.leaves()).means).some((mean) => squared(mean, wanted) < 1e-20)).toBe(true);
    }
  });

  it('holds every row within maxLeaves, for any settings and however the rows are cut', async () => {
    const settings = fc.record({
      maxLeaves: fc.integer({ min: 2, max: 60 }),
      branchingFactor: fc.integer({ min: 3, max: 20 }),
      distance: fc.constantFrom(...NAMES),
      absorption: fc.constantFrom(...NAMES),
    });
    const property = fc.asyncProperty(settings, fc.nat(), fc.boolean(), async (options, seed, tied) => {
      const X = blobs({ rows: 400, cols: 2, seed });
      if (tied) X.data = X.data.map(Math.round);
      const whole = await treeOf(X, options);
      expect(whole.leafCount).toBeLessThanOrEqual(options.maxLeaves);
      expectClose(pooled(await whole.leaves()), [400, ...meanOf(toRows(X)), ...crossProducts(toRows(X))]);
      const cut = new CFTree({ dimensions: 2, ...options });
      const rng = random(seed);
      for (let start = 0, end = 0; start < 400; start = end) {
        end = Math.min(400, start + rng.below(120));
        await cut.add(slice(X, start, end));
        await cut.leaves();
      }
      await expectSameTree(cut, whole);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  // One thread inserts row by row. Several take blocks, which a drift spoils now and then with a split or a rebuild.
  it.each([
    { maxLeaves: 40, branchingFactor: 3 },
    { maxLeaves: 300, branchingFactor: 30, spread: 'diagonal', distance: 'D2', absorption: 'radius' },
    { maxLeaves: 200, branchingFactor: 8, threshold: 12, type: Float32Array },
    { maxLeaves: 5000, branchingFactor: 20, threshold: 1, absorption: 'D0', spread: 'spherical' },
    { maxLeaves: 120, threshold: 4, absorption: 'D0' },
  ])('is the same on any number of threads with %o', async ({ type, ...options }) => {
    const X = blobs({ rows: 120_000, cols: 2, type });
    for (let i = 0; i < X.rows; i++) X.data[2 * i] += i / 1000;
    const weights = Float64Array.from({ length: X.rows }, (_, i) => (i % 5) / 2);
    const [plain, blocked] = [0, 1].map(() => new CFTree({ dimensions: 2, ...options }));
    await plain.add(X, { weights, threads: 1 });
    await blocked.add(X, { weights, threads: 3 });
    await expectSameTree(blocked, plain);
  });

  it('counts a weight as that many rows, and skips a weight of 0', async () => {
    const tree = new CFTree({ dimensions: 1, threshold: 100 });
    await tree.add([[1], [50], [4]], { weights: [2, 0, 1] });
    expect([tree.rows, tree.weight, tree.leafCount, tree.threshold]).toEqual([3, 3, 1, 100]);
    const { means, deviations } = await tree.leaves();
    expectClose([...means.data, ...deviations], [2, 6]);
  });

  it.each(NAMES)('survives extreme values and weights with %s', async (distance) => {
    const rng = random(3);
    const rows = Array.from({ length: 500 }, () => [rng.normal() * 10 ** (rng.below(399) - 300)]);
    const weights = rows.map(() => 10 ** (rng.below(370) - 320));
    const tree = new CFTree({ dimensions: 1, maxLeaves: 20, branchingFactor: 3, distance, absorption: distance });
    await tree.add(rows, { weights });
    expect(tree.weight / sum(weights)).toBeCloseTo(1, 9);
    expect((await tree.leaves()).deviations.every(Number.isFinite)).toBe(true);
  });

  it('keeps the deviations of rows 1e9 from the origin', async () => {
    const [near, far] = [0, 1e9].map((offset) => blobs({ rows: 5000, cols: 3, clusters: 1, offset }));
    const { deviations } = await (await treeOf(far, { threshold: 1e3 })).leaves();
    expectClose(deviations, [deviationOf(toRows(near))], 1e-6);
  });

  it('does not let one far outlier coarsen the other leaves', async () => {
    const X = blobs({ rows: 5000, cols: 2 });
    X.data[20] = 1e12;
    expect((await treeOf(X, { maxLeaves: 200 })).leafCount).toBeGreaterThan(100);
  });

  it('merges into the moments of both trees, the same way every time', async () => {
    const X = blobs({ rows: 3000, cols: 3 });
    const shards = () => Promise.all([0, 1500].map((at) => treeOf(slice(X, at, at + 1500), { maxLeaves: 100 })));
    const [[a, b], [c, d]] = [await shards(), await shards()];
    await a.merge(b);
    await expectSameTree(b, d);
    await c.merge(d, { threads: 1 });
    await expectSameTree(a, c);
    expect(a.rows).toBe(3000);
    expect(a.leafCount).toBeLessThanOrEqual(100);
    expectClose(pooled(await a.leaves()), [3000, ...meanOf(toRows(X)), ...crossProducts(toRows(X))]);
    await Promise.all([a.merge(b), b.merge(a), c.merge(c)]);
    expect([a.rows, b.rows, c.rows]).toEqual([4500, 6000, 6000]);
  });
});
