// DBSCAN against scikit-learn, whose labels and core rows it must repeat exactly.
import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { dbscan } from 'coppice';
import { blobs } from '../../test/support/data.mjs';
import { publicTable } from '../../test/support/public-data.mjs';
import { peakOfFit } from '../support/fit-memory.mjs';
import { compare, duration, megabytes, report, time } from '../support/measure.mjs';
import { everyNth, molecules } from '../support/molecules.mjs';
import { peer } from '../support/peer.mjs';

const threads = availableParallelism();

async function race(name, X, settings) {
  const options = { ...settings, threads };
  const { seconds, result } = await time(() => dbscan(X, options));
  const theirs = X.bits
    ? peer('dbscan', 'fit_tanimoto', { packed: X.data, rows: X.length, ...options }, { threads })
    : peer('dbscan', 'fit', { X, ...options }, { threads });
  assert.deepEqual([result.labels, result.core], [theirs.labels, theirs.core]);
  const memory = X.bits
    ? []
    : [`${megabytes(peakOfFit('dbscan', X, options).peakBytes)} against ${megabytes(theirs.peakBytes)}`];
  compare(
    `${name}, eps ${options.eps}`,
    seconds,
    'scikit-learn',
    theirs.seconds,
    `${result.clusterCount} clusters`,
    ...memory,
  );
}

export default {
  async vectors() {
    const [shuttle, plane] = [publicTable('shuttle'), blobs({ rows: 200_000, cols: 2, clusters: 10 })];
    for (const eps of [3, 10]) await race('shuttle', shuttle, { eps, minPts: 10 });
    for (const eps of [0.05, 0.3]) await race('200,000 × 2 blobs', plane, { eps, minPts: 10 });
  },

  async fingerprints() {
    const fps = await molecules('bl-actives.morgan2-1024');
    await race('1,500 of bl-actives', everyNth(fps, 1500), { eps: 0.45, minPts: 4 });
    report('all of bl-actives, eps 0.35', duration((await time(() => dbscan(fps, { eps: 0.35, minPts: 50 }))).seconds));
  },
};
