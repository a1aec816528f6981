// The metrics against scikit-learn's.
import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { adjustedMutualInformation, adjustedRandIndex, silhouette } from 'coppice';
import { blobs, random } from '../../test/support/data.mjs';
import { compare, duration, report, time } from '../support/measure.mjs';
import { everyNth, molecules } from '../support/molecules.mjs';
import { peer } from '../support/peer.mjs';

async function race(work, ours, theirs) {
  const { seconds, result } = await time(ours);
  assert(Math.abs(result - theirs.score) < 1e-8, `${result} is not ${theirs.score}`);
  compare(work, seconds, 'scikit-learn', theirs.seconds);
}

export default {
  async labels() {
    const rng = random(1);
    const truth = Int32Array.from({ length: 1e6 }, () => rng.below(30));
    const predicted = truth.map((label) => (rng() < 0.3 ? rng.below(30) : label));
    for (const [metric, name] of [
      [adjustedRandIndex, 'adjusted_rand_score'],
      [adjustedMutualInformation, 'adjusted_mutual_info_score'],
    ]) {
      const theirs = peer('metrics', 'time_agreement', { name, truth, predicted }, { threads: 1 });
      await race(`${metric.name}, 1,000,000 labels`, () => metric(truth, predicted), theirs);
    }
  },

  async silhouette() {
    const threads = availableParallelism();
    const X = blobs({ rows: 20_000, cols: 16, clusters: 10 });
    const theirs = peer('metrics', 'time_silhouette', { X, labels: X.labels, metric: 'euclidean' }, { threads });
    await race('silhouette, 20,000 × 16', () => silhouette(X, X.labels, { threads }), theirs);
  },

  async fingerprints() {
    const fps = everyNth(await molecules('bl-actives.morgan2-1024'), 20_000);
    const labels = Int32Array.from({ length: fps.length }, (_, row) => row % 10);
    report('silhouette, 20,000 Morgan-1024', duration((await time(() => silhouette(fps, labels))).seconds));
  },
};
