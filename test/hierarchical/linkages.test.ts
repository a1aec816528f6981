import { readFileSync } from 'node:fs';
import { hierarchical } from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { blobs, canonical, random } from '../support/data.mjs';
import { projectPath } from '../support/files.js';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { distances, heightsOf, LINKAGES, recurrence, replay, treeLengths } from './reference.mjs';

async function expectRight(X, options, D = distances(X, options.metric)) {
  const { merges } = await hierarchical(X, options);
  const weights = D.map(() => 1);
  expect(() => replay(merges, D, recurrence(options.linkage, weights))).not.toThrow();
}

const scaled = (X, factor) => ({ ...X, data: X.data.map((value) => value * factor) });
const grid = (rows, cols, side, rng = random(5)) =>
  Array.from({ length: rows }, () => Array.from({ length: cols }, () => rng.below(side)));

const deep = blobs({ rows: 1100, cols: 3, clusters: 9 });
const deepDistances = distances(deep);

describeEachSimd('hierarchical on rows', () => {
  it.each(LINKAGES)('%s always merges a closest pair', async (linkage) => {
    await expectRight(deep, { linkage }, deepDistances);
    if (linkage === 'ward') await expectRight(deep, { linkage, algorithm: 'chain' }, deepDistances);
    if (linkage === 'ward') await expectRight(grid(150, 3, 4), { linkage, algorithm: 'chain' });
    await expectRight(blobs({ rows: 150, cols: 19, type: Float32Array }), { linkage, algorithm: 'anderberg' });
    await expectRight(grid(150, 3, 4), { linkage });
  });

  it.each(LINKAGES.slice(0, 4))('%s takes the Manhattan metric', (linkage) =>
    expectRight(blobs({ rows: 150, cols: 5 }), { linkage, metric: 'manhattan' }),
  );
});

describe('hierarchical on rows', () => {
  const scipy = JSON.parse(readFileSync(projectPath('test/fixtures/hierarchical-scipy.json'), 'utf8'));

  it.each(LINKAGES)("%s gives SciPy's table, cuts and correlation", async (linkage) => {
    const X = blobs(scipy.data);
    const { merges, correlation, height, labels } = scipy[linkage];
    const hierarchy = await hierarchical(X, { linkage });
    expect(Array.from(hierarchy.merges)).toEqual(merges.map((value) => expect.closeTo(value, 10)));
    expect(await hierarchy.copheneticCorrelation(X)).toBeCloseTo(correlation, 12);
    expect(Array.from(hierarchy.cut({ height }).labels)).toEqual(canonical(labels));
  });

  it('is right on small inputs full of ties and copies', () => {
    const rows = fc.array(fc.array(fc.integer({ min: 0, max: 3 }), { minLength: 2, maxLength: 2 }), {
      minLength: 1,
      maxLength: 70,
      size: 'max',
    });
    const options = fc.record({
      linkage: fc.constantFrom(...LINKAGES),
      algorithm: fc.constantFrom('auto', 'anderberg'),
    });
    return fc.assert(
      fc.asyncProperty(rows, options, (X, chosen) => expectRight(X, chosen)),
      { seed: 1, numRuns: 400 },
    );
  });

  it.each(LINKAGES)('%s copes with a chain as long as the data, and with nothing but pairs', async (linkage) => {
    const line = Array.from({ length: 300 }, (_, i) => [1.02 ** -i]);
    await expectRight(line, { linkage });
    const pairs = Array.from({ length: 400 }, (_, i) => [1.01 ** (i >> 1), (i % 2) * 1e-3]);
    await expectRight(pairs, { linkage, algorithm: 'anderberg' });
  });

  it.each([
    ['tight, distant clusters', blobs({ rows: 1500, cols: 2, clusters: 40, spread: 0.01 })],
    ['many dimensions', blobs({ rows: 1100, cols: 30, clusters: 5 })],
    ['a grid', grid(1500, 3, 14)],
  ])('builds the spanning tree of %s', async (_, X) => {
    const heights = heightsOf(await hierarchical(X, { linkage: 'single' }));
    expect(heights).toEqual(treeLengths(distances(X)).map((length) => expect.closeTo(length, 11)));
  });

  it.each(['single', 'average', 'ward', 'median'])('%s does not depend on the threads', async (linkage) => {
    // Large enough for the threads to share each kind of search.
    const [rows, cols] = { single: [9000, 4], average: [700, 900] }[linkage] ?? [2300, 120];
    const X = grid(rows, cols, 9);
    X.push(...new Array(90).fill(X[7]));
    const [first, ...others] = await Promise.all(THREAD_COUNTS.map((threads) => hierarchical(X, { linkage, threads })));
    for (const other of others) expect(Buffer.compare(await other.serialize(), await first.serialize())).toBe(0);
  });

  it.each(LINKAGES)('%s keeps its digits at any scale and offset', async (linkage) => {
    const X = blobs({ rows: 80, cols: 3 });
    const heights = heightsOf(await hierarchical(X, { linkage }));
    for (const factor of [2 ** 700, 2 ** -700]) {
      expect(heightsOf(await hierarchical(scaled(X, factor), { linkage }))).toEqual(heights.map((h) => h * factor));
    }
    await expectRight(blobs({ rows: 80, cols: 3, offset: 1e12 }), { linkage });
    const outlier = heightsOf(await hierarchical([[0], [1], [1e200]], { linkage }));
    expect(outlier[0]).toBe(1);
    await expect(hierarchical([[-1.7e308], [1.7e308]], { linkage })).rejects.toThrow(/too large for a double/);
  });

  it.each(['single', 'ward', 'median'])('%s merges a great many copies of one row', async (linkage) => {
    const X = { data: new Float64Array(100_000).fill(1, 0, 1), rows: 100_000, cols: 1 };
    expect(Array.from((await hierarchical(X, { linkage })).cut({ height: 0 }).sizes)).toEqual([1, 99_999]);
  });

  it('refuses the chain where it would be wrong, and options that do not fit', async () => {
    const refused = (options, message) =>
      expect(hierarchical([[0], [1]], options)).rejects.toMatchObject({
        code: 'INVALID_OPTION',
        message: expect.stringMatching(message),
      });
    await refused({ linkage: 'centroid', algorithm: 'chain' }, /not valid/);
    await refused({ linkage: 'median', algorithm: 'chain' }, /not valid/);
    await refused({ linkage: 'ward', metric: 'manhattan' }, /euclidean/);
    await refused({ linkage: 'D2' }, /needs a CFTree/);
    await refused({ metric: 'tanimoto' }, /needs Fingerprints/);
    await refused({ linkage: 'upgma' }, /'average'/);
  });

  it('refuses a job over maxMemory, and runs the linear ones within it', async () => {
    const X = blobs({ rows: 3000, cols: 2 });
    const refusal = { code: 'MEMORY_LIMIT', message: expect.stringMatching(/3000 rows needs [\d.]+ MiB.*CF-tree/) };
    for (const linkage of LINKAGES) {
      const job = hierarchical(X, { linkage, maxMemory: 2e6 });
      if (['complete', 'average', 'weighted'].includes(linkage)) await expect(job).rejects.toMatchObject(refusal);
      else expect((await job).leafCount).toBe(3000);
      await expect(hierarchical(X, { linkage, maxMemory: 1e4 })).rejects.toMatchObject(refusal);
    }
  });

  it.each(['single', 'average', 'ward', 'centroid'])('%s stops when aborted in mid-job', async (linkage) => {
    const X = blobs({ rows: 20_000, cols: 40, clusters: 1 });
    const job = hierarchical(X, { linkage, threads: 1, maxMemory: 2e9, signal: AbortSignal.timeout(20) });
    await expect(job).rejects.toMatchObject({ code: 'ABORTED' });
  });
});
