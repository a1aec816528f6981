import { CFTree, gaussianMixture, runtimeInfo } from 'coppice';
import { blobs, random } from '../../test/support/data.mjs';
import { publicTable } from '../../test/support/public-data.mjs';
import { compare, duration, ratio, report, time } from '../support/measure.mjs';
import { peer } from '../support/peer.mjs';

const { threads: ALL } = runtimeInfo();
const meanScore = async (model, X) => (await model.scoreSamples(X)).reduce((a, b) => a + b) / X.rows;

async function treeOf(X) {
  const tree = new CFTree({ dimensions: X.cols });
  await tree.add(X);
  return tree;
}

async function rmsdOf(model, X) {
  const labels = await model.predict(X);
  const mean = (i) => model.means.data[labels[Math.floor(i / X.cols)] * X.cols + (i % X.cols)];
  return Math.sqrt(X.data.reduce((total, value, i) => total + (value - mean(i)) ** 2, 0) / X.rows);
}

async function fromSameStart(name, X, k) {
  const { weights, means, covariances } = await gaussianMixture(X, { k, maxIterations: 1 });
  const [start, settings] = [
    { weights, means, covariances },
    { covariance: 'full', tolerance: 0, maxIterations: 20 },
  ];
  for (const threads of new Set([1, ALL])) {
    const ours = await time(() => gaussianMixture(X, { k, init: start, ...settings, threads }));
    const theirs = peer('betula', 'mixture_from_start', { X, start, ...settings }, { threads });
    const gap = Math.abs(ours.result.logLikelihood - theirs.logLikelihood);
    if (!(gap < 1e-6)) throw new Error(`The likelihoods differ by ${gap} on ${name}`);
    const work = `${name}, k = ${k}, threads: ${threads}`;
    compare(work, ours.seconds, 'scikit-learn', theirs.seconds, `likelihoods differ by ${gap.toExponential(0)}`);
  }
}

async function throughTree(name, X, k) {
  const built = await time(() => treeOf(X));
  const fitted = await time(() => gaussianMixture(built.result, { k }));
  const direct = await time(() => gaussianMixture(X, { k }), { repeats: 1 });
  const theirs = peer('betula', 'mixture', { X, k }, { threads: ALL });
  const scores = [await meanScore(fitted.result, X), direct.result.logLikelihood, theirs.logLikelihood];
  const excess = (await rmsdOf(fitted.result, X)) / (await rmsdOf(direct.result, X)) - 1;
  compare(
    `${name}, tree and fit`,
    built.seconds + fitted.seconds,
    `scikit-learn (${theirs.iterations} iterations)`,
    theirs.seconds,
    `the fit alone ${duration(fitted.seconds)}, ${ratio(theirs.seconds, fitted.seconds)}`,
    `on all rows ${duration(direct.seconds)}`,
    `log-likelihood (tree, rows, scikit-learn) ${scores.map((score) => score.toFixed(4)).join(', ')}`,
    `RMSD ${(100 * excess).toFixed(2)}% above the fit on all rows`,
  );
}

export default {
  rows: () => fromSameStart('100,000 × 10', blobs({ rows: 1e5, cols: 10, clusters: 10, spread: 5 }), 10),
  letter: () => fromSameStart('letter', publicTable('letter'), 26),
  wide: () => fromSameStart('10,000 × 100', blobs({ rows: 1e4, cols: 100, clusters: 5, spread: 15 }), 5),

  apart: () => throughTree('1,000,000 × 10, apart', blobs({ rows: 1e6, cols: 10, clusters: 20 }), 20),
  overlapping: () =>
    throughTree('1,000,000 × 10, overlapping', blobs({ rows: 1e6, cols: 10, clusters: 20, spread: 4 }), 20),

  // Shuttle's values are whole numbers, and many rows agree in a column.
  async shuttle() {
    const X = publicTable('shuttle');
    const tree = await treeOf(X);
    for (const regularization of [1e-6, 1 / 12]) {
      const options = { k: 20, regularization };
      const [direct, viaTree] = [await gaussianMixture(X, options), await gaussianMixture(tree, options)];
      const refined = await gaussianMixture(X, { ...options, k: viaTree.clusterCount, init: viaTree });
      const cells = [];
      for (const [name, model] of Object.entries({ rows: direct, tree: viaTree, 'tree, then rows': refined })) {
        cells.push(`${name} ${(await meanScore(model, X)).toFixed(2)}, RMSD ${(await rmsdOf(model, X)).toFixed(0)}`);
      }
      report(`shuttle, regularization ${regularization.toPrecision(1)}`, ...cells);
    }
  },

  // The paper's experiment: two turned Gaussians with standard deviations 4/3, 1 and 3/4, ever farther apart.
  async stability() {
    const rotation = [
      [2, -1, 2],
      [2, 2, -1],
      [-1, 2, 2],
    ].map((row) => row.map((value) => value / 3));
    for (const gap of [1e2, 1e5, 1e7, 1e9, 1e11]) {
      const rng = random(1);
      const rows = Array.from({ length: 150_000 }, (_, i) => {
        const z = [4 / 3, 1, 3 / 4].map((deviation) => deviation * rng.normal());
        return rotation.map(([a, b, c]) => a * z[0] + b * z[1] + c * z[2] + ((i % 2) * gap) / Math.sqrt(3));
      });
      const X = { data: Float64Array.from(rows.flat()), rows: rows.length, cols: 3 };
      const tree = await treeOf(X);
      const cells = [];
      for (const [name, input, eStep] of [
        ['rows', X],
        ['point', tree],
        ['gaussian', tree, 'gaussian'],
      ]) {
        const model = await gaussianMixture(input, { k: 2, eStep });
        const traces = [0, 9].map((at) => [0, 4, 8].reduce((total, j) => total + model.covariances[at + j], 0));
        const variances = traces.sort().map((trace) => trace.toFixed(5));
        cells.push(`${name} ${(await meanScore(model, X)).toFixed(6)}, total variances ${variances.join(' and ')}`);
      }
      report(`${gap.toExponential()} apart`, ...cells);
    }
  },
};
