// HDBSCAN against scikit-learn and fast_hdbscan. Each settles tied links in its own way, so only without ties must the
// partitions be the same.
import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { adjustedRandIndex, hdbscan } from 'coppice';
import { blobs, canonical, random } from '../../test/support/data.mjs';
import { publicTable } from '../../test/support/public-data.mjs';
import { peakOfFit } from '../support/fit-memory.mjs';
import { compare, duration, megabytes, report, time } from '../support/measure.mjs';
import { molecules } from '../support/molecules.mjs';
import { peer } from '../support/peer.mjs';

const threads = availableParallelism();
const agreement = (a, b) => `adjusted Rand index ${adjustedRandIndex(a, b).toFixed(3)}`;

async function race(name) {
  const X = publicTable(name);
  const { seconds, result } = await time(() => hdbscan(X, { threads }));
  const slow = peer('hdbscan', 'scikit_learn', { X, threads }, { threads });
  const fast = peer('hdbscan', 'fast', { X, minClusterSize: 5 }, { threads });
  compare(name, seconds, 'scikit-learn', slow.seconds, agreement(result.labels, slow.labels));
  compare(name, seconds, 'fast_hdbscan', fast.seconds, agreement(result.labels, fast.labels));
  report(name, 'the peers with each other', agreement(slow.labels, fast.labels));
}

export default {
  shuttle: () => race('shuttle'),
  letter: () => race('letter'),

  async untied() {
    const [letter, rng] = [publicTable('letter'), random(1)];
    const X = { ...letter, data: letter.data.map((value) => value + 1e-3 * rng()) };
    const { seconds, result } = await time(() => hdbscan(X, { minSamples: 2, threads }));
    const theirs = peer('hdbscan', 'scikit_learn', { X, minSamples: 2, threads }, { threads });
    assert.deepEqual(Array.from(result.labels), canonical(theirs.labels));
    compare(
      'letter with noise, minSamples 2',
      seconds,
      'scikit-learn',
      theirs.seconds,
      `${result.clusterCount} clusters`,
    );
  },

  async fingerprints() {
    const fps = await molecules('bl-actives.morgan2-1024');
    const { seconds, result } = await time(() => hdbscan(fps, { threads }));
    report(`bl-actives, ${fps.length} rows`, duration(seconds), `${result.clusterCount} clusters`);
  },

  memory() {
    for (const rows of [250_000, 1_000_000]) {
      const { peakBytes, bytesBefore } = peakOfFit('hdbscan', blobs({ rows, cols: 3, clusters: 20 }), { threads });
      report(`${rows} × 3`, `raises the peak by ${megabytes(peakBytes - bytesBefore)}`);
    }
  },
};
