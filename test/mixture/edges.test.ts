// Degenerate data and bad input.
import { CFTree, deserialize, gaussianMixture } from 'coppice';
import { describe, expect, it } from 'vitest';
import { callSync } from '../../dist/core/addon.js';
import { expectClose, sum, treeOf } from '../cf-tree/support.js';
import { blobs, toRows } from '../support/data.mjs';
import { parametersOf } from './support.js';

const X = blobs({ rows: 200, cols: 2 });
const warned = (pattern) => expect.arrayContaining([expect.stringMatching(pattern)]);

describe.each(['full', 'diagonal', 'spherical'])('gaussianMixture with %s covariances', (covariance) => {
  it('holds a component on repeated rows open by the regularization, and says so', async () => {
    const model = await gaussianMixture([...toRows(X), ...new Array(20).fill([1e3, 1e3])], { k: 4, covariance });
    const point = model.labels.at(-1);
    expect(model.warnings).toEqual([expect.stringContaining(`Component ${point} collapsed`)]);
    expect(model.covariances[(point * model.covariances.length) / 4]).toBeCloseTo(1e-6, 12);
  });

  it('widens singular covariances when there is no regularization', async () => {
    const rows = [...toRows(X).map(([x]) => [x, 2 * x, 7]), [1e3, 0, 0]];
    const model = await gaussianMixture(rows, { k: 2, covariance, regularization: 0 });
    expect(model.warnings).toEqual(warned(/singular/));
    expect([model.bic, ...parametersOf(model)].every(Number.isFinite)).toBe(true);
    expect(await (await deserialize(await model.serialize())).scoreSamples(rows)).toEqual(
      await model.scoreSamples(rows),
    );
  });

  it('drops components that hold no rows', async () => {
    const few = await gaussianMixture([[1], [1], [5], [5]], { k: 3, covariance });
    expect(few).toMatchObject({ clusterCount: 2, warnings: warned(/Only 2 of the k = 3/) });
    const init = { weights: [1, 1], means: [[1e6], [0]], covariances: [1, 1] };
    const lost = await gaussianMixture([[1], [2], [3]], { k: 2, covariance, init });
    expectClose(parametersOf(lost), [1, 2, 2 / 3 + 1e-6]);
    expect(lost.explain(0).runnerUp).toBeNull();
  });

  it('scores rows far in the tails without underflow or NaN', async () => {
    const model = await gaussianMixture(X, { k: 3, covariance });
    const far = [
      [1e4, -1e4],
      [1e200, -1e200],
      [1.7e308, -1.7e308],
    ];
    expect((await model.scoreSamples(far)).every((score) => Number.isFinite(score) && score < -1e6)).toBe(true);
    expectClose(toRows(await model.predictProba(far)).map(sum), [1, 1, 1]);
    expect(await model.predict([])).toHaveLength(0);
  });

  it('fits values up to 1e100', async () => {
    const [plain, huge] = await Promise.all(
      [1, 2 ** 320].map((scale) =>
        gaussianMixture({ ...X, data: X.data.map((value) => value * scale) }, { k: 3, covariance, regularization: 0 }),
      ),
    );
    expect(huge.labels).toEqual(plain.labels);
    expectClose([huge.logLikelihood], [plain.logLikelihood - 640 * Math.LN2]);
  });
});

describe('gaussianMixture', () => {
  const start = { weights: [1], means: [[0, 0]], covariances: [1, 0, 0, 1] };
  it.each([
    [{ k: 201 }, /at most the number of rows/],
    [{ k: 2, covariance: 'diag' }, /covariance/],
    [{ k: 2, init: 'random' }, /init/],
    [{ k: 2, init: [[0, 0]] }, /k = 2 means/],
    [{ k: 1, init: [[0, Number.NaN]] }, /mean 0 of init/],
    [{ k: 1, init: start, restarts: 2 }, /restarts/],
    [{ k: 1, init: { ...start, weights: [0] } }, /init.weights/],
    [{ k: 1, init: { ...start, covariances: [1] } }, /4 finite numbers for init.covariances/],
    [{ k: 1, init: { ...start, covariances: [1, 0.5, 0, 1] } }, /not symmetric/],
    [{ k: 1, init: { ...start, covariances: [1, 2, 2, 1] } }, /not positive definite/],
    [{ k: 1, weights: new Float64Array(200) }, /at least one weight above 0/],
  ])('refuses bad options (%#)', async (options, pattern) => {
    await expect(gaussianMixture(X, options)).rejects.toMatchObject({
      code: 'INVALID_OPTION',
      message: expect.stringMatching(pattern),
    });
  });

  it('refuses what would pass maxMemory or overflow, and an empty tree', async () => {
    await expect(gaussianMixture(X, { k: 2, maxMemory: 5000 })).rejects.toMatchObject({
      code: 'MEMORY_LIMIT',
      message: expect.stringContaining('CF-tree'),
    });
    const model = await gaussianMixture(X, { k: 2 });
    await expect(model.predictProba(X, { maxMemory: 3199 })).rejects.toMatchObject({ code: 'MEMORY_LIMIT' });
    await expect(gaussianMixture([[0], [1e200]], { k: 1 })).rejects.toThrow(/at most 1e100.*row 1/);
    await expect(gaussianMixture(new CFTree({ dimensions: 2 }), { k: 1 })).rejects.toThrow(/empty/);
    await expect(gaussianMixture(await treeOf(X), { k: 1, weights: [1] })).rejects.toThrow(/own weights/);
  });

  it('warns of an early end, and of a tree that keeps less than the covariances need', async () => {
    const tree = await treeOf(X, { spread: 'diagonal' });
    const model = await gaussianMixture(tree, { k: 2, maxIterations: 1 });
    expect(model.warnings).toEqual([
      expect.stringMatching(/maxIterations = 1/),
      expect.stringMatching(/diagonal spread/),
    ]);
    expect((await gaussianMixture(tree, { k: 2, covariance: 'diagonal' })).warnings).toEqual([]);
  });

  it('stops an endless fit when aborted', async () => {
    const endless = { k: 3, tolerance: 0, maxIterations: 1e15, signal: AbortSignal.timeout(20) };
    await expect(gaussianMixture(X, endless)).rejects.toMatchObject({ code: 'ABORTED' });
  });

  it.each([
    ['labels', (labels) => labels.fill(3)],
    ['means', (means) => means.slice(1)],
    ['covariances', (covariances) => covariances.slice(1)],
    ['covariances', (covariances) => covariances.map(() => Number.NaN)],
    ['weights', (weights) => weights.map(() => -1)],
  ])('refuses a saved model with wrong %s', async (name, spoil) => {
    const { meta, arrays } = (await gaussianMixture(X, { k: 3 })).snapshot();
    const spoiled = { ...arrays, [name]: spoil(arrays[name]), meta: Buffer.from(JSON.stringify(meta)) };
    const { bytes } = callSync('archiveSerialize', { kind: 'gaussian-mixture', arrays: spoiled });
    await expect(deserialize(bytes)).rejects.toMatchObject({ code: 'CORRUPT_FILE' });
  });
});

it('lets the event loop turn while it reads the covariances of a wide start', async () => {
  const cols = 500;
  const identity = Array.from({ length: cols * cols }, (_, i) => (i % (cols + 1) === 0 ? 1 : 0));
  const controller = new AbortController();
  let reads = 0;
  const covariances = new Proxy(identity, {
    get(target, key) {
      if (reads++ === 100) setImmediate(() => controller.abort());
      return target[key];
    },
  });
  const init = { weights: [1], means: [Array(cols).fill(0)], covariances };
  const fit = gaussianMixture(blobs({ rows: 3, cols }), { k: 1, covariance: 'full', init, signal: controller.signal });
  await expect(fit).rejects.toMatchObject({ code: 'ABORTED' });
  expect(reads).toBeLessThan(cols * cols);
});
