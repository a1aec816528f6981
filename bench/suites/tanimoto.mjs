// Similarity search and Butina clustering of real molecules.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { butina, load, TanimotoIndex } from 'coppice';
import { compare, duration, inFreshProcess, megabytes, ratio, report, time } from '../support/measure.mjs';
import { everyNth, molecules, perturbedCopies } from '../support/molecules.mjs';
import { peer } from '../support/peer.mjs';

const QUERIES = 1000;
const SEARCHES = [{ threshold: 0.7 }, { threshold: 0.4 }, { k: 10 }];
const nameOf = ({ threshold, k, threads }) => `${k ? `top ${k}` : `≥ ${threshold}`}, ${threads} thread(s)`;

/** Times the queries one by one, and as a batch. The indexes take turns, so that a slow spell weighs on all. */
async function timeSearches(indexes, queries, options, budget = 0.6) {
  const rows = Array.from({ length: queries.length }, (_, i) => queries.at(i));
  const results = indexes.map(() => ({ singly: Infinity, batched: Infinity, spent: 0 }));
  for (let round = 0; round < 5; round++) {
    for (const [at, best] of results.entries()) {
      if (best.spent > budget) continue;
      const singly = await time(() => rows.map((row) => indexes[at].searchSync(row, options)), { repeats: 1 });
      const batched = await time(() => indexes[at].searchMany(queries, options), { repeats: 1 });
      const { offsets, indices } = batched.result;
      for (const [i, hits] of singly.result.entries())
        assert.deepEqual(hits.indices, indices.subarray(offsets[i], offsets[i + 1]));
      best.singly = Math.min(best.singly, singly.seconds);
      best.batched = Math.min(best.batched, batched.seconds);
      best.spent += singly.seconds + batched.seconds;
      best.table = batched.result;
    }
  }
  return results;
}

// FPSim2 breaks ties at the k-th score its own way, so top-k answers are compared by their scores.
function assertSameHits({ offsets, indices, scores }, theirs, { k }) {
  const sum = (values, q) => values.subarray(offsets[q], offsets[q + 1]).reduce((total, value) => total + value, 0);
  theirs.counts.forEach((count, q) => {
    assert.equal(offsets[q + 1] - offsets[q], count);
    assert.ok(Math.abs(sum(scores, q) - theirs.scoreSums[q]) <= 1e-6 * count);
    if (!k) assert.equal(sum(indices, q), theirs.rowSums[q]);
  });
}

async function searchCase(name, { withPeer = true, threadCounts = [1], budget } = {}) {
  const fps = await molecules(name);
  const queries = everyNth(fps, QUERIES);
  const searches = threadCounts.flatMap((threads) => SEARCHES.map((search) => ({ ...search, threads })));
  const args = { data: fps.data, queries: queries.data, bits: fps.bits, searches };
  const theirs = withPeer ? peer('tanimoto', 'fpsim2', args, { threads: 1 }).results : undefined;
  const [index, scanning] = [await TanimotoIndex.build(fps), await TanimotoIndex.build(fps, { layout: 'scan' })];
  for (const [i, options] of searches.entries()) {
    const [ours, scan] = await timeSearches([index, scanning], queries, options, budget);
    assert.deepEqual(ours.table, scan.table);
    if (theirs) assertSameHits(ours.table, theirs[i], options);
    for (const mode of ['singly', 'batched']) {
      const versusPeer = theirs ? [`FPSim2 ${duration(theirs[i].seconds)}`, ratio(theirs[i].seconds, ours[mode])] : [];
      compare(`${nameOf(options)}, ${mode}`, ours[mode], 'scan', scan[mode], ...versusPeer);
    }
  }
}

async function butinaCase(rows, reorder) {
  const fps = (await molecules('bl-actives.morgan2-1024')).slice(0, rows);
  const theirs = peer(
    'tanimoto',
    'butina',
    { data: fps.data, bits: fps.bits, threshold: 0.65, reorder },
    { threads: 1 },
  );
  const { seconds, result } = await time(() => butina(fps, { threshold: 0.65, reorder, threads: 1 }));
  assert.deepEqual(result.labels, theirs.labels);
  assert.deepEqual(Int32Array.from(result.centroids), theirs.centroids);
  compare(
    `${rows} rows, reorder ${reorder}, 1 thread`,
    seconds,
    'RDKit',
    theirs.seconds,
    `${result.clusterCount} clusters`,
  );
}

export async function butinaOnCopies() {
  const fps = perturbedCopies(await molecules('chembl.morgan2-2048'), 10);
  const { seconds, result } = await time(() => butina(fps, { threshold: 0.65 }), { repeats: 1 });
  return { seconds, rows: fps.length, clusters: result.clusterCount };
}

async function scale() {
  const chembl = await molecules('chembl.morgan2-2048');
  const queries = everyNth(chembl, QUERIES);
  const folder = mkdtempSync(join(tmpdir(), 'coppice-bench-'));
  try {
    for (const copies of [1, 3, 10]) {
      const fps = perturbedCopies(chembl, copies);
      const built = await time(() => TanimotoIndex.build(fps), { repeats: 2 });
      const [{ singly, batched, table }] = await timeSearches([built.result], queries, { threshold: 0.7, threads: 1 });
      const path = join(folder, `${copies}.coppice`);
      await built.result.save(path);
      const opened = await time(() => load(path));
      const first = await time(() => opened.result.search(queries.at(0), { threshold: 0.7 }), { repeats: 1 });
      const verified = await time(() => load(path, { verify: true }), { repeats: 2 });
      assert.deepEqual(await opened.result.searchMany(queries, { threshold: 0.7 }), table);
      report(
        `${fps.length} rows`,
        `singly ${duration(singly)}, batched ${duration(batched)}`,
        `${ratio(built.result.memoryBytes, fps.data.length)} the packed bytes`,
        `build ${duration(built.seconds)}, open ${duration(opened.seconds)}`,
        `first query ${duration(first.seconds)}, open with verify ${duration(verified.seconds)}`,
      );
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

// Each of 64 callers sends its next query when its last is answered.
async function concurrent() {
  const fps = await molecules('chembl.morgan2-2048');
  const [index, queries, options] = [await TanimotoIndex.build(fps), everyNth(fps, 12_800), { threshold: 0.7 }];
  const callers = await time(() => {
    const caller = async (_, first) => {
      for (let i = first; i < queries.length; i += 64) await index.search(queries.at(i), options);
    };
    return Promise.all(Array.from({ length: 64 }, caller));
  });
  for (const size of [64, queries.length]) {
    const many = await time(async () => {
      for (let i = 0; i < queries.length; i += size) await index.searchMany(queries.slice(i, i + size), options);
    });
    compare(
      `${queries.length} queries from 64 callers`,
      callers.seconds,
      `searchMany in calls of ${size}`,
      many.seconds,
    );
  }
}

export default {
  concurrent,
  morgan: () => searchCase('chembl.morgan2-2048', { threadCounts: [1, 2] }),
  // For COPPICE_SIMD: the index against the scan alone.
  kernels: () => searchCase('chembl.morgan2-2048', { withPeer: false }),
  maccs: () => searchCase('chembl-20k.maccs-166', { budget: 4 }),
  path: () => searchCase('chembl-20k.path-2048'),
  butina: () => butinaCase(20_000, false),
  'butina-reorder': () => butinaCase(5000, true),
  scale,
  'butina-scale'() {
    const { result, peakBytes } = inFreshProcess(import.meta.url, 'butinaOnCopies');
    report(
      `${result.rows} rows`,
      duration(result.seconds),
      `peak ${megabytes(peakBytes)}`,
      `${result.clusters} clusters`,
    );
  },
};
