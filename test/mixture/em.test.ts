// The fit, against a plain EM and against scikit-learn.
import { adjustedRandIndex, deserialize, gaussianMixture } from 'coppice';
import { describe, expect, it } from 'vitest';
import { expectClose, slice, sum, treeOf } from '../cf-tree/support.js';
import { blobs, random, toRows } from '../support/data.mjs';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import answers from './sklearn.json';
import * as sklearnCase from './sklearn-case.mjs';
import { expectation, flatten, gaussian, leafFeatures, parametersOf, plainEm, rowFeatures } from './support.js';

const SHAPES = ['full', 'diagonal', 'spherical'];
const meanScore = async (model, X) => sum(await model.scoreSamples(X)) / X.rows;

/** Blobs in which each column leans on the one before. */
function correlated(settings) {
  const X = blobs(settings);
  for (let i = 0; i < X.data.length; i++) if (i % X.cols > 0) X.data[i] += 0.7 * X.data[i - 1];
  return X;
}

const rowCases = SHAPES.flatMap((covariance) =>
  [1, 4, 9, 20].map((cols) => {
    const X = correlated({ rows: 1111, cols, box: 2, type: cols === 4 ? Float32Array : Float64Array });
    const weights = cols === 4 ? Array.from({ length: X.rows }, random(1)) : undefined;
    const options = { k: 3, covariance, weights, init: toRows(slice(X, 0, 3)), maxIterations: 2, tolerance: 0 };
    return { covariance, cols, X, options, wanted: plainEm(rowFeatures(X, weights), options.init, options) };
  }),
);

const treeRows = correlated({ rows: 6000, cols: 3, box: 2 });
const treeCases = [];
for (const spread of SHAPES) {
  const tree = await treeOf(treeRows, { spread, maxLeaves: 800 });
  const features = leafFeatures(await tree.leaves());
  for (const [covariance, eStep] of SHAPES.flatMap((shape) => [
    [shape, 'point'],
    [shape, 'gaussian'],
  ])) {
    const options = { k: 3, covariance, eStep, init: toRows(slice(treeRows, 0, 3)), maxIterations: 2, tolerance: 0 };
    treeCases.push({ spread, covariance, eStep, tree, options, wanted: plainEm(features, options.init, options) });
  }
}

// Wider than two tiles of the factorisation.
const wide = correlated({ rows: 400, cols: 140, clusters: 1 });

describeEachSimd('gaussianMixture', () => {
  it('factorises a wide covariance', async () => {
    const model = await gaussianMixture(wide, { k: 1 });
    const covariance = toRows({ data: model.covariances, rows: wide.cols, cols: wide.cols });
    const first = slice(wide, 0, 1);
    const { logDensity } = expectation(toRows(first)[0], [{ weight: 1, mean: [...model.means.data], covariance }]);
    expectClose(await model.scoreSamples(first), [logDensity]);
  });

  it.each(rowCases)('fits and scores $cols columns with $covariance covariances', async ({ X, options, wanted }) => {
    const model = await gaussianMixture(X, options);
    expectClose(parametersOf(model), flatten(wanted, options.covariance));
    const rows = toRows(X);
    const plain = rows.map((row) => expectation(row, wanted));
    expectClose(
      await model.scoreSamples(X),
      plain.map((row) => row.logDensity),
    );
    expectClose(
      (await model.predictProba(X)).data,
      plain.flatMap((row) => row.shares),
    );
    expect([...model.labels]).toEqual(plain.map(({ shares }) => shares.indexOf(Math.max(...shares))));
    const weights = options.weights ?? rows.map(() => 1);
    expectClose([model.logLikelihood], [sum(plain.map((row, i) => weights[i] * row.logDensity)) / sum(weights)]);

    const { cluster, probability, distance, runnerUp } = model.explain(1110);
    const [first, second] = plain[1110].shares.toSorted((a, b) => b - a);
    const { quadratic } = gaussian(rows[1110], wanted[cluster].mean, wanted[cluster].covariance);
    expectClose([probability, runnerUp.probability, distance ** 2], [first, second, quadratic]);
  });

  it.each(treeCases)('fits $covariance to $spread leaves by the $eStep E-step', async ({ tree, options, wanted }) => {
    expectClose(parametersOf(await gaussianMixture(tree, options)), flatten(wanted, options.covariance));
  });

  it.each(answers)("gives scikit-learn's $covariance fit from the same start", async (answer) => {
    const { X, settingsOf, startOf } = sklearnCase;
    const model = await gaussianMixture(X, {
      k: 3,
      init: startOf(answer.covariance),
      ...settingsOf(answer.covariance),
    });
    expect(model).toMatchObject({ iterations: answer.iterations, converged: true, warnings: [] });
    expectClose(parametersOf(model), answer.parameters);
    expectClose([model.logLikelihood, model.bic, model.aic], [answer.logLikelihood, answer.bic, answer.aic]);
  });
});

describe('gaussianMixture', () => {
  it('gives the same bytes on any number of threads, over many chunks', async () => {
    const X = correlated({ rows: 20_000, cols: 5, box: 2 });
    for (const [input, eStep] of [
      [X, 'point'],
      [await treeOf(X, { maxLeaves: 3000 }), 'gaussian'],
    ]) {
      const models = await Promise.all(
        THREAD_COUNTS.map((threads) => gaussianMixture(input, { k: 4, eStep, threads })),
      );
      const saved = await Promise.all(models.map((model) => model.serialize()));
      for (const bytes of saved) expect(Buffer.compare(bytes, saved[0])).toBe(0);
    }
  });

  it.each(SHAPES)('finds through a tree the %s mixture, likelihood and BIC of all rows', async (covariance) => {
    const X = correlated({ rows: 20_000, cols: 4, clusters: 4, box: 40 });
    const tree = await treeOf(X, { maxLeaves: 100 });
    const [model, direct] = await Promise.all([tree, X].map((input) => gaussianMixture(input, { k: 4, covariance })));
    expect(model.labels).toEqual(await model.predict((await tree.leaves()).means));
    expect(adjustedRandIndex(await model.predict(X), X.labels)).toBe(1);
    expectClose([model.logLikelihood, model.bic], [await meanScore(model, X), direct.bic], 1e-6);
    expect(String((await deserialize(await model.serialize())).explain(0, 1))).toMatch(/^Leaf rows 0 and 1/);
  });

  it("does not overstate the rows' likelihood when components overlap", async () => {
    const model = await gaussianMixture(await treeOf(treeRows, { maxLeaves: 200 }), { k: 3 });
    const gap = (await meanScore(model, treeRows)) - model.logLikelihood;
    expect(gap).toBeGreaterThan(0);
    expect(gap).toBeLessThan(0.05);
  });

  it.each(['rows', 'point', 'gaussian'])('keeps the variances of clusters 1e9 apart (%s)', async (way) => {
    const [near, far] = await Promise.all(
      [100, 1e9].map(async (gap) => {
        const X = correlated({ rows: 6000, cols: 3, clusters: 1 });
        X.data = X.data.map((value, i) => value + (Math.floor(i / 3) % 2) * gap);
        const input = way === 'rows' ? X : await treeOf(X, { maxLeaves: 300 });
        const model = await gaussianMixture(input, { k: 2, eStep: way === 'rows' ? 'point' : way });
        return [model.logLikelihood, await meanScore(model, X), ...model.covariances.toSorted()];
      }),
    );
    expectClose(far, near, 1e-6);
  });

  it('loses no digits when the start is far from the rows', async () => {
    const X = blobs({ rows: 1000, cols: 2, clusters: 1 });
    const wanted = parametersOf(await gaussianMixture(X, { k: 1 }));
    for (const far of [1e9, 1e90]) {
      const init = { weights: [1], means: [[far, -far]], covariances: [1, 0, 0, 1] };
      expectClose(parametersOf(await gaussianMixture(X, { k: 1, init, maxIterations: 1 })), wanted);
    }
  });

  it('keeps the best of its restarts, goes on from a model, and finds k by BIC', async () => {
    const X = blobs({ rows: 1500, cols: 3, clusters: 4, seed: 2 });
    const gains = [];
    for (let seed = 0; seed < 5; seed++) {
      const [first, best] = await Promise.all([1, 6].map((restarts) => gaussianMixture(X, { k: 9, restarts, seed })));
      gains.push(best.logLikelihood - first.logLikelihood);
    }
    expect(Math.min(...gains)).toBeGreaterThanOrEqual(0);
    expect(Math.max(...gains)).toBeGreaterThan(0);
    const one = await gaussianMixture(X, { k: 9 });
    expect((await gaussianMixture(X, { k: 9, init: one })).logLikelihood).toBeGreaterThan(one.logLikelihood);
    const bics = await Promise.all([2, 3, 4, 5, 6].map(async (k) => (await gaussianMixture(X, { k })).bic));
    expect(bics.indexOf(Math.min(...bics))).toBe(2);
  });
});
