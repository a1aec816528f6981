// CLASSIX against its authors' compiled package.
import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { adjustedRandIndex, classix, suggestRadius } from 'coppice';
import { blobs } from '../../test/support/data.mjs';
import { publicTable } from '../../test/support/public-data.mjs';
import { peakOfFit } from '../support/fit-memory.mjs';
import { compare, duration, megabytes, ratio, report, time } from '../support/measure.mjs';
import { molecules } from '../support/molecules.mjs';
import { peer } from '../support/peer.mjs';
import { clinc150, holdOut } from '../support/vector-sets.mjs';

const cores = availableParallelism();
const PAPER = { radius: 0.3, minPts: 5 };
const tenBlobs = (rows) => blobs({ rows, cols: 10, clusters: 10 });

/** The package breaks ties by an unstable sort, so where rows tie the partitions may differ a little. */
function agreement(ours, theirs, least = 0.99) {
  const index = adjustedRandIndex(ours, theirs);
  assert(index >= least, `The partitions differ: their adjusted Rand index is ${index}`);
  return index === 1 ? 'same partition' : `ARI ${index.toFixed(5)}`;
}

async function race(name, X, options, threads) {
  const { seconds, result } = await time(() => classix(X, { ...options, threads }), { budget: 1 });
  const theirs = peer('classix', options.metric === 'cosine' ? 'fit_cosine' : 'fit', { X, options }, { threads });
  const notes = [`${result.groupSizes.length} groups`, agreement(result.labels, theirs.labels)];
  if (X.data instanceof Float64Array) {
    const both = [peakOfFit('classix', X, { ...options, threads }), theirs];
    notes.push(`peak ${both.map(({ peakBytes }) => megabytes(peakBytes)).join(' against ')}`);
    notes.push(
      `added ${both.map(({ peakBytes, bytesBefore }) => megabytes(peakBytes - bytesBefore)).join(' against ')}`,
    );
  }
  compare(`${name}, radius ${options.radius}, ${threads} threads`, seconds, 'classix', theirs.seconds, ...notes);
}

export default {
  async tables() {
    for (const name of ['skin', 'shuttle', 'letter']) await race(name, publicTable(name), PAPER, cores);
    await race('1,000,000 × 10 blobs', tenBlobs(1e6), PAPER, cores);
  },

  async embeddings() {
    // The package takes minutes over all the rows.
    const { held } = holdOut(await clinc150(), 4);
    await race('a quarter of clinc150', held, { radius: 0.2, minPts: 5, metric: 'cosine' }, cores);
  },

  async growth() {
    for (const [name, make, options] of [
      ['10 columns', tenBlobs, PAPER],
      ['2 columns', (rows) => blobs({ rows, cols: 2, clusters: 10 }), { radius: 0.05, minPts: 5 }],
    ]) {
      const times = [];
      for (const X of [make(1e5), make(1e6)])
        times.push((await time(() => classix(X, options), { repeats: 10 })).seconds);
      report(`${name}, 100,000 and 1,000,000 rows`, ...times.map(duration), ratio(times[1], times[0]));
    }
  },

  async model() {
    const X = tenBlobs(1e6);
    const model = await classix(X, PAPER);
    const row = X.data.subarray(0, 10);
    const [together, apart] = [true, false].map((same) =>
      model.labels.findLastIndex((label) => (label === model.labels[0]) === same),
    );
    for (const [work, call] of Object.entries({
      recluster: () => model.recluster({ mergeScale: 1.3, minPts: 50 }),
      'predict, all rows': () => model.predict(X),
      predictOne: () => model.predictOne(row),
      'explain, together': () => model.explain(0, together),
      'explain, apart': () => model.explain(0, apart),
      suggestRadius: () => suggestRadius(X),
    })) {
      report(`${work}, 1,000,000 × 10 blobs`, duration((await time(call, { repeats: 20, budget: 0.5 })).seconds));
    }
  },

  async fingerprints() {
    const fps = await molecules('bl-actives.morgan2-1024');
    const options = { radius: 0.33, mergeScale: 1.33, minPts: 50 };
    const { seconds, result } = await time(() => classix(fps, { ...options, threads: 1 }));
    const theirs = peer('classix', 'fit_tanimoto', { packed: fps.data, rows: fps.length, options }, { threads: 1 });
    assert.equal(result.groupSizes.length, theirs.groups);
    const notes = [
      `${theirs.groups} groups, ${result.clusterCount} clusters`,
      agreement(result.labels, theirs.labels, 0.95),
    ];
    compare('bl-actives Morgan-1024, 1 thread', seconds, 'classix', theirs.seconds, ...notes);
  },
};
