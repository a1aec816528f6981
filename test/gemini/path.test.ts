import { adjustedRandIndex, deserialize, gemini, sparseGemini } from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs, fingerprintFamilies, random, toRows } from '../support/data.mjs';
import { describeWithPublicData } from '../support/files.js';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { publicTable } from '../support/public-data.mjs';
import { celeux } from './celeux.mjs';
import { pairwise, total, weightCount } from './reference.mjs';

const X = celeux({ noise: 10 });
const FIVE = [0, 1, 2, 3, 4];
const scaled = (matrix, change) => ({ ...matrix, data: matrix.data.map(change) });

describeEachSimd('sparseGemini', () => {
  it.each([
    ['linear', 'static', 0.6],
    ['mlp', 'static', 0.75],
    ['mlp', 'dynamic', 0.75],
  ])('finds the informative columns (%s, %s)', async (model, regime, agreement) => {
    const found = await sparseGemini(X, { k: 3, minFeatures: 5, model, regime });
    expect(found.selectedFeatures).toEqual(FIVE);
    expect(adjustedRandIndex(X.labels, found.labels)).toBeGreaterThan(agreement);
    expect(found.warnings).toEqual([]);
  });
});

describe('the path', () => {
  it.each([
    { objective: 'mmd', mode: 'ova' },
    { objective: 'mmd', kernel: 'rbf' },
    { objective: 'wasserstein', mode: 'ova' },
    { objective: 'wasserstein', mode: 'ovo', regime: 'dynamic' },
    { objective: 'kl', lambda: 0.2 },
  ])('drops the noise first with %o', async (options) => {
    const model = await sparseGemini(X, { k: 3, minFeatures: 5, lambdaGrowth: 1.2, ...options });
    expect(model.path.at(-1).features).toEqual(FIVE);
  });

  it('follows its schedule, and its steps agree with the order of elimination', async () => {
    const model = await sparseGemini(X, { k: 3, lambda: 0.5, lambdaGrowth: 1.2, maxEpochs: 40, patience: 4 });
    const { path, eliminationOrder } = model;
    expect(path.length).toBeGreaterThan(5);
    expect(path.at(-1).featureCount).toBe(2);
    expect(eliminationOrder).toHaveLength(13);
    for (const [i, { lambda, features, featureCount, epochs }] of path.entries()) {
      expect(lambda).toBeCloseTo(i === 0 ? 0 : 0.5 * 1.2 ** (i - 1), 10);
      const fallen = eliminationOrder.slice(0, 15 - featureCount);
      expect(features).toEqual([...Array(15).keys()].filter((column) => !fallen.includes(column)));
      expect(epochs).toBeLessThanOrEqual(40);
      const step = await model.atStep(i);
      expect(step).toMatchObject({ step: i, score: path[i].score, selectedFeatures: features });
      expect(step.labels).toEqual(await step.predict(X));
      expect([...step.importances.keys()].filter((column) => step.importances[column] > 0)).toEqual(features);
      expect(total(step.importances)).toBeCloseTo(path[i].penalty, 10);
    }
    expect((await model.atStep(model.step)).labels).toEqual(model.labels);
  });

  it('stops early after `patience` epochs without a gain', async () => {
    const epochs = async (options) => (await gemini(X, { k: 3, maxEpochs: 30, ...options })).path[0].epochs;
    expect(await epochs({ tolerance: 1e9, patience: 4 })).toBe(5);
    expect(await epochs({ tolerance: 0, patience: 4, batchSize: 300 })).toBe(30);
  });

  it.each([0, 0.9, 0.99, 1])('takes the fewest columns within %d of the best score with all', async (keepScore) => {
    const model = await sparseGemini(X, { k: 3, keepScore: keepScore === 0.9 ? undefined : keepScore, minFeatures: 1 });
    const dense = model.path.filter(({ featureCount }) => featureCount === X.cols);
    const good = model.path.filter(({ score }) => score >= keepScore * Math.max(...dense.map((s) => s.score)));
    expect(good).toContain(model.path[model.step]);
    expect(model.selectedFeatures).toHaveLength(Math.min(...good.map(({ featureCount }) => featureCount)));
  });

  it('does not raise the bar for a step that scores higher after columns have fallen', async () => {
    const model = await sparseGemini(X, { k: 3, keepScore: 1, maxEpochs: 20, lambda: 2, lambdaGrowth: 1.3 });
    expect(model.path[1].featureCount).toBeLessThan(X.cols);
    expect(model.score).toBeGreaterThanOrEqual(model.path[0].score);
    expect(model.score).toBeLessThan(Math.max(...model.path.map(({ score }) => score)));
  });

  it('takes the last step in the dynamic regime, though its score is far lower', async () => {
    const model = await sparseGemini(X, { k: 3, regime: 'dynamic' });
    expect(model.step).toBe(model.path.length - 1);
    expect(model.score).toBeLessThan(0.8 * model.path[0].score);
  });

  it.each([1, 2, 3, 4, 7, 12, 15])('lands on minFeatures %i even with long strides', async (minFeatures) => {
    const { path } = await sparseGemini(X, { k: 3, minFeatures, lambda: 2, lambdaGrowth: 1.1 });
    expect(path.at(-1).featureCount).toBe(minFeatures);
  });

  it('keeps the first layer within the hierarchy constraint', async () => {
    const model = await sparseGemini(X, { k: 3, model: 'mlp', hiddenLayers: [6], hierarchy: 0.5, lambdaGrowth: 1.5 });
    let rest = model.snapshot().arrays.weights;
    for (const { featureCount } of model.path) {
      const data = rest.subarray(weightCount(3, [6], 0));
      const ratios = toRows({ data, rows: featureCount, cols: 9 }).map(
        (row) => Math.max(...row.slice(3).map(Math.abs)) / Math.hypot(...row.slice(0, 3)),
      );
      expect(Math.max(...ratios)).toBeCloseTo(0.5, 12);
      rest = rest.subarray(weightCount(3, [6], featureCount));
    }
  });

  it('drops a group as a whole', async () => {
    const columns = Array.from({ length: 15 }, (_, j) => `c${j}`);
    const groups = [
      [14, 'c0', 7],
      ['c6', 9],
    ];
    for (const model of ['linear', 'mlp']) {
      const found = await sparseGemini({ ...X, columns }, { k: 3, model, groups, minFeatures: 7, lambdaGrowth: 1.2 });
      expect(found.selectedColumns).toEqual(['c0', 'c1', 'c2', 'c3', 'c4', 'c7', 'c14']);
      for (const { features } of found.path) expect(features.includes(6)).toBe(features.includes(9));
      expect(adjustedRandIndex(X.labels, found.labels)).toBeGreaterThan(0.5);
    }
  });

  it('is the same with a precomputed kernel, or without the memory to keep one', async () => {
    const options = { k: 3, lambda: 0.2, lambdaGrowth: 1.5, maxEpochs: 20 };
    const kept = await sparseGemini(X, { ...options, kernel: 'rbf' });
    const recomputed = await sparseGemini(X, { ...options, kernel: 'rbf', maxMemory: 300_000 });
    const given = await sparseGemini(X, { ...options, kernelMatrix: pairwise('rbf', toRows(X)) });
    expect(recomputed.path).toEqual(kept.path);
    expect(given.eliminationOrder).toEqual(kept.eliminationOrder);
    expect(given.score).toBeCloseTo(kept.score, 9);
  });

  it('depends on the seed, but not on threads, the origin or the float type', async () => {
    const big = celeux({ rows: 3000, noise: 60, type: Float32Array });
    const options = { k: 3, model: 'mlp', batchSize: 1500, maxEpochs: 3, lambda: 300, lambdaGrowth: 2 };
    const model = await sparseGemini(big, options);
    for (const threads of THREAD_COUNTS)
      expect((await sparseGemini(big, { ...options, threads })).path).toEqual(model.path);
    expect((await sparseGemini(big, { ...options, seed: 1 })).score).not.toBe(model.score);
    const double = { ...big, data: Float64Array.from(big.data) };
    expect((await sparseGemini(double, options)).path).toEqual(model.path);
    const far = await sparseGemini(
      scaled(double, (value) => value + 1e8),
      options,
    );
    expect(far.path[0].score).toBeCloseTo(model.path[0].score, 6);
  });

  it('needs no n × n matrix for linear MMD, and checks for one otherwise', async () => {
    const tall = celeux({ rows: 20_000, noise: 0 });
    const options = { k: 3, batchSize: 20_000, maxEpochs: 2, maxMemory: 4e6 };
    expect((await gemini(tall, options)).labels).toHaveLength(20_000);
    for (const other of [{ kernel: 'rbf' }, { objective: 'wasserstein' }]) {
      const message = expect.stringContaining('batchSize');
      await expect(gemini(tall, { ...options, ...other })).rejects.toMatchObject({ code: 'MEMORY_LIMIT', message });
    }
  });

  it('picks the bits that tell families of fingerprints apart', async () => {
    const fps = fingerprintFamilies({ rows: 200, bits: 100, families: 2, density: 0.1 });
    const model = await sparseGemini(fps, { k: 2, lambdaGrowth: 1.2 });
    expect(Math.min(...model.sizes)).toBeGreaterThan(70);
    for (const bit of model.selectedFeatures) {
      const on = model.labels.map((_, i) => (fps.at(i)[bit >> 3] >> (bit & 7)) & 1);
      expect(adjustedRandIndex(on, model.labels)).toBeGreaterThan(0.4);
    }
    await expect(model.predict(fingerprintFamilies({ rows: 2, bits: 99 }))).rejects.toMatchObject({
      code: 'INCOMPATIBLE',
    });
  });

  it('stops when aborted in the middle', async () => {
    const endless = { k: 3, objective: 'wasserstein', lambda: 1e-9, lambdaGrowth: 1.0001 };
    const fitting = sparseGemini(X, { ...endless, signal: AbortSignal.timeout(30) });
    await expect(fitting).rejects.toMatchObject({ code: 'ABORTED' });
  });
});

describe('a fit that falls short', () => {
  it('says that it stopped at maxEpochs, and only then', async () => {
    const cut = await gemini(X, { k: 3, maxEpochs: 20 });
    expect(cut.warnings).toContainEqual(expect.stringMatching(/^Training was still improving after maxEpochs = 20/));
    const sparse = await sparseGemini(X, { k: 3, maxEpochs: 20 });
    expect(sparse.warnings).toContainEqual(expect.stringMatching(/^The dense step was still improving/));
    expect((await gemini(X, { k: 3, learningRate: 0.01 })).warnings).toEqual([]);
  });

  it("says that its first step cut too deep, which lambda 'auto' does not", async () => {
    // Many weak columns that all carry the clusters, as pixels do.
    const pixels = blobs({ rows: 200, cols: 150, clusters: 3, box: 0.15, spread: 0.1 });
    const options = { k: 3, learningRate: 0.01 };
    const given = await sparseGemini(pixels, { ...options, lambda: 0.3 });
    expect(given.selectedFeatures).toHaveLength(150);
    expect(given.warnings).toEqual([expect.stringMatching(/at lambda 0.3 the path fell at once from 150 .*'auto'/)]);

    const auto = await sparseGemini(pixels, { ...options, lambda: 'auto' });
    const [dense, first] = auto.path;
    expect(first.lambda).toBeCloseTo(dense.score / dense.penalty, 10);
    expect(first.score).toBeGreaterThan(0.9 * dense.score);
    expect(auto.selectedFeatures.length).toBeLessThan(100);
    expect(adjustedRandIndex(pixels.labels, auto.labels)).toBe(1);
    expect([auto.warnings, auto.settings.lambda]).toEqual([[], first.lambda]);
    expect((await sparseGemini(pixels, auto.settings)).importances).toEqual(auto.importances);
  });

  it("ends with lambda 'auto' where there is nothing to find", async () => {
    const model = await sparseGemini(
      scaled(X, () => 0.1),
      { k: 3, lambda: 'auto' },
    );
    expect([model.score, model.settings.lambda]).toEqual([0, 1e-6]);
  });
});

describe('bad input', () => {
  it('ends a path that loses every feature with the last good model', async () => {
    const model = await sparseGemini(X, { k: 3, lambdaGrowth: 1000, minFeatures: 1, regime: 'dynamic' });
    expect(model.path.map(({ lambda }) => lambda)).toEqual([0, 1]);
    expect(model.selectedFeatures).toEqual(expect.arrayContaining(FIVE));
    expect(model.warnings).toEqual([
      expect.stringMatching(/lost every feature at lambda 1000.*last good model, step 1/),
    ]);
    expect((await deserialize(await model.serialize())).warnings).toEqual(model.warnings);
  });

  it('ends a path that diverges with the last good model', async () => {
    const early = await sparseGemini(X, { k: 3, model: 'mlp', learningRate: 1e300 });
    expect(early.warnings[0]).toMatch(/Training diverged/);
    // Adam's steps are bounded, but those after it grow with the data.
    const huge = scaled(X, (value) => value * 1e120);
    const midway = await sparseGemini(huge, { k: 3, model: 'mlp', hiddenLayers: [4, 4] });
    expect(midway.warnings[0]).toMatch(/diverged at lambda 1, .*last good model, step 0/);
    expect(midway.path).toHaveLength(1);
    for (const model of [early, midway]) expect((await model.predictProba(X)).data.every(Number.isFinite)).toBe(true);
  });

  it('copes with constant, repeated and single columns', async () => {
    const constant = await sparseGemini(
      scaled(X, () => 0.1),
      { k: 3 },
    );
    expect(constant.score).toBe(0);
    expect(constant.warnings).toContain('Only 1 of the 3 clusters has any rows');
    const rng = random(1);
    const twins = Array.from({ length: 80 }, (_, i) => [(i % 2) * 4 + rng.normal() / 4]).map(([x]) => [x, 7, x]);
    for (const objective of ['mmd', 'wasserstein']) {
      expect((await sparseGemini(twins, { k: 2, objective })).selectedFeatures).toEqual([0, 2]);
    }
    expect((await sparseGemini([[0], [1], [9], [10]], { k: 2 })).selectedFeatures).toEqual([0]);
  });

  it('names values that overflow', async () => {
    await expect(
      sparseGemini(
        scaled(X, (value) => value * 1e200),
        { k: 3 },
      ),
    ).rejects.toThrow(/column 0 of X are too large/);
    const model = await gemini(X, { k: 3, learningRate: 1, maxEpochs: 5 });
    await expect(model.predict([Array(15).fill(0), Array(15).fill(1.7e308)])).rejects.toThrow(/overflows .* row 1/);
  });

  it('refuses to predict on shuffled columns of which one is missing', async () => {
    const columns = Array.from({ length: 15 }, (_, j) => `c${j}`);
    const model = await gemini({ ...X, columns }, { k: 3, maxEpochs: 1 });
    await expect(model.predict({ ...X, columns: columns.toReversed().with(0, 'other') })).rejects.toThrow(
      /lacks "c14"/,
    );
  });

  const distances = pairwise('euclidean', toRows(X));
  const wasserstein = { objective: 'wasserstein' };
  it.each([
    [{ groups: [[0, 1], [2], [3, 1]] }, /overlap, but column 1 is in groups\[0\] and groups\[2\]/],
    [{ groups: [[4, 4]] }, /column 4 is twice in groups\[0\]/],
    [{ groups: [[15]] }, /columns from 0 to 14 for groups\[0\]/],
    [{ groups: [['age']] }, /"age", which X does not have/],
    [{ groups: [0, 1] }, /arrays of columns/],
    [{ k: 1 }, /for k/],
    [{ k: 301 }, /number of rows, 300/],
    [{ minFeatures: 16 }, /number of columns, 15/],
    [{ lambdaGrowth: 1 }, /above 1 for lambdaGrowth/],
    [{ hiddenLayers: [5] }, /only for the model 'mlp'/],
    [{ model: 'mlp', hiddenLayers: [] }, /at least one layer/],
    [{ metric: 'manhattan' }, /only for the objective 'wasserstein'/],
    [{ ...wasserstein, kernel: 'rbf' }, /only for the objective 'mmd'/],
    [{ ...wasserstein, metric: 'precomputed' }, /needs distanceMatrix/],
    [{ ...wasserstein, metric: 'tanimoto' }, /needs Fingerprints/],
    [{ ...wasserstein, distanceMatrix: [[0]] }, /300 × 300 values in distanceMatrix/],
    [
      { ...wasserstein, distanceMatrix: distances.with(2, distances[3]) },
      /symmetric distanceMatrix .* row 2, column 0/,
    ],
    [{ ...wasserstein, distanceMatrix: distances.map((row) => row.map((d) => -d)) }, /from 0 .* row 1, column 0/],
    [{ ...wasserstein, distanceMatrix: distances, regime: 'dynamic' }, /only for the regime 'static'/],
    [{ lambda: 1e-6, maxEpochs: 1, maxMemory: 30_000 }, /A path of \d+ steps needs/],
  ])('refuses bad options (%#)', async (options, message) => {
    await expect(sparseGemini(X, { k: 3, ...options })).rejects.toThrow(message);
  });
});

describeWithPublicData('sparseGemini on public data', () => {
  it("picks the paper's three votes from congress", async () => {
    const model = await sparseGemini(publicTable('congress'), { k: 2, model: 'mlp', lambdaGrowth: 1.1 });
    expect(model.selectedColumns).toEqual(['physician_fee_freeze', 'el_salvador_aid', 'aid_to_nicaraguan_contras']);
  });
});
