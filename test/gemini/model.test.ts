import { adjustedRandIndex, deserialize, gemini, sparseGemini } from 'coppice';
import { describe, expect, it } from 'vitest';
import { runJob } from '../../dist/core/jobs.js';
import { blobs, toRows } from '../support/data.mjs';
import { celeux } from './celeux.mjs';
import { forward, objectiveOf, pairwise, total } from './reference.mjs';

const X = celeux({ noise: 10 });

describe('a GEMINI model', () => {
  it('has the probabilities and the score of its weights', async () => {
    const small = celeux({ rows: 50, noise: 1 });
    const model = await gemini(small, { k: 3, model: 'mlp', hiddenLayers: [5, 4], batchSize: 50, maxEpochs: 50 });
    const rows = toRows(small);
    const means = rows[0].map((_, j) => total(rows.map((row) => row[j])) / 50);
    const centred = rows.map((row) => row.map((value, j) => value - means[j]));
    const tau = centred.map((row) => forward(3, [5, 4], model.snapshot().arrays.weights, row));
    const { data, ...shape } = await model.predictProba(rows);
    expect(shape).toEqual({ rows: 50, cols: 3 });
    expect(Math.max(...tau.flat().map((p, i) => Math.abs(p - data[i])))).toBeLessThan(1e-12);
    expect([...model.labels]).toEqual(tau.map((row) => row.indexOf(Math.max(...row))));
    expect(model.score).toBeCloseTo(objectiveOf('mmd', 'ovo', tau, pairwise('linear', rows)), 10);
    expect(model).toMatchObject({ selectedFeatures: [0, 1, 2, 3, 4, 5], eliminationOrder: [], step: 0 });
    expect(await model.predict([])).toHaveLength(0);
  });

  it.each(['mmd', 'wasserstein'])('separates blobs without the penalty (%s)', async (objective) => {
    const data = blobs({ rows: 200, cols: 6, clusters: 4, box: 3, spread: 0.4 });
    const model = await gemini(data, { k: 4, objective, maxEpochs: 60, learningRate: 0.01, restarts: 3 });
    expect(adjustedRandIndex(data.labels, model.labels)).toBe(1);
  });

  it('leaves a local optimum by restarts, and is never the worse for them', async () => {
    const data = blobs({ rows: 200, cols: 6, clusters: 4, box: 3, spread: 0.4 });
    const gains = [];
    for (let seed = 0; seed < 10; seed++) {
      const score = async (restarts) => (await gemini(data, { k: 4, mode: 'ova', seed, restarts })).score;
      gains.push((await score(4)) - (await score(1)));
    }
    expect(Math.min(...gains)).toBeGreaterThanOrEqual(0);
    expect(Math.max(...gains)).toBeGreaterThan(0.2);
  });

  it.each(['linear', 'mlp'])('explains by the slopes of the log odds (%s)', async (kind) => {
    const columns = Array.from({ length: 15 }, (_, j) => `c${j}`);
    const model = await sparseGemini({ ...X, columns }, { k: 3, model: kind, minFeatures: 5, lambdaGrowth: 1.3 });
    const row = X.labels.indexOf(2);
    const { cluster, against, probability, effects } = model.explain(row);
    const values = toRows(X)[row];
    const odds = ({ data }) => Math.log(data[cluster] / data[against]);
    const before = await model.predictProba([values]);
    expect([...before.data].sort((a, b) => b - a).slice(0, 2)).toEqual([probability, before.data[against]]);
    expect(effects.map(({ feature }) => feature).sort()).toEqual([0, 1, 2, 3, 4]);
    for (const { feature, value, mean, effect } of effects) {
      const after = await model.predictProba([values.with(feature, value + 1e-6 * (value - mean))]);
      expect((odds(after) - odds(before)) / 1e-6).toBeCloseTo(effect, 5);
    }
    expect(String(model.explain(row))).toContain(`it is ${effects[0].name} = `);
    const other = X.labels.indexOf(0);
    expect(model.explain(row, other)).toMatchObject({
      sameCluster: false,
      rows: [{ against: model.labels[other] }, { against: cluster }],
    });
  });

  it('saves its whole path, and still predicts once disposed', async () => {
    const model = await sparseGemini(X, { k: 3, lambdaGrowth: 1.3 });
    const dense = await model.atStep(0);
    const loaded = await deserialize(await model.serialize());
    model.dispose();
    expect(await model.predict(X)).toEqual(model.labels);
    expect(() => model.explain(0)).toThrow(expect.objectContaining({ code: 'DISPOSED' }));
    expect(await loaded.atStep(0)).toEqual(dense);
    expect(dense.explain(0).effects).toHaveLength(15);
    await expect(dense.atStep(99)).rejects.toThrow(/for step/);
  });

  it('refuses a file whose parts disagree', async () => {
    const model = await sparseGemini(X, { k: 3, lambdaGrowth: 1.3 });
    const { meta, arrays, object } = model.snapshot();
    for (const [changedMeta, changedArrays] of [
      [{ step: 99 }, {}],
      [{ hidden: [4] }, {}],
      [{ binary: true }, {}],
      [{ columns: ['a'] }, {}],
      [{}, { labels: arrays.labels.subarray(1) }],
      [{}, { inputs: arrays.inputs.with(0, 1) }],
      [{}, { fallen: arrays.fallen.subarray(1) }],
      [{}, { steps: arrays.steps.with(4, 1e9) }],
    ]) {
      const sections = { ...arrays, ...changedArrays, meta: Buffer.from(JSON.stringify({ ...meta, ...changedMeta })) };
      const { bytes } = await runJob('archiveSerialize', { kind: 'gemini', arrays: sections, object }, { threads: 1 });
      await expect(deserialize(bytes)).rejects.toMatchObject({ code: 'CORRUPT_FILE' });
    }
  });
});
