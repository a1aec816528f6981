// k-means from one start to convergence, against scikit-learn, Faiss and ml-kmeans, which must reach the same inertia.
import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { CoverTree, kmeans } from 'coppice';
import { kmeans as mlKmeans } from 'ml-kmeans';
import { blobs, toRows } from '../../test/support/data.mjs';
import { emptyNativeFunction } from '../support/empty-addon.mjs';
import { compare, duration, ratio, report, time } from '../support/measure.mjs';
import { peer, SAME_INSTRUCTIONS } from '../support/peer.mjs';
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
  embeddings: ['embeddings', 150],
};
// Elkan's rows × k bounds are left out past this many, on both sides.
const MOST_BOUNDS = 3e8;

async function problem(name) {
  const [set, k] = WORK[name];
  const X = await vectorSets[set]();
  const init = nudged((await kmeans(X, { k, maxIterations: 1 })).centers);
  const fit = (options) => kmeans(X, { k, init, threads, maxIterations, ...options });
  return { X, k, init, fit };
}

async function race(name) {
  const { X, k, init, fit } = await problem(name);
  const whole = await time(fit);
  assert(whole.result.converged);
  // On the largest work scikit-learn needs minutes to converge, so both sides stop early.
  const large = X.rows * k > MOST_BOUNDS;
  if (large) report(name, duration(whole.seconds), `to convergence, ${whole.result.iterations} iterations`);
  const iterations = large ? 20 : maxIterations;
  const { seconds, result } = large ? await time(() => fit({ maxIterations: iterations })) : whole;
  const algorithms = large ? ['lloyd'] : X.cols < 32 ? ['lloyd', 'elkan'] : ['elkan', 'lloyd'];
  const peers = { scikit_learn: { algorithms, iterations } };
  const single = X.data instanceof Float32Array;
  if (single) peers.faiss = { iterations: result.iterations };
  for (const [tool, args] of Object.entries(peers)) {
    const theirs = peer('kmeans', tool, { X, init, ...args }, { threads, variables: SAME_INSTRUCTIONS });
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

/** Both sides draw their own k-means++ start, and stop after as many iterations as the first to converge. */
async function withStart() {
  const [X, k] = [await vectorSets.embeddings(), WORK.embeddings[1]];
  const { iterations } = await kmeans(X, { k });
  const theirs = peer('kmeans', 'scikit_learn_whole', { X, k, iterations }, { threads, variables: SAME_INSTRUCTIONS });
  const { seconds, result } = await time(() => kmeans(X, { k, threads, maxIterations: theirs.iterations }));
  assert.equal(result.iterations, theirs.iterations);
  const gap = result.inertia / theirs.inertia - 1;
  assert(Math.abs(gap) < 0.01);
  const notes = [`${result.iterations} iterations`, `inertia ${(100 * gap).toFixed(2)}%`];
  compare('embeddings, with k-means++', seconds, theirs.name, theirs.seconds, ...notes);
}

/** Each algorithm's time, and its distance computations as a share of Lloyd's. One that has clearly lost is stopped. */
async function algorithms(names) {
  report('work', ...FIXED, 'auto', 'auto against the best');
  for (const name of names) {
    const { X, k, fit } = await problem(name);
    const auto = await time(fit, { budget: 0.4 });
    const patience = Math.max(1.5, 1.1 * auto.seconds);
    let best = auto.seconds;
    const cell = async (algorithm) => {
      if (algorithm === 'elkan' && X.rows * k > MOST_BOUNDS) return 'too large';
      const limited = () => fit({ algorithm, signal: AbortSignal.timeout(Math.ceil(1000 * patience)) });
      try {
        const { seconds, result } = algorithm === auto.result.algorithm ? auto : await time(limited, { budget: 0.4 });
        assert.deepEqual(result.centers, auto.result.centers);
        best = Math.min(best, seconds);
        const share = result.distanceComputations / (result.iterations * X.rows * k);
        return `${duration(seconds)}, ${Number((100 * share).toPrecision(2))}%`;
      } catch (error) {
        if (error.code !== 'ABORTED') throw error;
        return `over ${duration(patience)}`;
      }
    };
    const cells = [];
    for (const algorithm of FIXED) cells.push(await cell(algorithm));
    report(name, ...cells, auto.result.algorithm, ratio(auto.seconds, best));
  }
}

/** Where the hybrid does best: many centres, few columns and many equal rows. */
async function duplicates() {
  const [X, k] = [vectorSets.places(), 5000];
  const init = (await kmeans(X, { k, maxIterations: 1 })).centers;
  const inertias = new Set();
  for (const [name, input] of Object.entries({ rows: X, 'their tree': await CoverTree.build(X) })) {
    const cells = [];
    for (const algorithm of ['exponion', 'hybrid', 'cover', 'auto']) {
      const { seconds, result } = await time(() => kmeans(input, { k, init, algorithm, threads }), { repeats: 2 });
      inertias.add(result.inertia);
      cells.push(`${algorithm === 'auto' ? 'auto takes ' : ''}${result.algorithm} ${duration(seconds)}`);
    }
    report(`1,000,000 × 2 at 50,000 places, from ${name}`, ...cells);
  }
  assert.equal(inertias.size, 1);
}

async function starts() {
  for (const [name, [set, k]] of Object.entries(WORK)) {
    const X = await vectorSets[set]();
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
  const [model, empty, calls] = [await kmeans(X, { k: 16 }), emptyNativeFunction(), 10 * X.rows];
  const callEmpty = () => {
    for (let i = 0; i < calls; i++) empty();
  };
  const predictAll = (rows) => {
    let total = 0;
    for (let i = 0; i < calls; i++) total += model.predictOne(rows[i & 1023]);
    return total;
  };
  const nanoseconds = (seconds) => `${((1e9 * seconds) / calls).toFixed(1)} ns`;
  const plain = toRows(X);
  for (const rows of [plain.map((row) => Float64Array.from(row)), plain]) {
    assert.equal(predictAll(rows), 10 * model.labels.reduce((sum, label) => sum + label));
    // In turns, so that both meet the same machine.
    let [ours, floor] = [Infinity, Infinity];
    for (let round = 0; round < 20; round++) {
      floor = Math.min(floor, (await time(callEmpty)).seconds);
      ours = Math.min(ours, (await time(() => predictAll(rows), { repeats: 1 })).seconds);
    }
    const work = `k = 16, 8 columns, ${rows[0].constructor.name}`;
    report(work, nanoseconds(ours), `an empty N-API call ${nanoseconds(floor)}`, ratio(ours, floor));
  }
}

export default {
  ...Object.fromEntries(Object.keys(WORK).map((name) => [name, () => race(name)])),
  algorithms: () => algorithms(Object.keys(WORK).slice(0, -1)),
  'algorithms-embeddings': () => algorithms(['embeddings']),
  duplicates,
  'embeddings-with-start': withStart,
  starts,
  'ml-kmeans': javascript,
  'predict-one': predictOne,
};
