import { adjustedRandIndex, Fingerprints, kauri } from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { blobs, fingerprintFamilies, random, toRows } from '../support/data.mjs';
import { describeWithPublicData } from '../support/files.js';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { PAPER_ARI, paperSamples } from './kauri-protocol.mjs';
import { plainGram } from './plain-kernels.mjs';
import { inertia, kernelObjective, plainKauri, range, sum } from './plain-trees.mjs';
import { expectClose, expectSamePartition, mapValues, once } from './support.js';

const cloud = (rows, cols, seed, type = Float64Array) =>
  mapValues(blobs({ rows, cols, clusters: 5, box: 1, spread: 0.8, seed, type }), Math.abs);
const bitRows = (fps) => range(fps.length).map((i) => range(fps.bits).map((j) => (fps.at(i)[j >> 3] >> (j & 7)) & 1));

function expectSameGrowth(model, { labels, objective, splits }) {
  const found = model.splits();
  expect(found.map(({ move }) => move)).toEqual(splits.map(({ move }) => move));
  for (const [i, { gain }] of splits.entries()) expectClose(found[i].gain, gain, 1e-7);
  expectSamePartition(model.labels, labels);
  expectClose(model.objective, objective);
}

/** Only a kernel that is not positive definite can prefer a switch to a star, and so come to a double star. */
function indefinite(rows, seed) {
  const rng = random(seed);
  const lower = range(rows).map((i) => range(i + 1).map((j) => rng.normal() - (i === j ? 1 : 0)));
  return range(rows).map((i) => range(rows).map((j) => lower[Math.max(i, j)][Math.min(i, j)]));
}

describeEachSimd('kauri against the objective itself', () => {
  it.each([
    {},
    { minSamplesLeaf: 3 },
    { minSamplesSplit: 9 },
    { maxDepth: 3 },
    { maxLeaves: 5 },
    { kernel: 'rbf' },
    { kernel: 'laplacian', minSamplesLeaf: 2 },
    { kernel: 'polynomial' },
    { kernel: 'polynomial', coef0: -1 },
    { kernel: 'chi2' },
    { kernel: 'additiveChi2' },
  ])('makes the best move at every step with %j', async (own) => {
    const options = { maxClusters: 4, ...own };
    const X = cloud(40, 3, 2);
    const rows = toRows(X);
    const gram = plainGram(rows, options);
    const model = await kauri(X, options);
    expectSameGrowth(
      model,
      once(own, () => plainKauri(rows, gram, options)),
    );
    expectClose(model.cost, sum(range(40), (i) => gram[i][i]) - model.objective);
  });

  it('prices all four moves', async () => {
    const seen = new Set();
    // Moves of both sides are rare. These seeds have them.
    for (const seed of [59, 73, 108, 129, 134, 382, 566, 762]) {
      const rows = toRows(cloud(16, 2, seed));
      const options = { maxClusters: 4 + (seed % 3), kernelMatrix: indefinite(16, seed) };
      const model = await kauri(rows, options);
      expectSameGrowth(
        model,
        once(seed, () => plainKauri(rows, options.kernelMatrix, options)),
      );
      for (const { move } of model.splits()) seen.add(move);
    }
    expect([...seen].sort()).toEqual(['doubleStar', 'reallocation', 'star', 'switch']);
  });

  it.each([481, 598])('finds a reallocation under the linear kernel (seed %i)', async (seed) => {
    const rows = toRows(cloud(40, 3, seed));
    const model = await kauri(rows, { maxClusters: 4 });
    expectSameGrowth(
      model,
      once(seed, () => plainKauri(rows, plainGram(rows, {}), { maxClusters: 4 })),
    );
    expect(model.splits().map(({ move }) => move)).toContain('reallocation');
  });

  it('splits fingerprints on their bits', async () => {
    const fps = fingerprintFamilies({ rows: 36, bits: 70, density: 0.3, noise: 0.7, families: 5 });
    const gram = plainGram(
      range(36).map((i) => fps.at(i)),
      { kernel: 'tanimoto' },
    );
    const options = { maxClusters: 3, minSamplesLeaf: 2 };
    const model = await kauri(fps, options);
    expectSameGrowth(
      model,
      once('bits', () => plainKauri(bitRows(fps), gram, options)),
    );
    expect(model.leafCount).toBeGreaterThan(3);
    expect(String(model.explain(0))).toMatch(/because bit \d+ is (set|clear)/);
  });
});

describeEachSimd('kauri on larger data', () => {
  // A precomputed kernel has every leaf swept in every round, so it checks the bounds that spare the others.
  it.each([
    ['linear', 3, Float64Array],
    ['linear', 11, Float32Array],
    ['rbf', 9, Float64Array],
  ])('skips no leaf that has the best move: %s, %i columns', async (kernel, cols, type) => {
    const X = cloud(1100, cols, 3, type);
    const gram = once([kernel, cols], () => plainGram(toRows(X), { kernel }));
    const options = { maxClusters: 5, maxLeaves: 90 };
    const full = await once(['full', kernel, cols], () => kauri(X, { ...options, kernelMatrix: gram }));
    const model = await kauri(X, { ...options, kernel });
    expectSameGrowth(model, {
      labels: full.labels,
      objective: kernelObjective(gram, full.labels),
      splits: full.splits(),
    });
    expect(model.leafCount).toBeGreaterThan(20);
  });

  // A leaf gets bins only if it has hundreds of rows for each column. Columns of zeros change no gain, and rule bins out.
  it.each([
    ['float32', { cols: 2, type: Float32Array }, { maxClusters: 2 }, (value) => value],
    ['large leaves', { cols: 7, seed: 2 }, { minSamplesLeaf: 60 }, (value) => value],
    ['equal values', { cols: 3, seed: 3 }, {}, (value) => Math.round(20 * value)],
    ['long tails', { cols: 4, seed: 4 }, {}, (value) => value ** 3],
  ])('skips no bin that has the best move: %s', async (name, shape, limits, change) => {
    const X = mapValues(blobs({ rows: 20_000, clusters: 2, box: 1, ...shape }), change);
    const options = { maxClusters: 3, maxLeaves: 10, ...limits };
    const full = await once(name, () => {
      const data = new Float64Array(X.rows * 100);
      for (let i = 0; i < X.rows; i++) data.set(X.data.subarray(i * X.cols, (i + 1) * X.cols), i * 100);
      return kauri({ data, rows: X.rows, cols: 100 }, options);
    });
    const model = await kauri(X, options);
    expect(model.toText()).toBe(full.toText());
    expect(model.splits().map(({ move }) => move)).toContain('switch');
  });

  it('grows the same tree from tiles as from the matrix, on any number of threads', async () => {
    for (const [X, kernel] of [
      [cloud(1200, 4, 5), 'laplacian'],
      [fingerprintFamilies({ rows: 1200, bits: 166 }), 'tanimoto'],
    ]) {
      const options = { kernel, maxClusters: 4, maxLeaves: 12 };
      const stored = await (await kauri(X, options)).serialize();
      for (const threads of THREAD_COUNTS) {
        expect(
          Buffer.compare(await (await kauri(X, { ...options, threads, maxMemory: 1e6 })).serialize(), stored),
        ).toBe(0);
      }
    }
  });

  it('is the same far from the origin, and on any number of threads', async () => {
    const near = mapValues(cloud(20_000, 3, 6), (value) => Math.round(value * 2 ** 20) / 2 ** 20);
    const options = { maxClusters: 4, maxLeaves: 12 };
    const model = await kauri(near, options);
    const rows = toRows(near);
    expectClose(
      model.cost,
      sum(range(4), (c) =>
        inertia(
          rows,
          range(20_000).filter((i) => model.labels[i] === c),
        ),
      ),
    );
    for (const threads of THREAD_COUNTS) {
      const far = await kauri(
        mapValues(near, (value) => value + 1e8),
        { ...options, threads },
      );
      expect(Buffer.compare(Buffer.from(far.labels.buffer), Buffer.from(model.labels.buffer))).toBe(0);
    }
  });
});

describe('kauri', () => {
  it('parts all distinct values and no equal ones, however near', () => {
    const value = fc.oneof(
      fc.constantFrom(0, -0, 1, 1 + 2 ** -52, 1 + 2 ** -51, -1, 1e9, 1e-30),
      fc.integer({ min: 0, max: 40 }).map((step) => 3 + step * 2 ** -45),
      fc.double({ min: -1e6, max: 1e6, noNaN: true }).map((each) => (Math.abs(each) < 1e-100 ? 0 : each)),
    );
    const property = fc.asyncProperty(
      fc.array(value, { minLength: 1, maxLength: 600, size: 'max' }),
      async (values) => {
        const X = values.map((each) => [each]);
        const model = await kauri(X, { maxClusters: 600 });
        expectSamePartition(
          model.labels,
          values.map((each) => values.indexOf(each)),
        );
        expect(await model.predict(X)).toEqual(model.labels);
      },
    );
    return fc.assert(property, { seed: 1, numRuns: 25 });
  });

  // Many rows are sorted in piles, and the key's length follows the values.
  it.each([
    ['both signs', (rng) => rng.normal()],
    ['small integers', (rng) => Math.floor(40 * rng()) - 20],
    ['large integers', (rng) => Math.floor(2 ** 20 * rng())],
    ['every scale', (rng) => (rng() < 0.1 ? 0 : rng.normal() * 10 ** (100 * rng() - 50))],
    ['last digits', (rng) => (rng() < 0.5 ? -7 : 1) * (1 + rng() * 2 ** -40)],
  ])('sorts a long column of %s', async (_, draw) => {
    const rng = random(1);
    const values = range(300).map(() => draw(rng));
    const picks = range(40_000).map(() => values[Math.floor(300 * rng())]);
    const X = { data: Float64Array.from(picks), rows: picks.length, cols: 1 };
    const model = await kauri(X, { maxClusters: 300 });
    expect(model.leafCount).toBe(new Set(values).size);
    expect(model.labels.join()).toBe((await model.predict(X)).join());
  });

  it('leaves a large leaf alone at maxDepth', async () => {
    expect((await kauri(cloud(20_000, 2, 1), { maxClusters: 4, maxDepth: 1 })).leafCount).toBe(2);
  });

  it('draws maxFeatures columns by the seed, among those that vary', async () => {
    const X = toRows(cloud(200, 6, 1)).map((row) => [7, 7, 7, ...row]);
    const fit = (seed) => kauri(X, { maxClusters: 2, maxLeaves: 2, maxFeatures: 1, seed });
    const roots = await Promise.all(range(30).map(async (seed) => (await fit(seed)).toJSON().nodes[0].column));
    expect([...new Set(roots)].sort()).toEqual([3, 4, 5, 6, 7, 8]);
    expect((await fit(4)).toJSON().nodes[0].column).toBe(roots[4]);
  });

  it.each([
    [
      [
        [1, 2],
        [1, 2],
      ],
      {},
      1,
      /1 cluster, fewer than maxClusters = 3: no split is left/,
    ],
    [[[1], [2], [1], [2]], { kernel: 'rbf' }, 2, /Equal values are never split apart/],
    [[[1], [2], [3], [4]], { maxLeaves: 2 }, 2, /reached maxLeaves = 2/],
    [[[1], [2], [3], [4]], { maxDepth: 1 }, 2, /within maxDepth = 1/],
    [[[1], [2], [3]], { minSamplesLeaf: 2 }, 1, /within minSamplesLeaf = 2/],
    [[[1], [2], [3]], { kernelMatrix: range(3).map(() => [0.1, 0.1, 0.1]) }, 1, /no split is left that gains/],
    [Fingerprints.from(new Uint8Array(4), { bits: 8 }), {}, 1, /no split is left/],
  ])('gives a smaller tree and says why (%#)', async (X, options, clusters, warning) => {
    const model = await kauri(X, { maxClusters: 3, ...options });
    expect(model.clusterCount).toBe(clusters);
    expect(model.warnings).toEqual([expect.stringMatching(warning)]);
  });

  it.each([
    [
      [
        [1, 2],
        [3, -4],
      ],
      { kernel: 'chi2' },
      'INVALID_INPUT',
      /-4 at row 1, column 1/,
    ],
    [[[1e200], [-1e200]], {}, 'INVALID_INPUT', /too large/],
    [[[1e200], [-1e200]], { kernel: 'polynomial' }, 'INVALID_INPUT', /overflows/],
    [cloud(100, 2, 1), { kernel: 'rbf', maxMemory: 1000 }, 'MEMORY_LIMIT', /maxMemory/],
    [Fingerprints.from(new Uint8Array(0), { bits: 8 }), {}, 'INVALID_INPUT', /no rows/],
    [Fingerprints.from(new Uint8Array(2), { bits: 8 }), { kernel: 'rbf' }, 'INVALID_OPTION', /tanimoto/],
  ])('refuses bad input (%#)', async (X, options, code, message) => {
    await expect(kauri(X, { maxClusters: 2, ...options })).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
  });

  it('takes huge values under a bounded kernel', async () => {
    const model = await kauri([[1e200], [1e200], [-1e300]], { maxClusters: 2, kernel: 'rbf' });
    expect([...model.labels]).toEqual([1, 1, 0]);
  });
});

describeWithPublicData("kauri by the paper's protocol", () => {
  it.each(Object.entries(PAPER_ARI))('agrees with the classes of %s', async (name, published) => {
    let total = 0;
    for (const { X, classes, k } of paperSamples(name)) {
      total += adjustedRandIndex(classes, (await kauri(X, { maxClusters: k, maxLeaves: k })).labels);
    }
    expect(total / 30).toBeGreaterThan(published - 0.03);
  });
});
