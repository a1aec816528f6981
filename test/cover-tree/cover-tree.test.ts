import { CoverTree, deserialize, kmeans, load } from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { callSync } from '../../dist/core/addon.js';
import { blobs, random, toRows } from '../support/data.mjs';
import { projectPath, scratchFolder } from '../support/files.js';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { rankAll, tableOf } from './reference.mjs';

const METRICS = ['euclidean', 'manhattan', 'cosine'];
const scratch = scratchFolder();
const flat = (rows) => ({ data: Float64Array.from(rows.flat()), rows: rows.length, cols: rows[0].length });
const text = ({ offsets, indices, distances }) => [offsets, indices, distances].map((array) => array?.join());

/** Holds the tree walk, the scan and the choice between them against the definition. */
async function expectExact(tree, queries, ranked, request) {
  const wanted = text(tableOf(ranked, request));
  expect(text(await tree.searchMany(queries, request))).toEqual(wanted);
  await tree.hold(async (handle) => {
    for (const route of ['tree', 'scan']) {
      for (const threads of [1, 5]) {
        const args = { tree: handle, queries: flat(queries), ...request, route, maxMemory: Infinity };
        expect(text(callSync('coverTreeSearch', args, threads)), route).toEqual(wanted);
      }
    }
  });
  expect(text(tree.searchSync(queries[0], request)).slice(1)).toEqual(text(tableOf([ranked[0]], request)).slice(1));
}

const rounded = (X) => ({ ...X, data: X.data.map((value) => Math.round(value) + 0.5) });
const cases = Object.entries({
  'a plane': blobs({ rows: 3000, cols: 2, clusters: 9 }),
  'a grid with duplicates': rounded(blobs({ rows: 3000, cols: 3, type: Float32Array })),
  'rows far from the origin': blobs({ rows: 1000, cols: 7, offset: 1e8 }),
  'rows that no tree prunes': blobs({ rows: 2100, cols: 67, clusters: 1, box: 0, type: Float32Array }),
}).flatMap(([name, X]) =>
  METRICS.map((metric) => {
    const rows = toRows(X);
    const queries = rows.slice(0, 53).map((row, i) => row.map((value, j) => value + ((i * j) % 3)));
    return { name, X, metric, queries, ranked: rankAll(rows, queries, metric) };
  }),
);

describeEachSimd('CoverTree search', () => {
  it.each(cases)('is exact on $name, $metric', async ({ X, metric, queries, ranked }) => {
    const tree = await CoverTree.build(X, { metric });
    const radius = ranked[1][12][0];
    for (const request of [{ k: 1 }, { k: 10 }, { k: 50 }, { radius: 0, k: 99 }, { radius, k: 5 }]) {
      await expectExact(tree, queries, ranked, request);
    }
    await expectExact(tree, queries.slice(0, 5), ranked.slice(0, 5), { radius });
  });

  it('is exact at any scale, also where squares overflow or underflow', async () => {
    const shapes = fc.record({
      seed: fc.nat(),
      rows: fc.integer({ min: 1, max: 600 }),
      cols: fc.integer({ min: 1, max: 4 }),
      units: fc.array(fc.constantFrom(1, 0.1, 1e-163, 1e-300, 1e40, 3e153, 1e200, 3e307), {
        minLength: 1,
        maxLength: 2,
      }),
      metric: fc.constantFrom('euclidean', 'manhattan'),
      k: fc.constantFrom(1, 7, 40, 1000),
    });
    const property = fc.asyncProperty(shapes, async ({ seed, rows, cols, units, metric, k }) => {
      const rng = random(seed);
      const point = (count) => Array.from({ length: cols }, () => (rng.below(9) - 4) * units[rng.below(count)]);
      const X = Array.from({ length: rows }, () => point(seed % 2 ? 1 : units.length));
      const queries = Array.from({ length: 9 }, () => point(units.length));
      await expectExact(await CoverTree.build(X, { metric }), queries, rankAll(X, queries, metric), { k });
    });
    await fc.assert(property, { seed: 2, numRuns: 40 });
  });
});

describe('CoverTree', () => {
  const X = blobs({ rows: 500, cols: 3 });
  const rows = toRows(X);

  it('is the same on any number of threads', async () => {
    const large = blobs({ rows: 70_000, cols: 8, clusters: 5 });
    const saved = await Promise.all(
      THREAD_COUNTS.map(async (threads) => (await CoverTree.build(large, { threads })).serialize()),
    );
    for (const bytes of saved) expect(Buffer.compare(bytes, saved[0])).toBe(0);
  });

  it.each(METRICS)('answers many queries in their own order, repeated ones too, %s', async (metric) => {
    const grid = toRows(rounded(blobs({ rows: 900, cols: 3 }))).map((row) => [...row, 7]);
    const [stored, queries] = [grid.slice(0, 300), grid.slice(300)];
    const [tree, ranked] = [await CoverTree.build(stored, { metric }), rankAll(stored, queries, metric)];
    for (const request of [{ k: 3 }, { k: 33 }, { radius: ranked[0][4][0] }]) {
      await expectExact(tree, queries, ranked, request);
    }
  });

  it('answers more queries than are sorted at once, at any scale', async () => {
    const points = [-1e308, -1, 0, 1e-320, 1e308].map((value) => [value]);
    const wanted = Array.from({ length: 70_000 }, (_, i) => (i * i) % points.length);
    const tree = await CoverTree.build(points, { metric: 'manhattan' });
    const { indices } = await tree.searchMany(flat(wanted.map((row) => points[row])), { k: 1 });
    expect(indices.join()).toBe(wanted.join());
  });

  it('takes a great many duplicates', async () => {
    const data = new Float64Array(400_000).fill(7);
    data[2 * 1234] = 8;
    const tree = await CoverTree.build({ data, rows: 200_000, cols: 2 });
    expect([...tree.searchSync([8, 7], { k: 4 }).indices]).toEqual([1234, 0, 1, 2]);
    expect(tree.searchSync([7, 7], { radius: 0 }).indices).toHaveLength(199_999);
  });

  it.each([1, -1])('takes a chain of nested scales, in the direction %d', async (sign) => {
    const chain = Array.from({ length: 6000 }, (_, i) => [1.25 ** (sign * (i - 3000))]);
    const queries = [0, 1500, 3000, 4400, 5999].map((i) => chain[i]);
    for (const metric of ['euclidean', 'manhattan']) {
      const tree = await deserialize(await (await CoverTree.build(chain, { metric })).serialize());
      await expectExact(tree, queries, rankAll(chain, queries, metric), { k: 3 });
    }
    const moderate = chain.filter(([value]) => value < 1e100);
    const [plain, byTree] = await Promise.all(
      ['lloyd', 'cover'].map((algorithm) => kmeans(moderate, { k: 5, algorithm })),
    );
    expect(byTree.centers).toEqual(plain.centers);
  });

  it('measures angles whatever the lengths, and refuses a zero vector', async () => {
    const tree = await CoverTree.build(
      [
        [1e300, 0],
        [0, 1e-300],
        [-3, 0],
      ],
      { metric: 'cosine' },
    );
    expect([...tree.searchSync([1e-200, 0], { k: 3 }).distances]).toEqual([0, 1, 2]);
    expect(() => tree.searchSync([0, 0], { k: 1 })).toThrow(/all zeros/);
    await expect(CoverTree.build([[1], [0]], { metric: 'cosine' })).rejects.toThrow(/Row 1 of X is all zeros/);
  });

  it('answers queries that arrive together, each by its own options', async () => {
    const tree = await CoverTree.build(X);
    const options = (i) => (i % 3 ? { k: 1 + (i % 2) } : { radius: 1 });
    const found = await Promise.all(rows.slice(0, 60).map((row, i) => tree.search(row, options(i))));
    expect(found).toEqual(rows.slice(0, 60).map((row, i) => tree.searchSync(row, options(i))));
    expect(text(await tree.searchMany([], { k: 1 }))).toEqual(['0', '', '']);
  });

  it('finishes the calls under way when it is disposed', async () => {
    const tree = await CoverTree.build(X);
    const calls = [tree.search(rows[4], { k: 1 }), tree.searchMany([rows[5]], { k: 1 }), tree.serialize()];
    tree.dispose();
    const [one, many, bytes] = await Promise.all(calls);
    expect([one.indices[0], many.indices[0], (await deserialize(bytes)).length]).toEqual([4, 5, 500]);
    await expect(tree.search(rows[0], { k: 1 })).rejects.toMatchObject({ code: 'DISPOSED' });
    expect(() => tree.searchSync(rows[0], { k: 1 })).toThrow(/disposed/);
  });

  it('refuses bad input', async () => {
    const tree = await CoverTree.build(X);
    await expect(CoverTree.build([[1, Number.NaN]])).rejects.toThrow(/NaN at row 0, column 1/);
    await expect(CoverTree.build([])).rejects.toThrow(/no rows/);
    await expect(CoverTree.build(X, { signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORTED' });
    await expect(tree.search(rows[0], {})).rejects.toThrow(/needs radius, k or both/);
    await expect(tree.search(rows[0], { radius: -1 })).rejects.toThrow(/radius/);
    await expect(tree.search([1, 2], { k: 1 })).rejects.toThrow(/3 numbers for point/);
    await expect(tree.searchMany([[1, 2, Infinity]], { k: 1 })).rejects.toThrow(/queries but found infinity at row 0/);
    await expect(tree.searchMany(X, { radius: 99, maxMemory: 1e5 })).rejects.toMatchObject({ code: 'MEMORY_LIMIT' });
  });

  it.each(METRICS)('comes back from a file, and from the first format, %s', async (metric) => {
    const small = blobs({ rows: 200, cols: 2, type: Float32Array });
    await (await CoverTree.build(small, { metric })).save(scratch(metric));
    const queries = toRows(small).slice(0, 10);
    for (const path of [scratch(metric), projectPath(`test/fixtures/saved/cover-tree-${metric}.v1.coppice`)]) {
      const tree = await load(path);
      expect(tree).toMatchObject({ kind: 'cover-tree', length: 200, dimensions: 2, metric });
      await expectExact(tree, queries, rankAll(toRows(small), queries, metric), { k: 6 });
    }
  });

  it('refuses a file whose checksums are right but whose tree is not', async () => {
    const sound = {
      meta: Buffer.from('{"dimensions":1,"metric":"euclidean"}'),
      'native.order': Uint32Array.of(0, 1),
      'native.nodes': Uint32Array.of(0, 2, 2, 0, 1, 0, 1, 2, 0),
      'native.radii': Float64Array.of(5, 0, 0, 0, 0, 4, 0, 5, 4),
      'native.panels': Float64Array.of(1, 6, 0, 0, 0, 0, 0, 0),
    };
    const open = (arrays) => deserialize(callSync('archiveSerialize', { kind: 'cover-tree', arrays }).bytes);
    expect([...(await open(sound)).searchSync([5], { k: 2 }).indices]).toEqual([1, 0]);
    for (const name of Object.keys(sound).slice(1)) {
      const spoilt = sound[name] instanceof Uint32Array ? 7 : Number.NaN;
      for (const values of [sound[name].slice(1), ...Array.from(sound[name], (_, i) => sound[name].with(i, spoilt))]) {
        await expect(open({ ...sound, [name]: values })).rejects.toMatchObject({ code: 'CORRUPT_FILE' });
      }
    }
  });
});
