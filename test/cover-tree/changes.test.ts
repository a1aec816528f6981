import { readFileSync, writeFileSync } from 'node:fs';
import { CoverTree, deserialize, kmeans, load } from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { callSync } from '../../dist/core/addon.js';
import { readArchive } from '../fuzz/archive.mjs';
import { blobs, toRows } from '../support/data.mjs';
import { projectPath, scratchFolder } from '../support/files.js';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { DISTANCES } from './reference.mjs';

const scratch = scratchFolder();
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const listAt = ({ offsets, indices, distances }, q) =>
  range(offsets[q], offsets[q + 1]).map((at) => [indices[at], distances[at]]);
const slice = ({ data, cols }, from, to) => ({ data: data.subarray(from * cols, to * cols), rows: to - from, cols });

/** `rows` has `undefined` for those removed. */
function plainSearch(rows, query, metric, { k = Infinity, radius = Infinity }, self = -1) {
  const all = rows.flatMap((row, i) => (row && i !== self ? [[i, DISTANCES[metric](row, query)]] : []));
  return all
    .filter((hit) => hit[1] <= radius)
    .sort((a, b) => a[1] - b[1])
    .slice(0, k);
}

describeEachSimd('a CoverTree that changes', () => {
  const step = fc.oneof(
    fc.record({ add: fc.constantFrom(0, 1, 2, 30, 300), doubles: fc.boolean() }),
    fc.record({ from: fc.nat(), remove: fc.constantFrom(1, 20, 400) }),
    fc.constant({ reopen: true }),
  );
  const history = fc.record({ start: fc.constantFrom(0, 1300), steps: fc.array(step, { minLength: 5, maxLength: 9 }) });

  it.each([
    ['euclidean', 2],
    ['manhattan', 9],
    ['cosine', 3],
    ['euclidean', 64],
    ['cosine', 66],
  ])('answers as a list of the remaining rows would, after any history: %s, %d columns', async (metric, cols) => {
    // On a grid, equal distances fall in different trees.
    const pool = toRows(blobs({ rows: 4000, cols, clusters: 12 })).map((row) => row.map((x) => Math.round(x) + 0.5));
    const queries = pool.slice(-9);
    const property = fc.asyncProperty(history, async ({ start, steps }) => {
      const rows = pool.slice(0, start);
      let tree = await CoverTree.build(
        rows.map((row) => Float32Array.from(row)),
        { metric, dimensions: cols },
      );
      for (const { add, doubles, from, remove, reopen } of steps) {
        if (reopen) {
          await tree.save(scratch('history'));
          tree = await load(scratch('history'));
        } else if (remove) {
          const gone = range(0, Math.min(remove, rows.length)).map((i) => (from + i) % rows.length);
          expect(await tree.remove([...gone, ...gone.slice(0, 1)])).toBe(gone.filter((row) => rows[row]).length);
          for (const row of gone) rows[row] = undefined;
        } else {
          const more = pool
            .slice(rows.length, rows.length + add)
            .map((row) => row.map((x) => (doubles ? x + 1e-9 : x)));
          expect(await tree.add(more)).toBe(rows.length);
          rows.push(...more);
        }
        const { indices } = tree.searchSync(queries[0], { k: 5 });
        expect([...indices]).toEqual(plainSearch(rows, queries[0], metric, { k: 5 }).map(([row]) => row));
      }
      expect([tree.length, tree.size]).toEqual([rows.length, rows.filter(Boolean).length]);
      const ranked = queries.map((query) => plainSearch(rows, query, metric, { k: 40 }));
      const radius = ranked[0][7]?.[1] ?? 1;
      const flat = { data: Float64Array.from(queries.flat()), rows: queries.length, cols };
      for (const request of [{ k: 4 }, { k: 40, radius }]) {
        const wanted = ranked.map((hits) =>
          hits.filter((hit) => hit[1] <= (request.radius ?? Infinity)).slice(0, request.k),
        );
        for (const [route, threads] of [
          ['auto', 1],
          ['tree', 2],
          ['scan', 1],
          ['scan', 7],
        ]) {
          const args = { queries: flat, ...request, route, maxMemory: Infinity };
          const found = await tree.hold(async (handle) =>
            callSync('coverTreeSearch', { tree: handle, ...args }, threads),
          );
          expect(queries.map((_, q) => listAt(found, q))).toEqual(wanted);
        }
      }
      for (const request of [{ k: 2 }, { radius }]) {
        const found = await tree.searchSelf(request);
        expect(found.offsets).toHaveLength(rows.length + 1);
        for (let i = 0; i < rows.length; i += 173) {
          expect(listAt(found, i)).toEqual(rows[i] ? plainSearch(rows, rows[i], metric, request, i) : []);
          expect(tree.at(i)).toEqual(rows[i] && Float64Array.from(rows[i]));
        }
      }
    });
    await fc.assert(property, { seed: cols, numRuns: 3 });
  });
});

describe('CoverTree as a live index', () => {
  const X = blobs({ rows: 3000, cols: 4, type: Float32Array });
  const rows = toRows(X);

  it('starts empty from any input that tells its width', async () => {
    const none = new Float32Array();
    for (const [input, options] of [
      [[], { dimensions: 2 }],
      [{ data: none, rows: 0, cols: 2 }],
      [{ data: none, dims: [0, 2] }],
    ]) {
      const tree = await deserialize(await (await CoverTree.build(input, options)).serialize());
      expect([tree.length, tree.size, tree.dimensions, tree.ids]).toEqual([0, 0, 2, undefined]);
      expect((await tree.search([1, 1], { k: 3 })).indices).toHaveLength(0);
      expect([...(await tree.searchSelf({ k: 1 })).offsets]).toEqual([0]);
      await tree.add([[1, 2]], { ids: ['a'] });
      expect(tree.idAt(tree.searchSync([0, 0], { k: 3 }).indices[0])).toBe('a');
    }
    await expect(CoverTree.build([])).rejects.toThrow(/give the option dimensions/);
    await expect(CoverTree.build([[1]], { dimensions: 2 })).rejects.toThrow(/Expected 2 columns/);
  });

  it('refuses a bad batch whole, and applies the others in the order of the calls', async () => {
    const table = (columns, ids) => ({ data: Float64Array.of(1, 2), rows: 1, cols: 2, columns, ids });
    const tree = await CoverTree.build(table(['x', 'y'], ['first']), { metric: 'cosine' });
    const before = await tree.serialize();
    for (const [batch, options, message] of [
      [
        [
          [1, 1],
          [1, Number.NaN],
        ],
        { ids: ['a', 'b'] },
        /NaN at row 1, column 1/,
      ],
      [
        [
          [1, 1],
          [1, 2, 3],
        ],
        {},
        /Expected 2 values in row 1/,
      ],
      [[[1, 2, 3]], {}, /Expected 2 columns/],
      [
        [
          [1, 1],
          [0, 0],
        ],
        {},
        /Row 1 of X is all zeros/,
      ],
      [[[1, 1]], { ids: ['a', 'b'] }, /Expected 1 ids but found 2/],
      [[[1, 1]], { ids: [7] }, /array of strings/],
      [[[1, 1]], { signal: AbortSignal.abort() }, /aborted/],
      [table(['y', 'z'], ['z']), {}, /The index has 2 columns, but X lacks "x"/],
    ]) {
      await expect(tree.add(batch, options)).rejects.toThrow(message);
    }
    await expect(tree.remove([0, 1])).rejects.toThrow(/from 0 to 0/);
    expect(Buffer.compare(await tree.serialize(), before)).toBe(0);

    const buffer = new Float32Array(2);
    const addAs = (value) => tree.add({ data: buffer.fill(value), rows: 1, cols: 2 }, { ids: [`is ${value}`] });
    const results = await Promise.allSettled([addAs(3), addAs(Number.NaN), addAs(5), tree.remove(1), addAs(7)]);
    expect(results.map((result) => result.value ?? result.reason.code)).toEqual([1, 'INVALID_INPUT', 2, 1, 3]);
    expect(tree.ids).toEqual(['first', 'is 3', 'is 5', 'is 7']);
    expect(range(0, 4).map((row) => tree.at(row)?.[0])).toEqual([1, undefined, 5, 7]);
    expect([...tree.at(await tree.add(table(['y', 'x'])))]).toEqual([2, 1]);
  });

  it('gives each search one version while rows come and go', async () => {
    const tree = await CoverTree.build(slice(X, 0, 500));
    let changing = true;
    const seen = new Set();
    const client = async () => {
      while (changing) {
        const found = [...(await tree.search(rows[0], { radius: Infinity })).indices].sort((a, b) => a - b);
        // Rows join and leave fifty at a time, at the two ends.
        expect([found[0] % 50, found.length % 50, found.at(-1) - found[0] + 1]).toEqual([0, 0, found.length]);
        seen.add(found[0]);
      }
    };
    const clients = Promise.all(range(0, 3).map(client));
    for (let first = 0; first < 2500; first += 50) {
      await tree.add(slice(X, first + 500, first + 550));
      await tree.remove(range(first, first + 50));
    }
    changing = false;
    await clients;
    expect(seen.size).toBeGreaterThan(1);
  });

  it('keeps few trees, and little memory, through many single changes on any number of threads', async () => {
    const saved = [];
    for (const threads of [THREAD_COUNTS[0], THREAD_COUNTS.at(-1)]) {
      const tree = await CoverTree.build(slice(X, 0, 2000));
      const fresh = tree.memoryBytes;
      for (let row = 0; row < 700; row++) {
        await tree.add([rows[2000 + row]], { threads });
        await tree.remove(2 * row, { threads });
      }
      // The rows came as doubles that floats hold exactly.
      expect(tree.memoryBytes).toBeLessThan(1.3 * fresh);
      saved.push(await tree.serialize());
    }
    expect(Buffer.compare(saved[0], saved[1])).toBe(0);
    expect(readArchive(Buffer.from(saved[0])).sections['native.forest'][1]).toBeLessThanOrEqual(2);
  });

  it('holds little beside the values and the codes of wide rows', async () => {
    const wide = blobs({ rows: 6000, cols: 256, clusters: 80, type: Float32Array });
    expect((await CoverTree.build(wide)).memoryBytes).toBeLessThan(1.36 * wide.data.byteLength);
  });

  it('finds the copies of a row, but never the row itself', async () => {
    const tree = await CoverTree.build([[1], [1], [1], [1], [5]]);
    expect([...(await tree.searchSelf({ k: 2 })).indices]).toEqual([1, 2, 0, 2, 0, 1, 0, 1, 0, 1]);
    const large = await CoverTree.build(X);
    await expect(large.searchSelf({ radius: 99, maxMemory: 1e5 })).rejects.toMatchObject({ code: 'MEMORY_LIMIT' });
    await expect(large.searchSelf({ k: 1, signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORTED' });
  });

  it('stands for its rows in kmeans until one is removed', async () => {
    const tree = await CoverTree.build(slice(X, 0, 2990));
    await tree.add(slice(X, 2990, 3000));
    expect((await kmeans(tree, { k: 4 })).labels).toEqual((await kmeans(X, { k: 4 })).labels);
    await tree.remove(5);
    await expect(kmeans(tree, { k: 4 })).rejects.toThrow(/Rows were removed/);
  });

  it('opens the first file of a changed tree', async () => {
    const tree = await load(projectPath('test/fixtures/saved/cover-tree-changed.v1.coppice'));
    const kept = toRows(blobs({ rows: 82, cols: 64, type: Float32Array })).map((row, i) =>
      i % 50 === 1 ? undefined : row,
    );
    expect([tree.length, tree.size, tree.metric, await tree.rowOf('v80')]).toEqual([82, 80, 'cosine', 80]);
    const found = await tree.searchSelf({ k: 3 });
    for (const i of [0, 2, 80]) expect(listAt(found, i)).toEqual(plainSearch(kept, kept[i], 'cosine', { k: 3 }, i));
  });
});

describe('a CoverTree of over 64 MiB', () => {
  const [count, cols] = [4800, 4096];
  const { data: noise } = blobs({ rows: 1, cols: 7 * count + cols, type: Float32Array });
  const rowAt = (row) => noise.subarray(7 * row, 7 * row + cols);
  const nearest = (tree, row) => [...tree.searchSync(rowAt(row), { k: 1 }).indices];

  it('is mapped, is checked as it is read, and is rebuilt in pieces', async () => {
    const built = await CoverTree.build(range(0, count).map(rowAt), { metric: 'cosine' });
    await built.save(scratch('large'));
    const tree = await load(scratch('large'));
    expect(tree.memoryBytes).toBeLessThan(built.memoryBytes / 100);
    expect((await load(scratch('large'), { mmap: false })).memoryBytes).toBe(built.memoryBytes);
    expect(tree.searchSync(rowAt(9), { k: 5 })).toEqual(built.searchSync(rowAt(9), { k: 5 }));

    await tree.remove(range(0, 650));
    expect([tree.size, nearest(tree, 650), nearest(tree, count - 1)]).toEqual([count - 650, [650], [count - 1]]);
    expect(readArchive(Buffer.from(await tree.serialize())).sections['native.forest'][1]).toBe(2);

    const bytes = readFileSync(scratch('large'));
    bytes[Math.floor(0.7 * bytes.length)] ^= 1;
    writeFileSync(scratch('damaged'), bytes);
    const damaged = await load(scratch('damaged'));
    const corrupt = { code: 'CORRUPT_FILE' };
    await expect(damaged.search(rowAt(0), { radius: 2 })).rejects.toMatchObject(corrupt);
    await expect(damaged.serialize()).rejects.toMatchObject(corrupt);
    await expect(damaged.remove(range(0, 650).map((i) => 7 * i))).rejects.toMatchObject(corrupt);
    expect(damaged.size).toBe(count);
  });
});
