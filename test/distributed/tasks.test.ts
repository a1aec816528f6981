// The tasks, with no Redis: however the work is divided, the answers are those of one machine.

import {
  copyFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { butina, CFTree, dbscan, Fingerprints, load, TanimotoIndex } from 'coppice';
import { describe, expect, it } from 'vitest';
import { butinaFromNeighbors } from '../../dist/cluster/butina/from-neighbors.js';
import { dbscanFromNeighbors } from '../../dist/cluster/dbscan/from-neighbors.js';
import { Holder } from '../../dist/distributed/files.js';
import { JobFolder } from '../../dist/distributed/folder.js';
import { clusterOn } from '../../dist/distributed/tasks/clusterings.js';
import { completeSearch, planSearch } from '../../dist/distributed/tasks/hits.js';
import { TaskRunner } from '../../dist/distributed/tasks/runner.js';
import { buildTreeOn } from '../../dist/distributed/tasks/trees.js';
import { parseTreeOptions } from '../../dist/index/cf-tree/options.js';
import { parseSearch } from '../../dist/index/tanimoto/options.js';
import { blobs, fingerprintFamilies, overlap, random } from '../support/data.mjs';
import { scratchFolder } from '../support/files.js';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { same } from './support.js';

const path = scratchFolder();
const run = { threads: 2 };
let folders = 0;

/** Does the tasks here, from the last to the first. */
function engineHere(threads = 2) {
  const folder = path(String(folders++));
  mkdirSync(folder);
  const complete = async (job) => {
    const [own, runner] = [new JobFolder(folder, job.name), new TaskRunner(folder)];
    await own.create();
    await job.stage(own, run);
    for (let task = job.tasks; task-- > 0; ) await runner.perform({ job: job.name, task }, { threads });
    runner.release();
    return own;
  };
  return { folder, complete };
}

const planned = (sides, options, division, use) =>
  Holder.using(async (holder) => {
    const search = parseSearch('search', options);
    return use(await planSearch(sides, search, division, holder), search, holder);
  });

const searched = (sides, options, division, engine = engineHere()) =>
  planned(sides, options, division, async (job, search, holder) =>
    (await completeSearch(job, engine, search, holder))(0, job.sides.queries.length),
  );

/** Narrow rows tie and repeat often. A few are empty. */
function library(rows, bits, seed = 1) {
  const fps = fingerprintFamilies({ rows, bits, density: 0.2, families: 25, noise: 0.3, seed });
  for (const row of [0, rows >> 1]) fps.at(row).fill(0);
  return fps;
}

const SEARCHES = [
  { threshold: 0.7 },
  { threshold: 1 },
  { k: 3 },
  { k: 4, threshold: 0.6, metric: 'dice' },
  { threshold: 0.8, metric: 'tversky', alpha: 0.9, beta: 0.1 },
  { threshold: 0.95, metric: 'tversky', alpha: 0, beta: 1 },
];

describeEachSimd('a search in tiles', () => {
  const all = library(1500, 61);
  const [targets, queries] = [all.slice(0, 1300), all.slice(1300)];

  it.each(SEARCHES)('gives the hits of one machine for %j', async (options) => {
    const [index, division] = [await TanimotoIndex.build(targets), { tasks: 4, stripeRows: 600 }];
    same(await searched({ targets }, options, division), await index.searchSelf(options));
    same(await searched({ targets, queries }, options, division), await index.searchMany(queries, options));
  });
});

describe('a search in tiles', () => {
  it('does not depend on the division or the threads', async () => {
    const rng = random(7);
    for (let round = 0; round < 24; round++) {
      const targets = library(1 + rng.below(round < 12 ? 12 : 300), [7, 64, 166][round % 3], round);
      const queries = rng() < 0.5 ? undefined : library(1 + rng.below(40), targets.bits, round);
      const options = [...SEARCHES, { threshold: 0 }, { k: 1000 }][rng.below(8)];
      const division = { tasks: 1 + rng.below(6), stripeRows: 1 + (targets.length >> 2) + rng.below(targets.length) };
      const index = await TanimotoIndex.build(targets);
      same(
        await searched({ targets, queries }, options, division, engineHere(THREAD_COUNTS[rng.below(3)])),
        await (queries ? index.searchMany(queries, options) : index.searchSelf(options)),
      );
    }
  });

  it('takes an index that was changed, and sets of no rows', async () => {
    const fps = library(900, 64);
    const index = await TanimotoIndex.build(fps.slice(0, 800));
    await index.add(fps.slice(800));
    await index.remove([0, 17, 899]);
    const [options, none] = [{ k: 2 }, fps.slice(0, 0)];
    same(await searched({ targets: index }, options, { tasks: 3, stripeRows: 400 }), await index.searchSelf(options));
    same(await searched({ targets: index, queries: none }, options, {}), await index.searchMany(none, options));
    expect((await searched({ targets: none, queries: fps.slice(0, 2) }, options, {})).offsets).toEqual(
      new Uint32Array(3),
    );
  });

  it.each([{ threshold: 0.7 }, { k: 3 }])('takes stripes in place from a mapped index for %j', async (options) => {
    await (await TanimotoIndex.build(library(1300, 64))).save(path('mapped'));
    const index = await load<TanimotoIndex>(path('mapped'));
    same(await searched({ targets: index }, options, { tasks: 3, stripeRows: 512 }), await index.searchSelf(options));
  });

  it.each([{ threshold: 0 }, { k: 150 }])('streams hits past maxMemory for %j', async (options) => {
    const targets = library(300, 64);
    const { offsets, indices, scores } = await (await TanimotoIndex.build(targets)).searchSelf(options);
    const division = { tasks: 5, stripeRows: 100 };
    await planned({ targets }, { ...options, maxMemory: 1e5 }, division, async (job, search, holder) => {
      const hitsOf = await completeSearch(job, engineHere(), search, holder, { streamed: true });
      for (let first = 0, end = 0; first < 300; first = end) {
        const batch = await hitsOf(first, 300);
        end = first + batch.offsets.length - 1;
        const [from, to] = [offsets[first], offsets[end]];
        expect(to - from).toBeLessThan(2000);
        const own = offsets.slice(first, end + 1).map((offset) => offset - from);
        same({ ...batch }, { offsets: own, indices: indices.slice(from, to), scores: scores.slice(from, to) });
      }
    });
  });

  it('refuses hits past maxMemory', async () => {
    const search = searched({ targets: library(300, 64) }, { threshold: 0, maxMemory: 1e5 }, { tasks: 2 });
    await expect(search).rejects.toMatchObject({ code: 'MEMORY_LIMIT' });
  });
});

describe('a plan', () => {
  const withPopcounts = (counts) =>
    Fingerprints.fromBitStrings(counts.map((count) => '1'.repeat(count).padEnd(256, '0')));
  const tilesOf = (targets, options, division) =>
    planned({ targets }, options, division, (job) => [...job.plan.tiles()]);

  it('has no tile that the Baldi bound rules out', async () => {
    const popcounts = [10, 14, 40, 200];
    const targets = withPopcounts(popcounts.flatMap((count) => Array(100).fill(count)));
    const tiles = await tilesOf(targets, { threshold: 0.7 }, { stripeRows: 100 });
    const pairs = new Set(tiles.map(({ stripe, firstTarget }) => `${popcounts[stripe]} ${popcounts[firstTarget]}`));
    expect([...pairs]).toEqual(['10 10', '10 14', '14 14', '40 40', '200 200']);
  });

  it('has tasks of like cost', async () => {
    const rng = random(1);
    const popcounts = Array.from({ length: 40_000 }, () => Math.max(1, Math.round(48 + 12 * rng.normal())));
    popcounts.sort((a, b) => a - b);
    const stripeRows = 16_384;
    const reach = popcounts.map((_, a) => (a < 256 ? popcounts.findLastIndex((b) => 0.7 * b <= a) + 1 : 0));
    const pairs = Array(8).fill(0);
    for (const tile of await tilesOf(withPopcounts(popcounts), { threshold: 0.7 }, { tasks: 8, stripeRows })) {
      for (let slot = tile.stripe * stripeRows + tile.begin; slot < tile.stripe * stripeRows + tile.end; slot++) {
        const end = Math.min(reach[popcounts[slot]], tile.endTarget * stripeRows);
        pairs[tile.task] += Math.max(0, end - Math.max(slot + 1, tile.firstTarget * stripeRows));
      }
    }
    // Pairs of denser rows cost more, so their tasks have fewer.
    expect(Math.max(...pairs) / Math.min(...pairs)).toBeLessThan(1.6);
  });
});

describe('clustering on tiles', () => {
  const fps = library(1400, 96);
  const divisions = [{ tasks: 1 }, { tasks: 5, stripeRows: 500 }];

  it.each([false, true])('gives the very model of Butina, with reorder %s', async (reorder) => {
    const expected = await (await butina(fps, { threshold: 0.6, reorder })).serialize();
    for (const division of divisions) {
      const method = butinaFromNeighbors({ threshold: 0.6, reorder, maxMemory: 1e9 });
      same(await (await clusterOn(engineHere(), fps, method, division, run)).serialize(), expected);
    }
  });

  it.each([
    [0.3, 8],
    [0.6, 70],
    [0, 1],
    [0.1, 2000],
  ])('gives the clusters of DBSCAN at eps %f and minPts %i', async (eps, minPts) => {
    const expected = await dbscan(fps, { eps, minPts });
    const method = dbscanFromNeighbors({ eps, minPts, metric: 'tanimoto', maxMemory: 1e9 });
    const [model, again] = await Promise.all(divisions.map((each) => clusterOn(engineHere(), fps, method, each, run)));
    same(await again.serialize(), await model.serialize());
    same([model.labels, model.core, model.warnings], [expected.labels, expected.core, expected.warnings]);
    for (let row = 0; row < fps.length; row++) {
      expect(String(model.explain(row))).toBe(String(expected.explain(row)));
      const first = model.labels.indexOf(model.labels[row]);
      if (row % 10 !== 0 || model.labels[row] < 0 || first === row) continue;
      const { chain } = model.explain(first, row);
      expect([chain[0].from, chain.at(-1).to]).toEqual([first, row]);
      for (const { from, to, distance } of chain) {
        const { common, a, b } = overlap(fps.at(from), fps.at(to));
        expect(distance).toBe((a + b - 2 * common) / (a + b - common));
        expect(distance).toBeLessThanOrEqual(eps);
      }
    }
  });
});

describe('a CF-tree of shards', () => {
  const X = blobs({ rows: 2500, cols: 3, clusters: 5 });
  const rowsOf = (first, end) => ({ data: X.data.subarray(3 * first, 3 * end), rows: end - first, cols: 3 });
  const options = { dimensions: 3, maxLeaves: 60 };
  const settings = { ...parseTreeOptions(options).settings, threshold: 0 };

  it('is the trees of the shards merged in order, however the rows came', async () => {
    const expected = new CFTree(options);
    await expected.add(rowsOf(0, 1000));
    for (const shard of [rowsOf(1000, 2000), rowsOf(2000, 2500)]) {
      const tree = new CFTree(options);
      await tree.add(shard);
      await expected.merge(tree);
    }
    for (const batches of [[X], [rowsOf(0, 7), rowsOf(7, 2100), rowsOf(2100, 2500)]]) {
      const tree = await buildTreeOn(engineHere(), batches, settings, 1000, run);
      expect(tree.rows).toBe(2500);
      same(await tree.leaves(), await expected.leaves());
    }
  });

  it('names a bad value by its row in the whole stream, and leaves no files', async () => {
    const engine = engineHere();
    const bad = { data: Float64Array.of(1, Number.NaN, 3), rows: 1, cols: 3 };
    await expect(buildTreeOn(engine, [X, bad], settings, 1000, run)).rejects.toThrow(/row 2500, column 1/);
    expect(readdirSync(engine.folder)).toEqual([]);
  });
});

describe('a worker', () => {
  async function finishedJob() {
    const engine = engineHere();
    await searched({ targets: library(200, 64) }, { k: 1 }, { tasks: 2 }, engine);
    const [job] = readdirSync(engine.folder);
    const perform = (description) => new TaskRunner(engine.folder).perform(description, run);
    return { job, perform, file: (name) => join(engine.folder, job, name) };
  }

  it('does a task only if it has no result', async () => {
    const { job, perform, file } = await finishedJob();
    const result = readFileSync(file('result-1'));
    expect(await perform({ job, task: 1 })).toBe(false);
    rmSync(file('result-1'));
    expect(await perform({ job, task: 1 })).toBe(true);
    same(readFileSync(file('result-1')), result);
  });

  it('refuses a description that names no task in its folder', async () => {
    const { job, perform } = await finishedJob();
    const names = [`../${folders - 1}/${job}`, path(), '', 7, undefined];
    const descriptions = [null, ...names.map((name) => ({ job: name, task: 0 }))];
    for (const description of [...descriptions, ...[-1, 2, 0.5, '../x'].map((task) => ({ job, task }))]) {
      await expect(perform(description)).rejects.toMatchObject({ code: 'INVALID_INPUT' });
    }
    await expect(perform({ job: '0'.repeat(32), task: 0 })).rejects.toThrow(/the same shared folder/);
  });

  it.skipIf(process.platform === 'win32').each(['', 'job', 'targets-0', 'result-0'])(
    'follows no link out of its folder, in place of "%s"',
    async (name) => {
      const { job, perform, file } = await finishedJob();
      const outside = path(`outside-${name}`);
      if (name !== 'result-0') rmSync(file('result-0'));
      renameSync(file(name), outside);
      symlinkSync(outside, file(name));
      await expect(perform({ job, task: 0 })).rejects.toThrow(/is a link/);
    },
  );

  it('names a file that is damaged, or that is a copy of another', async () => {
    const [{ job, perform, file }, other] = [await finishedJob(), engineHere()];
    rmSync(file('result-0'));
    writeFileSync(file('targets-0'), readFileSync(file('targets-0')).fill(7, 900, 1100));
    await expect(perform({ job, task: 0 })).rejects.toThrow(/targets-0 is damaged/);
    await searched({ targets: library(200, 64, 2) }, { k: 1 }, { tasks: 2 }, other);
    copyFileSync(join(other.folder, readdirSync(other.folder)[0], 'targets-0'), file('targets-0'));
    await expect(perform({ job, task: 0 })).rejects.toThrow(/targets-0 is damaged: it is a copy of/);
  });
});
