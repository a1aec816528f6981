// Feeding, interrupting, saving and disposing a tree.
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { CFTree, deserialize, kmeans, load } from 'coppice';
import { describe, expect, it } from 'vitest';
import { callSync } from '../../dist/core/addon.js';
import { blobs, toRows } from '../support/data.mjs';
import { projectPath, scratchFolder } from '../support/files.js';
import { expectClose, expectSameTree, slice, sum, treeOf } from './support.js';

const scratch = scratchFolder();
const X = blobs({ rows: 2000, cols: 3 });
const OPTIONS = { dimensions: 3, maxLeaves: 80, branchingFactor: 6 };
const parts = Array.from({ length: 20 }, (_, i) => slice(X, 100 * i, 100 * i + 100));
const whole = await treeOf(X, OPTIONS);
const rejection = (code, pattern = /./) => ({ code, message: expect.stringMatching(pattern) });

/** Yields the first part, and then waits for `resume()` before the others. */
function pausedStream() {
  const stream = {};
  const resumed = new Promise((resolve) => Object.assign(stream, { resume: resolve }));
  stream.paused = new Promise((pause) => {
    stream.batches = (async function* () {
      yield parts[0];
      pause();
      await resumed;
      yield* parts.slice(1, 19);
    })();
  });
  return stream;
}

describe('feeding a CFTree', () => {
  it.each([
    ['a Readable', (tree) => tree.add(Readable.from(parts))],
    ['an iterator of lists of rows', (tree) => tree.add(parts.map(toRows).values())],
    ['a pipeline', (tree) => pipeline(parts, tree.createWriteStream())],
    [
      'calls that nobody waits for',
      (tree) => Promise.all(parts.map((part, i) => tree.add(i % 2 ? part : toRows(part)))),
    ],
  ])('gives the same tree from %s', async (_, feed) => {
    const tree = new CFTree(OPTIONS);
    await feed(tree);
    await expectSameTree(tree, whole);
  });

  it('takes weights with each batch, and float32 rows', async () => {
    const tree = new CFTree({ dimensions: 1 });
    const batches = [
      { matrix: [[1]], weights: [2] },
      { data: Float32Array.of(0.5), rows: 1, cols: 1, weights: [3] },
    ];
    await tree.add(batches.values());
    expect(await tree.leaves()).toMatchObject({
      weights: Float64Array.of(2, 3),
      means: { data: Float64Array.of(1, 0.5) },
    });
  });

  it('pushes back on a fast writer', async () => {
    const tree = new CFTree(OPTIONS);
    let lead = 0;
    function* eager() {
      for (const [i, part] of parts.entries()) {
        lead = Math.max(lead, i - tree.rows / 100);
        yield part;
      }
    }
    await pipeline(eager(), tree.createWriteStream());
    expect(lead).toBeLessThanOrEqual(3);
  });

  it('fits on the rows added before the call, and on no later ones', async () => {
    const tree = new CFTree(OPTIONS);
    const [, model] = await Promise.all([tree.add(parts[0]), kmeans(tree, { k: 3 }), tree.add(parts[1])]);
    expect(model).toEqual(await kmeans(await treeOf(parts[0], OPTIONS), { k: 3 }));
  });

  it('lets readers in while a stream is open, and keeps later rows behind it', async () => {
    const [tree, stream] = [new CFTree(OPTIONS), pausedStream()];
    const adds = [tree.add(stream.batches), tree.add(parts[19])];
    await stream.paused;
    expect(sum((await tree.leaves()).weights)).toBe(100);
    stream.resume();
    await Promise.all(adds);
    await expectSameTree(tree, whole);
  });

  it('leaves a prefix of the rows when aborted, from which it goes on to the same tree', async () => {
    const large = blobs({ rows: 30_000, cols: 30 });
    const options = { dimensions: 30, maxLeaves: 300, spread: 'full' };
    const tree = new CFTree(options);
    let interrupted = 0;
    for (let wait = 1; tree.rows < large.rows; wait++) {
      const before = tree.rows;
      await tree.add(slice(large, before, large.rows), { signal: AbortSignal.timeout(wait) }).catch((error) => {
        expect(error.code).toBe('ABORTED');
        if (tree.rows > before) interrupted++;
      });
    }
    expect(interrupted).toBeGreaterThan(0);
    await expectSameTree(tree, await treeOf(large, options));
  });

  it('aborts a silent stream and a call that waits behind it', async () => {
    const [tree, stream] = [new CFTree(OPTIONS), pausedStream()];
    const [first, second] = [new AbortController(), new AbortController()];
    const streaming = tree.add(stream.batches, { signal: first.signal });
    const waiting = tree.add(parts[5], { signal: second.signal });
    await stream.paused;
    second.abort();
    await expect(waiting).rejects.toMatchObject({ code: 'ABORTED' });
    first.abort();
    await expect(streaming).rejects.toMatchObject({ code: 'ABORTED' });
    await expect(tree.merge(whole, { signal: first.signal })).rejects.toMatchObject({ code: 'ABORTED' });
    await tree.add(slice(X, 100, 2000));
    await expectSameTree(tree, whole);
  });

  it('finishes the calls under way when disposed, and refuses new ones', async () => {
    const tree = new CFTree(OPTIONS);
    const calls = Promise.all([tree.add(parts.values()), tree.add(X)]);
    tree.dispose();
    await calls;
    expect(tree.rows).toBe(4000);
    for (const call of [() => tree.add(X), () => tree.leaves(), () => tree.serialize(), () => whole.merge(tree)]) {
      await expect(call()).rejects.toMatchObject({ code: 'DISPOSED' });
    }
  });
});

describe('bad input to a CFTree', () => {
  const good = [1, 2, 3];
  it.each([
    [[good, [1, Number.NaN, 3]], undefined, /NaN at row 1, column 1/],
    [[good, [1, 2, -Infinity]], undefined, /infinity at row 1, column 2/],
    [[good, [1e200, 2, 3]], undefined, /at most 1e100.*row 1, column 0/],
    [[[1, 2]], undefined, /3 columns.*found 2/],
    [[good, [1, 2]], undefined, /row 1/],
    [[good, good], [1, -1], /weight of row 1/],
    [[good, good], [1, 1e60], /weight of row 1/],
    [[good, good], [1], /2 numbers/],
    ['text', undefined, /array of rows/],
    [null, undefined, /array of rows/],
  ])('refuses a whole batch: %j', async (batch, weights, pattern) => {
    const tree = await treeOf(X, OPTIONS);
    await expect(tree.add(batch, { weights })).rejects.toThrow(pattern);
    await expectSameTree(tree, whole);
  });

  it('keeps the batches before a bad one, and closes the source', async () => {
    const source = Readable.from([parts[0], [[1, 2]], parts[1]]);
    const [added, piped] = [new CFTree(OPTIONS), new CFTree(OPTIONS)];
    await expect(added.add(source)).rejects.toMatchObject({ code: 'INVALID_INPUT' });
    await expect(pipeline([parts[0], [[1, 2]], parts[1]], piped.createWriteStream())).rejects.toThrow(/3 columns/);
    expect([added.rows, piped.rows, source.destroyed]).toEqual([100, 100, true]);
  });

  it('refuses bad options and trees that do not match', async () => {
    expect(() => new CFTree({})).toThrow(/dimensions/);
    expect(() => new CFTree({ dimensions: 2, maxLeafs: 5 })).toThrow(/maxLeaves\?/);
    expect(() => new CFTree({ dimensions: 2, maxMemory: 1e4 })).toThrow(/maxMemory.*Lower maxLeaves/);
    await expect(whole.add(parts.values(), { weights: [1] })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
    await expect(whole.merge(X)).rejects.toThrow(/CFTree/);
    await expect(whole.merge(new CFTree({ dimensions: 2 }))).rejects.toMatchObject(
      rejection('INCOMPATIBLE', /dimensions/),
    );
    await expect(whole.merge(new CFTree({ dimensions: 3, spread: 'diagonal' }))).rejects.toThrow(/spread/);
  });
});

describe('a saved CFTree', () => {
  it.each([0, 1, 700])('goes on after %i rows as if it had never stopped', async (rows) => {
    await (await treeOf(slice(X, 0, rows), OPTIONS)).save(scratch('tree'));
    const tree = await load(scratch('tree'));
    expect(tree).toMatchObject({ kind: 'cf-tree', rows, maxLeaves: 80 });
    await tree.add(slice(X, rows, 2000));
    await expectSameTree(tree, whole);
  });

  it('opens from the first format', async () => {
    const tree = await load(projectPath('test/fixtures/saved/cf-tree.v1.coppice'));
    await tree.add([[0, 0, 0]]);
    const { weights, means } = await tree.leaves();
    expect([tree.rows, tree.weight, tree.spread]).toEqual([2001, 2001, 'full']);
    expectClose([sum(means.data.map((value, i) => value * weights[Math.floor(i / 3)]))], [sum(X.data)]);
  });

  it.each([
    ['a node of the wrong size', ({ arrays }) => arrays.nodeSizes[0]++],
    ['a missing node', ({ arrays }) => Object.assign(arrays, { nodeSizes: arrays.nodeSizes.slice(1) })],
    ['a weight of 0', ({ arrays }) => arrays['leaves.weights'].fill(0)],
    ['a NaN', ({ arrays }) => arrays['inner.deviations'].fill(Number.NaN)],
    ['a NaN threshold', ({ arrays }) => arrays.squaredThreshold.fill(Number.NaN)],
    ['too many leaves', ({ meta }) => Object.assign(meta, { maxLeaves: 5 })],
    ['overfull nodes', ({ meta }) => Object.assign(meta, { branchingFactor: 3 })],
    ['another width', ({ meta }) => Object.assign(meta, { dimensions: 4 })],
  ])('is refused with %s', async (_, spoil) => {
    const saved = await whole.snapshot();
    spoil(saved);
    const arrays = { ...saved.arrays, meta: Buffer.from(JSON.stringify(saved.meta)) };
    const { bytes } = callSync('archiveSerialize', { kind: 'cf-tree', arrays });
    await expect(deserialize(bytes)).rejects.toMatchObject({ code: 'CORRUPT_FILE' });
  });
});
