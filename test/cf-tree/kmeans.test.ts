import { adjustedRandIndex, CFTree, kmeans } from 'coppice';
import { describe, expect, it } from 'vitest';
import { toSummary } from '../../dist/index/cf-tree/starts.js';
import { blobs, toRows } from '../support/data.mjs';
import { THREAD_COUNTS } from '../support/machine.js';
import { expectClose, squared, sum, treeOf } from './support.js';

const INITS = ['k-means++', 'intercluster', 'unweighted', 'trunk', 'tree'];
const X = blobs({ rows: 20_000, cols: 4, clusters: 6, box: 30 });
const tree = await treeOf(X, { maxLeaves: 400, branchingFactor: 8 });

async function starter(source) {
  const { outline } = await source.capture({ threads: 1 });
  const draw = async (init, k, seed = 0) => {
    const data = await toSummary(outline).start({ init, k, seed, restart: 0 }, { threads: 1 });
    return toRows({ data, rows: k, cols: source.dimensions });
  };
  return { outline, draw };
}

describe.each(INITS)('kmeans on a CFTree from %s', (init) => {
  it('labels the leaves, predicts the rows, and counts the deviations within leaves', async () => {
    const model = await kmeans(tree, { k: 6, init, restarts: 4 });
    expect(model.labels).toEqual(await model.predict((await tree.leaves()).means));
    const [labels, centers] = [await model.predict(X), toRows(model.centers)];
    expect(adjustedRandIndex(labels, X.labels)).toBeGreaterThan(0.999);
    expectClose([model.inertia], [sum(toRows(X).map((row, i) => squared(row, centers[labels[i]])))], 1e-6);
  });

  it('depends on the seed and not on the threads', async () => {
    const fits = await Promise.all(THREAD_COUNTS.map((threads) => kmeans(tree, { k: 30, init, threads })));
    for (const fit of fits) expect(fit).toEqual(fits[0]);
    expect((await kmeans(tree, { k: 30, init, seed: 1 })).inertia).not.toBe(fits[0].inertia);
  });

  it('draws no leaf twice, even for as many centres as leaves', async () => {
    const { outline, draw } = await starter(tree);
    expect((await draw(init, tree.leafCount)).sort()).toEqual(toRows(outline.leaves.means).sort());
  });

  it("draws the first centre with the paper's probabilities", async () => {
    // Three leaves: 6 rows around 0 with a deviation of 96, 1 row at 30, and 3 rows at -20.
    const small = new CFTree({ dimensions: 1, threshold: 10 });
    await small.add([[-4], [4], [30], [-20]], { weights: [3, 3, 1, 3] });
    const leaves = [
      [6, 0, 96],
      [1, 30, 0],
      [3, -20, 0],
    ];
    const variance = sum(leaves.map(([n, mean, S]) => S + n * (mean + 3) ** 2)) / 10;
    const masses = leaves.map(([n, mean, S]) => {
      if (init === 'unweighted') return (mean + 3) ** 2;
      return S + n * (mean + 3) ** 2 + (init === 'k-means++' ? 0 : n * variance);
    });
    const { draw } = await starter(small);
    const drawn = (await Promise.all(Array.from({ length: 2000 }, (_, seed) => draw(init, 1, seed)))).flat(2);
    const shares = leaves.map(([, mean]) => drawn.filter((value) => value === mean).length / 2000);
    expectClose(
      shares,
      masses.map((mass) => mass / sum(masses)),
      0.025,
    );
  });
});

describe('kmeans on a CFTree', () => {
  it('draws from the highest level that has k entries for trunk', async () => {
    const { outline, draw } = await starter(tree);
    const [top, inner] = [outline.nodeSizes[0], toRows(outline.inner.means)];
    expect((await draw('trunk', top)).sort()).toEqual(inner.slice(0, top).sort());
    const second = inner.slice(top, top + sum(outline.nodeSizes.slice(1, top + 1)));
    for (const center of await draw('trunk', top + 1)) expect(second).toContainEqual(center);
  });

  it('finds outliers that share an inner node, with trunk', async () => {
    const far = blobs({ rows: 12, cols: 4, clusters: 12, box: 1e4, seed: 2 });
    const mixed = await treeOf(X, { maxLeaves: 2000 });
    await mixed.add(far);
    const [trunk, leaves] = await Promise.all(['trunk', 'k-means++'].map((init) => kmeans(mixed, { k: 30, init })));
    expect(trunk.inertia).toBeLessThan(1.2 * leaves.inertia);
  });

  it('refuses an empty tree and more clusters than leaves', async () => {
    await expect(kmeans(new CFTree({ dimensions: 2 }), { k: 1 })).rejects.toThrow(/empty/);
    await expect(kmeans(tree, { k: 401 })).rejects.toThrow(/number of leaves/);
  });
});
