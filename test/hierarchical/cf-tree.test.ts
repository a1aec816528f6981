import { adjustedRandIndex, CFTree, deserialize, hierarchical } from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs, toRows } from '../support/data.mjs';
import { describeEachSimd } from '../support/machine.js';
import { heightsOf, LINKAGES, manhattan, recurrence, replay, squared } from './reference.mjs';

async function treeOf(X, maxLeaves) {
  const tree = new CFTree({ dimensions: X.cols, maxLeaves });
  await tree.add(X);
  return tree;
}

const increase = (a, b) => ((a.n * b.n) / (a.n + b.n)) * squared(a.mean, b.mean);
const union = (a, b) => ({
  n: a.n + b.n,
  mean: a.mean.map((value, j) => (a.n * value + b.n * b.mean[j]) / (a.n + b.n)),
  deviation: a.deviation + b.deviation + increase(a, b),
});
const CF = {
  D0: (a, b) => Math.sqrt(squared(a.mean, b.mean)),
  D1: (a, b) => manhattan(a.mean, b.mean),
  D2: (a, b) => Math.sqrt(a.deviation / a.n + b.deviation / b.n + squared(a.mean, b.mean)),
  D3: (a, b) => Math.sqrt((2 * union(a, b).deviation) / (a.n + b.n - 1)),
  D4: (a, b) => Math.sqrt(increase(a, b)),
  radius: (a, b) => Math.sqrt(union(a, b).deviation / (a.n + b.n)),
};
const STARTS = { average: CF.D2, weighted: CF.D2, ward: (a, b) => Math.SQRT2 * CF.D4(a, b) };

const X = blobs({ rows: 5000, cols: 3, clusters: 4, spread: 0.3, seed: 3 });
const tree = await treeOf(X, 200);
const { weights, means, deviations } = await tree.leaves();
const features = toRows(means).map((mean, i) => ({ n: weights[i], mean, deviation: deviations[i] }));
const matrixOf = (distance) => features.map((a) => features.map((b) => distance(a, b)));

describeEachSimd('hierarchical on a CF-tree', () => {
  it.each(Object.keys(CF))('%s always merges the closest features', async (linkage) => {
    let merged = [];
    const update = (D, a, b, others) => {
      merged[a] = union(merged[a], merged[b]);
      for (const c of others) D[a][c] = D[c][a] = CF[linkage](merged[a], merged[c]);
    };
    for (const algorithm of ['D2', 'D4'].includes(linkage) ? ['anderberg', 'chain'] : ['auto']) {
      merged = [...features];
      const { merges } = await hierarchical(tree, { linkage, algorithm });
      expect(() => replay(merges, matrixOf(CF[linkage]), update)).not.toThrow();
    }
  });

  it.each(LINKAGES)('%s starts from the matching CF distance, with weights', async (linkage) => {
    const { merges } = await hierarchical(tree, { linkage });
    const update = recurrence(
      linkage,
      features.map(({ n }) => n),
    );
    expect(() => replay(merges, matrixOf(STARTS[linkage] ?? CF.D0), update)).not.toThrow();
  });
});

describe('hierarchical on a CF-tree', () => {
  it.each(LINKAGES)('%s equals that on rows when each leaf is one row', async (linkage) => {
    const few = blobs({ rows: 90, cols: 2 });
    const heights = heightsOf(await hierarchical(await treeOf(few, 1000), { linkage }));
    expect(heights).toEqual(heightsOf(await hierarchical(few, { linkage })).map((h) => expect.closeTo(h, 10)));
  });

  it('labels the original rows, also after loading', async () => {
    const hierarchy = await deserialize(await (await hierarchical(tree)).serialize());
    const model = hierarchy.cut({ k: 4 });
    expect(model.labels).toHaveLength(features.length);
    expect(adjustedRandIndex(await model.predict(X), X.labels)).toBeGreaterThan(0.99);
    expect(await model.predict([])).toHaveLength(0);
  });

  it('works on the tree as it was at the call', async () => {
    const growing = await treeOf(blobs({ rows: 50, cols: 3 }), 1000);
    const [hierarchy] = await Promise.all([hierarchical(growing), growing.add(X)]);
    expect(hierarchy.leafCount).toBe(50);
  });

  it('refuses an empty tree, another metric, and too many leaves', async () => {
    await expect(hierarchical(new CFTree({ dimensions: 2 }))).rejects.toThrow(/has no rows/);
    await expect(hierarchical(tree, { metric: 'manhattan' })).rejects.toThrow(/euclidean/);
    await expect(hierarchical(tree, { maxMemory: 100 })).rejects.toThrow(/lower maxLeaves/);
  });
});
