import { readFileSync } from 'node:fs';
import { Fingerprints } from 'coppice';
import { describe, expect, it } from 'vitest';
import { callSync } from '../../dist/core/addon.js';
import { parseOptions } from '../../dist/core/options.js';
import { denseSchema, trainingArgs } from '../../dist/gemini/options.js';
import { blobs, fingerprintFamilies, random, toRows } from '../support/data.mjs';
import { projectPath } from '../support/files.js';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { dot, flat, forward, objectiveOf, pairwise, total, weightCount } from './reference.mjs';

const peers = JSON.parse(readFileSync(projectPath('test/fixtures/gemini-peers.json'), 'utf8'));

/** The native objective and its gradient on all rows, as a function of the weights. */
async function objectiveFor(data, options, { inputs, dynamic = false } = {}) {
  const X = data instanceof Fingerprints ? { data: data.data, rows: data.length, bits: data.bits } : data;
  const args = await trainingArgs(parseOptions('test', { ...options, batchSize: X.rows }, denseSchema), data);
  const means = new Float64Array(X.cols ?? X.bits);
  const fixed = { ...args, X, dynamic, means, inputs: Uint32Array.from(inputs ?? means.keys()) };
  return (weights, threads = 1) => callSync('geminiGradient', { ...fixed, weights }, threads);
}

function randomWeights(count, scale, seed = 3) {
  const rng = random(seed);
  return Float64Array.from({ length: count }, () => scale * rng.normal());
}

function expectSlope(evaluate, weights, gradient, direction, step = 1e-7) {
  const at = (distance) => evaluate(weights.map((weight, i) => weight + distance * direction[i])).value;
  const slope = (at(step) - at(-step)) / (2 * step);
  expect(Math.abs(dot(gradient, direction) - slope)).toBeLessThan(2e-6 * (1 + Math.abs(slope)));
}

const X = blobs({ rows: 75, cols: 5, box: 1, spread: 0.5 });
const rows = toRows(X);
const GEOMETRIES = [
  ['linear', { objective: 'mmd' }],
  ['rbf', { objective: 'mmd', kernel: 'rbf' }],
  ['polynomial', { objective: 'mmd', kernel: 'polynomial' }],
  ['rbf', { objective: 'mmd', kernelMatrix: pairwise('rbf', rows) }],
  ['euclidean', { objective: 'wasserstein' }],
  ['manhattan', { objective: 'wasserstein', metric: 'manhattan' }],
  // No metric: mass gains by moving in short hops.
  ['squared', { objective: 'wasserstein', distanceMatrix: pairwise('squared', rows) }],
  ['linear', { objective: 'kl' }],
];
const SHAPES = [
  [2, []],
  [3, []],
  [5, [6, 3]],
];

describeEachSimd('the objectives', () => {
  it("give GemClus's values", async () => {
    for (const { options, value } of peers.objectives) {
      const evaluate = await objectiveFor(flat(peers.X), { k: 3, ...options });
      expect(evaluate(Float64Array.of(0, 0, 0, ...peers.weights.flat())).value).toBeCloseTo(value, 7);
    }
  });

  it.each(GEOMETRIES)('match their definitions and finite differences (%#, %s)', async (pair, options) => {
    const affinity = pairwise(pair, rows);
    for (const mode of ['ova', 'ovo']) {
      for (const [k, hidden] of SHAPES) {
        const model = hidden.length > 0 ? { model: 'mlp', hiddenLayers: hidden } : {};
        const evaluate = await objectiveFor(X, { k, mode, ...model, ...options });
        const weights = randomWeights(weightCount(k, hidden, X.cols), 0.6);
        const tau = rows.map((row) => forward(k, hidden, weights, row));
        const { value, gradient } = evaluate(weights);
        expect(value).toBeCloseTo(objectiveOf(options.objective, mode, tau, affinity), 9);
        for (const seed of [1, 2, 3]) expectSlope(evaluate, weights, gradient, randomWeights(weights.length, 1, seed));
      }
    }
  });

  it('have the right derivative by every single weight', async () => {
    const evaluate = await objectiveFor(X, { k: 3, model: 'mlp', hiddenLayers: [7, 5] });
    const weights = randomWeights(weightCount(3, [7, 5], X.cols), 0.6);
    const { gradient } = evaluate(weights);
    for (const chosen of weights.keys()) {
      const direction = weights.map((_, i) => Number(i === chosen));
      expectSlope(evaluate, weights, gradient, direction);
    }
  });

  it.each([
    ['thin', 9000, 70, [9]],
    ['wide', 530, 390, [400, 385]],
  ])('hold for %s products that span many chunks, on any number of threads', async (_, n, cols, hidden) => {
    const big = blobs({ rows: n, cols, box: 1 });
    const evaluate = await objectiveFor(big, { k: 4, model: 'mlp', hiddenLayers: hidden, mode: 'ova' });
    const weights = randomWeights(weightCount(4, hidden, cols), 0.05);
    const result = evaluate(weights);
    for (const threads of THREAD_COUNTS) {
      const { value, gradient } = evaluate(weights, threads);
      expect(value).toBe(result.value);
      expect(gradient.every((each, i) => each === result.gradient[i])).toBe(true);
    }
    // Among so many ReLUs, a longer step would cross the kink of one.
    expectSlope(evaluate, weights, result.gradient, randomWeights(weights.length, 0.1, 9), 1e-9);
  });
});

describe('the objectives', () => {
  it('match their definition through layers wide enough for Eigen', async () => {
    const wide = blobs({ rows: 3, cols: 390, box: 1 });
    const hidden = [400, 385];
    const weights = randomWeights(weightCount(2, hidden, 390), 0.05);
    const tau = toRows(wide).map((row) => forward(2, hidden, weights, row));
    const evaluate = await objectiveFor(wide, { k: 2, objective: 'kl', model: 'mlp', hiddenLayers: hidden });
    expect(evaluate(weights).value).toBeCloseTo(objectiveOf('kl', 'ova', tau), 10);
  });

  const fps = fingerprintFamilies({ rows: 70, bits: 21, density: 0.9 });
  const bits = Array.from({ length: 70 }, (_, i) =>
    Array.from({ length: 21 }, (_, j) => (fps.at(i)[j >> 3] >> (j & 7)) & 1),
  );
  const SOME_BITS = [20, 0, 1, 2, 3, 5, 8, 9, 11, 12, 13, 17];
  it.each([
    ['linear', { objective: 'mmd' }, X, rows, [3, 0]],
    ['manhattan', { objective: 'wasserstein', metric: 'manhattan' }, X, rows, [3, 0]],
    ['similarity', { objective: 'mmd' }, fps, bits, SOME_BITS],
    ['dissimilarity', { objective: 'wasserstein' }, fps, bits, SOME_BITS],
  ])('see all columns if static, and those left if dynamic (%s)', async (pair, options, data, all, inputs) => {
    const left = all.map((row) => inputs.map((column) => row[column]));
    const weights = randomWeights(weightCount(3, [], inputs.length), 0.6);
    const tau = left.map((row) => forward(3, [], weights, row));
    for (const dynamic of [false, true]) {
      const evaluate = await objectiveFor(data, { k: 3, ...options }, { inputs, dynamic });
      const affinity = pairwise(pair, dynamic ? left : all);
      expect(evaluate(weights).value).toBeCloseTo(objectiveOf(options.objective, 'ovo', tau, affinity), 9);
    }
  });

  it.each(GEOMETRIES)('stay finite with an empty cluster, or none apart (%#, %s)', async (_, options) => {
    for (const mode of ['ova', 'ovo']) {
      const evaluate = await objectiveFor(X, { k: 3, mode, ...options });
      const weights = randomWeights(weightCount(3, [], X.cols), 1).fill(-1e6, 0, 1);
      expect(evaluate(weights).gradient.every(Number.isFinite)).toBe(true);
      const { value, gradient } = evaluate(weights.fill(0));
      expect(value).toBeCloseTo(0, 12);
      expect(gradient.every(Number.isFinite)).toBe(true);
    }
  });
});

describe('the proximal step', () => {
  // LassoNet's algorithm 2, with its sort.
  function hierProx(skip, first, threshold, M) {
    const norm = Math.hypot(...skip);
    const sizes = first.map(Math.abs).sort((a, b) => b - a);
    for (let m = 0; ; m++) {
      const t = Math.max(norm + M * total(sizes.slice(0, m)) - threshold, 0) / (1 + m * M * M);
      if (M * t < (sizes[m] ?? 0)) continue;
      return [skip.map((w) => (w * t) / norm), first.map((w) => Math.sign(w) * Math.min(Math.abs(w), M * t))];
    }
  }

  it("is LassoNet's, and the group lasso's without a hidden layer", () => {
    const rng = random(4);
    let emptied = 0;
    for (let run = 0; run < 400; run++) {
      const [k, hidden, M, threshold] = [2 + rng.below(3), rng.below(12), [0.1, 1, 10][run % 3], 8 * rng() ** 3];
      const scale = rng() ** 2;
      const draw = (_, c) => rng.normal() * (c < k ? scale : 1);
      const group = Array.from({ length: 1 + rng.below(3) }, () => Array.from({ length: k + hidden }, draw));
      const split = (matrix) => [matrix.flatMap((row) => row.slice(0, k)), matrix.flatMap((row) => row.slice(k))];
      const { weights } = callSync('geminiShrink', { weights: flat(group), k, threshold, hierarchy: M });
      const found = split(toRows({ ...flat(group), data: weights })).flat();
      const wanted = hierProx(...split(group), threshold, M).flat();
      expect(Math.max(...found.map((weight, i) => Math.abs(weight - wanted[i])))).toBeLessThan(1e-12);
      if (found.every((weight) => weight === 0)) emptied++;
    }
    expect(emptied).toBeGreaterThan(20);
  });
});
