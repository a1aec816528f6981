// The 10 nearest of real embeddings, against Faiss's flat index, which is exact too, and USearch's HNSW, which is not.
import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { CoverTree, classix, dbscan, hierarchical } from 'coppice';
import { compare, duration, inFreshProcess, megabytes, ratio, report, time } from '../support/measure.mjs';
import { peer, SAME_INSTRUCTIONS } from '../support/peer.mjs';
import { clinc150, holdOut, perturbed } from '../support/vector-sets.mjs';

const cores = availableParallelism();
const k = 10;

const firstRows = ({ data, cols }, rows) => ({ data: data.subarray(0, rows * cols), rows, cols });
const heldOut = async () => holdOut(await clinc150(), 24);

/** Rows at equal distances may differ, and Faiss rounds its squares, so those are compared. */
function check(ours, theirs) {
  assert.equal(theirs.length, ours.length);
  assert(ours.every((distance, i) => Math.abs(distance ** 2 - theirs[i] ** 2) <= 1e-5));
}

/** The time of one query, when each waits for the one before. */
async function oneByOne(tree, method, { data, rows, cols }, threads) {
  const { seconds, result } = await time(async () => {
    const distances = [];
    for (let q = 0; q < rows; q++) {
      distances.push(...(await tree[method](data.subarray(q * cols, (q + 1) * cols), { k, threads })).distances);
    }
    return distances;
  });
  return { seconds: seconds / rows, distances: result };
}

async function raceSingly(name, tree, X, queries, threads) {
  const theirs = peer(
    'cover-tree',
    'faiss',
    { X, queries, k, singly: true },
    { threads, variables: SAME_INSTRUCTIONS },
  );
  for (const method of ['searchSync', 'search']) {
    const ours = await oneByOne(tree, method, queries, threads);
    check(ours.distances, theirs.distances);
    compare(`${name}, ${method}, ${threads} threads`, ours.seconds, theirs.name, theirs.seconds / queries.rows);
  }
}

async function million() {
  const { kept, held } = await heldOut();
  return { X: perturbed(kept, 1_000_000, 0.3), queries: firstRows(held, 20) };
}

/** What a process holds more once it has built a tree, as a share of the rows' float32 bytes. */
export async function memoryOfTree() {
  const { X } = await million();
  const resident = async () => {
    globalThis.gc();
    await new Promise((resolve) => setTimeout(resolve, 200));
    return process.memoryUsage.rss();
  };
  const before = await resident();
  const tree = await CoverTree.build(X);
  return { bytes: (await resident()) - before, rows: tree.length, floatBytes: X.data.byteLength };
}

export default {
  async single() {
    const { kept: X, held } = await heldOut();
    const tree = await CoverTree.build(X);
    for (const threads of new Set([1, cores])) await raceSingly('clinc150', tree, X, firstRows(held, 200), threads);
  },

  async batched() {
    const { kept: X, held: queries } = await heldOut();
    for (const threads of new Set([1, cores])) {
      const build = await time(() => CoverTree.build(X, { threads }), { repeats: 2 });
      const { seconds, result } = await time(() => build.result.searchMany(queries, { k, threads }));
      const theirs = peer('cover-tree', 'faiss', { X, queries, k }, { threads, variables: SAME_INSTRUCTIONS });
      check(result.distances, theirs.distances);
      const building = `building ${duration(build.seconds)} against ${duration(theirs.build)}`;
      compare(`clinc150, ${queries.rows} queries, ${threads} threads`, seconds, theirs.name, theirs.seconds, building);
    }
  },

  async million() {
    const { X, queries } = await million();
    const build = await time(() => CoverTree.build(X), { repeats: 1 });
    report('1,000,000 × 384, building', duration(build.seconds));
    for (const threads of new Set([1, cores])) await raceSingly('1,000,000 × 384', build.result, X, queries, threads);
  },

  memory() {
    const { bytes, floatBytes } = inFreshProcess(import.meta.url, 'memoryOfTree').result;
    report('1,000,000 × 384', megabytes(bytes), `${ratio(bytes, floatBytes)} the float32 rows`);
  },

  async hnsw() {
    const { kept: X, held: queries } = await heldOut();
    const exact = await (await CoverTree.build(X)).searchMany(queries, { k });
    const theirs = peer('cover-tree', 'usearch', { X, queries, k, threads: cores }, { threads: cores });
    // A hit counts if it is as near as the true tenth, so ties cost it nothing.
    const right = theirs.distances.filter((distance, i) => distance <= exact.distances[i - (i % k) + k - 1] + 1e-5);
    report(
      `USearch HNSW on clinc150, ${cores} threads`,
      `building ${duration(theirs.build)}`,
      `one query ${duration(theirs.singly / queries.rows)}`,
      `${queries.rows} queries ${duration(theirs.seconds)}`,
      `recall ${(right.length / exact.distances.length).toFixed(4)}`,
    );
  },

  async clustering() {
    const X = await clinc150();
    const metric = 'cosine';
    for (const [name, fit] of Object.entries({
      'CLASSIX, radius 0.2': () => classix(X, { radius: 0.2, minPts: 5, metric }),
      'DBSCAN, eps 0.2': () => dbscan(X, { eps: 0.2, minPts: 5, metric }),
      'single linkage': () => hierarchical(X, { linkage: 'single', metric }),
    })) {
      report(`clinc150, cosine, ${name}`, duration((await time(fit, { repeats: 2 })).seconds));
    }
  },
};
