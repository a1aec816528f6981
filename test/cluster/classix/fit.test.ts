import { classix, Fingerprints } from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { blobs, canonical, fingerprintFamilies, random, toRows } from '../../support/data.mjs';
import { describeEachSimd, THREAD_COUNTS } from '../../support/machine.js';
import { firstBits, fromBits, once, plainClassix } from './plain.js';

function expectSame(model, plain) {
  expect(Array.from(model.startingPoints)).toEqual(plain.starts);
  expect(Array.from(model.groups)).toEqual(plain.groups);
  expect(canonical(model.labels)).toEqual(canonical(plain.labels));
  expect(model.scale / plain.scale).toBeCloseTo(1, 10);
}

const cloud = (rows, cols, more = {}) => blobs({ rows, cols, clusters: 6, ...more });
const CASES = Object.entries({
  'two columns': [cloud(6000, 2), { radius: 0.04, minPts: 30 }],
  'enough rows to bracket the median': [cloud(20_001, 3), { radius: 0.2, mergeScale: 1.1 }],
  'one column': [cloud(900, 1), { radius: 0.01, minPts: 9 }],
  float32: [cloud(2500, 7, { type: Float32Array }), { radius: 0.12, minPts: 6, outliers: 'noise' }],
  'tiny groups left out': [cloud(2500, 3), { radius: 0.08, minPts: 5, mergeTinyGroups: false }],
  'norm-mean': [cloud(1500, 4), { radius: 0.2, sorting: 'norm-mean', minPts: 3 }],
  'norm-orthant': [cloud(1500, 4), { radius: 0.2, sorting: 'norm-orthant', minPts: 3 }],
  unscaled: [cloud(1500, 3), { radius: 0.6, scaling: false, mergeScale: 1.2, minPts: 4 }],
  manhattan: [cloud(2000, 5), { radius: 0.045, metric: 'manhattan', minPts: 5 }],
  'wide manhattan': [cloud(400, 70), { radius: 0.13, metric: 'manhattan', mergeScale: 1.05, minPts: 5 }],
  cosine: [cloud(600, 37, { type: Float32Array }), { radius: 0.018, metric: 'cosine', mergeScale: 1.1, minPts: 5 }],
  'more columns than rows': [cloud(50, 1100), { radius: 0.265, mergeScale: 1.01, minPts: 3 }],
  'density, two columns': [cloud(1200, 2), { radius: 0.08, merging: 'density', minPts: 4 }],
  'density, five columns': [cloud(900, 5), { radius: 0.17, merging: 'density' }],
  'density, cosine': [cloud(500, 4), { radius: 0.008, merging: 'density', metric: 'cosine' }],
  'density, 900 columns': [cloud(60, 900), { radius: 0.262, merging: 'density' }],
  fingerprints: [fingerprintFamilies({ rows: 2600, bits: 300, noise: 0.35 }), { radius: 0.3, minPts: 8 }],
  'dense fingerprints': [
    fingerprintFamilies({ rows: 1100, bits: 61, density: 0.5, noise: 0.4 }),
    { radius: 0.2, minPts: 3, mergeTinyGroups: false },
  ],
}).map(([name, [X, options]]) => ({ name, X, options, plain: once(() => plainClassix(X, options)) }));

describeEachSimd('classix follows its definition', () => {
  it.each(CASES)('$name', async ({ X, options, plain }) => {
    for (const threads of THREAD_COUNTS) {
      const model = await classix(X, { ...options, threads });
      expectSame(model, plain());
      expect(model.clusterCount).toBeGreaterThan(1);
      expect(model.clusterCount).toBeLessThan(model.startingPoints.length);
    }
  });

  it('on grids, where keys tie and rows lie exactly on the radius', async () => {
    const grid = fc.array(fc.tuple(fc.nat(12), fc.nat(12), fc.nat(3)), { minLength: 1, maxLength: 120, size: 'max' });
    const options = fc.record({
      radius: fc.nat(5),
      minPts: fc.nat(9),
      mergeScale: fc.constantFrom(1, 1.5, 2),
      mergeTinyGroups: fc.boolean(),
      outliers: fc.constantFrom('noise', 'reassign'),
      metric: fc.constantFrom('euclidean', 'manhattan'),
    });
    const property = fc.asyncProperty(grid, options, async (rows, drawn) => {
      const all = { ...drawn, scaling: false, sorting: drawn.metric === 'euclidean' ? 'norm-orthant' : undefined };
      expectSame(await classix(rows, all), plainClassix(rows, all));
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('where single precision cannot tell the rows apart', async () => {
    const rng = random(3);
    // The far cloud's keys also share their leading bits, in a run long enough for the sort's second radix pass.
    const rows = Array.from({ length: 10_000 }, (_, i) => [(i % 2) * 1e9 + 30 * rng()]);
    const options = { radius: 0.5, mergeScale: 1.005, scaling: false };
    expectSame(await classix(rows, options), plainClassix(rows, options));
  });
});

describe('classix', () => {
  const X = cloud(1000, 4);
  const labelsOf = async (input, options) => Array.from((await classix(input, options)).labels);

  it('takes mergeScale × radius as the product of the decimals', async () => {
    expect(1.5 * 0.3).toBeLessThan(0.45);
    expect(await labelsOf(fromBits([firstBits(11), firstBits(20)]), { radius: 0.3 })).toEqual([0, 0]);
    expect(await labelsOf([[0], [0.45]], { radius: 0.3, scaling: false })).toEqual([0, 0]);
    expect(await labelsOf([[0], [1.1 * 0.1]], { radius: 0.1, mergeScale: 1.1, scaling: false })).toEqual([0, 1]);
    const model = await classix(fromBits([firstBits(7), firstBits(10)]), { radius: 0.3 });
    expect(model.groupSizes).toEqual(Uint32Array.of(2));
  });

  it('counts the distances that the sort key does not rule out', async () => {
    // Row 0 tries rows 1 and 2, and row 1 tries row 3 alone, for row 2 is taken and row 4 out of reach.
    const rows = [
      [0, 0],
      [0.5, 3],
      [1, 0],
      [1.25, 3],
      [9, 0],
    ].map(([x, y]) => [100 * x, 40 * y]);
    const mirrored = [...rows, ...rows.map(([x, y]) => [1e5 - x, y])];
    expect((await classix(mirrored, { radius: 101, scaling: false })).distanceComputations).toBe(6);
  });

  it.each([{}, { metric: 'manhattan' }, { merging: 'density' }, { sorting: 'norm-mean' }])(
    'gives the same partition far from the origin and at any size: %o',
    async (more) => {
      const options = { radius: 0.06, minPts: 3, ...more };
      const expected = await labelsOf(X, options);
      for (const move of [(x) => x + 1e9, (x) => x * 1e200, (x) => x * 1e-200]) {
        expect(await labelsOf({ ...X, data: X.data.map(move) }, options)).toEqual(expected);
      }
    },
  );

  it.each([
    ['spread evenly', (rng) => rng() - 0.5],
    ['crowded in one place', (rng) => (rng() < 0.9 ? 0.3 + rng.below(1e4) * 1e-10 : rng() - 0.5)],
    ['of every magnitude', (rng) => (rng() - 0.5) * 2 ** -rng.below(30)],
    ['nearly all equal', (rng) => (rng() < 0.999 ? 1 : rng.below(9))],
  ])('sorts stably many keys %s', async (_, draw) => {
    // At radius 0 the starting points of one column are the first rows of each value, in rising order.
    const rng = random(3);
    const data = Float64Array.from({ length: 70_000 }, (_, row) => (row ? draw(rng) : 0));
    const firsts = new Map(Array.from(data, (value, row) => [value, row]).reverse());
    const expected = Uint32Array.from(Float64Array.from(firsts.keys()).sort(), (value) => firsts.get(value));
    const { startingPoints } = await classix({ data, rows: data.length, cols: 1 }, { radius: 0 });
    expect(startingPoints.join()).toBe(expected.join());
  });

  it('is not misled by one huge outlier', async () => {
    const options = { radius: 1, scaling: false, sorting: 'norm-orthant', metric: 'euclidean' };
    const model = await classix([[0], [0.5], [3], [1e200], [3.5]], options);
    expect(canonical(model.labels)).toEqual([0, 0, 1, 2, 1]);
    expect(model.predictOne([9e199])).toBe(model.labels[3]);
  });

  it.each([{}, { metric: 'manhattan' }, { metric: 'cosine' }, { merging: 'density' }, { sorting: 'norm-orthant' }])(
    'takes one row, equal rows and constant columns: %o',
    async (options) => {
      expect(await labelsOf([[3, 4]], options)).toEqual([0]);
      expect(await labelsOf(new Array(70).fill([0.1, 7]), options)).toEqual(new Array(70).fill(0));
      const rows = [-9, -9.1, 9, 9.1].map((x) => [5, x, 5]);
      expect(canonical(await labelsOf(rows, options))).toEqual([0, 0, 1, 1]);
    },
  );

  it('takes 50,000 identical fingerprints in one comparison each', async () => {
    const model = await classix(Fingerprints.from(new Uint8Array(50_000 * 128).fill(17), { bits: 1024 }), {
      radius: 0,
    });
    expect(model.groupSizes).toEqual(Uint32Array.of(50_000));
    expect(model.distanceComputations).toBe(49_999);
  });

  it('keeps empty fingerprints apart, except at radius 1', async () => {
    const fps = fromBits([[], [], [1], [1]]);
    expect(await labelsOf(fps, { radius: 0.5 })).toEqual([0, 1, 2, 2]);
    expect(await labelsOf(fps, { radius: 1 })).toEqual([0, 0, 0, 0]);
    const many = Fingerprints.from(new Uint8Array(50_000 * 8), { bits: 64 });
    expect((await classix(many, { radius: 0.5 })).clusterCount).toBe(50_000);
  });

  it('warns when no cluster reaches minPts', async () => {
    const rows = [[0], [5], [10]];
    const model = await classix(rows, { minPts: 2, radius: 0.1 });
    expect(model).toMatchObject({ clusterCount: 3, warnings: [expect.stringContaining('minPts (2)')] });
    expect(await labelsOf(rows, { minPts: 2, radius: 0.1, outliers: 'noise' })).toEqual([-1, -1, -1]);
  });

  it.each([
    [toRows(X), { radius: -1 }, /radius/],
    [X, { metric: 'tanimoto' }, /needs Fingerprints/],
    [X, { metric: 'manhattan', merging: 'density' }, /'density' needs the metric/],
    [X, { merging: 'density', maxMemory: 100 }, /more than maxMemory/],
    [fromBits([[1]]), { metric: 'cosine' }, /needs a matrix/],
    [fromBits([[1]]), { radius: 33 }, /from 0 to 1 for radius/],
    [fromBits([]), {}, /no rows/],
    [[[1], [0]], { metric: 'cosine' }, /Row 1 has no cosine distance/],
    [[[1], [-Infinity]], {}, /infinity at row 1, column 0/],
    [[[1e308], [-1e308]], {}, /Column 0 .* overflow/],
  ])('names what is wrong (%#)', async (input, options, message) => {
    await expect(classix(input, options)).rejects.toThrow(message);
  });
});
