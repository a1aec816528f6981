// k-means from one start to convergence, against scikit-learn, Faiss and ml-kmeans, which must reach the same inertia.
import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { kmeans } from 'coppice';
import { kmeans as mlKmeans } from 'ml-kmeans';
import { blobs, toRows } from '../../test/support/data.mjs';
import { emptyNativeFunction } from '../support/empty-addon.mjs';
import { compare, duration, ratio, report, time } from '../support/measure.mjs';
import { peer } from '../support/peer.mjs';
import { nudged, vectorSets } from '../support/vector-sets.mjs';

const threads = availableParallelism();
const maxIterations = 2000;
const FIXED = ['lloyd', 'elkan', 'hamerly', 'exponion', 'shallot', 'cover', 'hybrid'];
const WORK = {
  'skin-100': ['skin', 100],
  'skin-1000': ['skin', 1000],
  'shuttle-100': ['shuttle', 100],
  'shuttle-1000': ['shuttle', 1000],
  'plane-100': ['plane', 100],
  'plane-1000': ['plane', 1000],
  letter: ['letter', 100],
  blobs: ['blobs', 100],
  embeddings: ['embeddings', 256],
};
// Elkan's rows × k bounds are left out past this many, on both sides.
const MOST_BOUNDS = 3e8;

async function problem(name) {
  const [set, k] = WORK[name];
  const X = vectorSets[set]();
  const init = nudged((await kmeans(X, { k, maxIterations: 1 })).centers);
  const fit = (options) => kmeans(X, { k, init, threads, maxIterations, ...options });
  return { X, k, init, fit };
}

async function race(name) {
  const { X, k, init, fit } = await problem(name);
  const { seconds, result } = await time(fit);
  assert(result.converged);
  const algorithms = X.rows * k > MOST_BOUNDS ? ['lloyd'] : ['lloyd', 'elkan'];
  const { runs } = peer('kmeans', 'scikit_learn', { X, init, algorithms, iterations: maxIterations }, { threads });
  const single = X.data instanceof Float32Array;
  if (single) runs.push(peer('kmeans', 'faiss', { X, init, iterations: result.iterations }, { threads }));
  for (const theirs of runs) {
    const gap = Math.abs(theirs.inertia / result.inertia - 1);
    const notes = [
      `${result.iterations} and ${theirs.iterations} iterations`,
      `inertia within ${gap.toExponential(0)}`,
    ];
    compare(`${name}, ${result.algorithm}`, seconds, theirs.name, theirs.seconds, ...notes);
    // On float32 the peers round their distances, and so take slightly different paths.
    assert(gap < (single ? 1e-3 : 1e-9));
  }
}

/** Each algorithm's time, and its distance computations as a share of Lloyd's. */
async function algorithms() {
  report('work', ...FIXED, 'auto', 'auto against the best');
  for (const name of Object.keys(WORK)) {
    const { X, k, fit } = await problem(name);
    const auto = await time(fit, { budget: 0.6 });
    const cells = [];
    let best = Infinity;
    for (const algorithm of FIXED) {
      if (algorithm === 'elkan' && X.rows * k > MOST_BOUNDS) {
        cells.push('too large');
        continue;
      }
      const { seconds, result } = await time(() => fit({ algorithm }), { budget: 0.6 });
      assert.deepEqual(result.centers, auto.result.centers);
      const share = result.distanceComputations / (result.iterations * X.rows * k);
      cells.push(`${duration(seconds)}, ${(100 * share).toPrecision(2)}%`);
      best = Math.min(best, seconds);
    }
    report(name, ...cells, `${duration(auto.seconds)}, ${auto.result.algorithm}`, ratio(auto.seconds, best));
  }
}

async function starts() {
  for (const [name, [set, k]] of Object.entries(WORK)) {
    const X = vectorSets[set]();
    const { seconds } = await time(() => kmeans(X, { k, maxIterations: 1 }), { budget: 0.5 });
    report(name, 'k-means++ and one iteration', duration(seconds));
  }
}

async function javascript() {
  const { X, k, init, fit } = await problem('letter');
  const { seconds, result } = await time(() => fit({ threads: 1 }));
  const [rows, initialization] = [toRows(X), toRows(init)];
  const theirs = await time(() => mlKmeans(rows, k, { initialization, maxIterations, tolerance: 0 }));
  assert.deepEqual(Int32Array.from(theirs.result.clusters), result.labels);
  compare('letter, one thread', seconds, 'ml-kmeans', theirs.seconds);
}

async function predictOne() {
  const X = blobs({ rows: 1024, cols: 8, clusters: 16 });
  const [model, empty, calls] = [await kmeans(X, { k: 16 }), emptyNativeFunction(), 2000 * X.rows];
  const nanoseconds = (seconds) => `${((1e9 * seconds) / calls).toFixed(1)} ns`;
  const floor = await time(() => {
    for (let i = 0; i < calls; i++) empty();
  });
  const plain = toRows(X);
  for (const [kind, rows] of Object.entries({
    Float64Array: plain.map((row) => Float64Array.from(row)),
    Array: plain,
  })) {
    const { seconds, result } = await time(() => {
      let total = 0;
      for (let i = 0; i < calls; i++) total += model.predictOne(rows[i & 1023]);
      return total;
    });
    assert.equal(result, 2000 * model.labels.reduce((sum, label) => sum + label));
    const against = `an empty N-API call ${nanoseconds(floor.seconds)}`;
    report(`k = 16, 8 columns, ${kind}`, nanoseconds(seconds), against, ratio(seconds, floor.seconds));
  }
}

export default {
  ...Object.fromEntries(Object.keys(WORK).map((name) => [name, () => race(name)])),
  algorithms,
  starts,
  'ml-kmeans': javascript,
  'predict-one': predictOne,
};
