import { dbscan, deserialize, Fingerprints } from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { blobs, fingerprintFamilies, random } from '../support/data.mjs';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { DISTANCES, firstBits, fromBits, once, plainDbscan, rowsOf } from './classix/plain.js';

const cloud = (rows, cols, more = {}) => blobs({ rows, cols, clusters: 6, ...more });
const CASES = Object.entries({
  'sparse, in several rounds': [cloud(5000, 2), { eps: 0.15, minPts: 6 }],
  dense: [cloud(2500, 2, { spread: 0.5 }), { eps: 0.7, minPts: 150 }],
  'far from the origin': [cloud(1200, 3, { offset: 1e9 }), { eps: 0.6, minPts: 4 }],
  manhattan: [cloud(1200, 5, { type: Float32Array }), { eps: 2.4, minPts: 5, metric: 'manhattan' }],
  cosine: [cloud(500, 8), { eps: 0.008, minPts: 5, metric: 'cosine' }],
  wide: [cloud(900, 50), { eps: 8.3, minPts: 5 }],
  fingerprints: [fingerprintFamilies({ rows: 1400, bits: 300 }), { eps: 0.25, minPts: 12 }],
}).map(([name, [X, options]]) => ({ name, X, options, plain: once(() => plainDbscan(X, options)) }));

describeEachSimd('dbscan follows its definition', () => {
  it.each(CASES)('$name', async ({ X, options, plain }) => {
    const saved = [];
    for (const threads of THREAD_COUNTS) {
      const model = await dbscan(X, { ...options, threads });
      expect({ labels: model.labels, core: model.core }).toEqual(plain());
      const { clusters, border, noise } = model.explain();
      expect(Math.min(clusters - 1, border, noise)).toBeGreaterThan(0);
      expect(Buffer.compare(saved[saved.push(await model.serialize()) - 1], saved[0])).toBe(0);
    }
  });

  it('with copies, empty fingerprints, and rows exactly eps apart', async () => {
    const many = (row) => fc.array(row, { minLength: 1, maxLength: 150, size: 'max' });
    const grid = fc.tuple(many(fc.tuple(fc.nat(20), fc.nat(20))), fc.constantFrom(0, 1, Math.SQRT2, 2, 5));
    const bits = fc.tuple(many(fc.array(fc.nat(9), { maxLength: 7 })).map(fromBits), fc.constantFrom(0, 0.2, 0.4, 1));
    const property = fc.asyncProperty(
      fc.oneof(grid, bits),
      fc.integer({ min: 1, max: 7 }),
      async ([X, eps], minPts) => {
        const { labels, core } = await dbscan(X, { eps, minPts });
        expect({ labels, core }).toEqual(plainDbscan(X, { eps, minPts }));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 80 });
  });

  it('with many copies of core, border and noise rows, and a large minPts', async () => {
    const repeat = (rows, counts) => rows.flatMap((row, i) => Array(counts[i]).fill(row));
    const mixed = (rows) => rows.map((_, i) => rows[(i * 7) % rows.length]);
    const counts = [60, 30, 20, 50, 101, 120];
    const points = mixed(repeat([[0], [1], [2], [9], [20], [30]], counts));
    const bits = fromBits(mixed(repeat([[0, 1], [0, 1, 2], [0, 1, 2, 3], [8], [9], []], counts)));
    for (const [X, eps] of [
      [points, 1],
      [bits, 0.34],
    ]) {
      const model = await dbscan(X, { eps, minPts: 100 });
      expect({ labels: model.labels, core: model.core }).toEqual(plainDbscan(X, { eps, minPts: 100 }));
      expect(model.explain()).toMatchObject({ border: 80 });
    }
  });
});

describe('dbscan', () => {
  it.each([CASES[0], CASES.at(-1)])('explains by chains of core rows: $name', async ({ X, options }) => {
    const model = await dbscan(X, options);
    const { labels, core, settings } = model;
    const rows = rowsOf(X);
    const rng = random(2);
    let links = 0;
    for (let trial = 0; trial < 200; trial++) {
      const [i, j] = [rng.below(rows.length), rng.below(rows.length)];
      const { together, chain, rows: both } = model.explain(i, j);
      expect(both[0].role).toBe(core[i] ? 'core' : labels[i] < 0 ? 'noise' : 'border');
      expect(together).toBe(labels[i] >= 0 && labels[i] === labels[j]);
      if (together) expect([...chain.map(({ from }) => from), j]).toEqual([i, ...chain.map(({ to }) => to)]);
      for (const { from, to, distance } of [...chain, both[0].via].filter(Boolean)) {
        expect(distance).toBe(DISTANCES[settings.metric](rows[from], rows[to]));
        expect(distance <= options.eps && (core[to] === 1 || to === j) && labels[to] === labels[i]).toBe(true);
        links++;
      }
    }
    expect(links).toBeGreaterThan(20);
  });

  it('joins fingerprints across the rounds of a large set', async () => {
    // Each window of five bits is 1/3 from the next, and one gap cuts the chain.
    const windows = Array.from({ length: 9000 }, (_, i) => firstBits(5).map((bit) => bit + i + (i >= 8500 ? 9 : 0)));
    expect((await dbscan(fromBits(windows, 9016), { eps: 0.34, minPts: 2 })).sizes).toEqual(Uint32Array.of(8500, 500));
  });

  it('reads eps as the decimal that was typed', async () => {
    expect((await dbscan(fromBits([firstBits(7), firstBits(10)]), { eps: 0.3, minPts: 2 })).clusterCount).toBe(1);
  });

  it('keeps a linear amount for 50,000 identical rows', async () => {
    const fps = Fingerprints.from(new Uint8Array(50_000 * 128).fill(17), { bits: 1024 });
    for (const X of [fps, { data: new Float32Array(100_000).fill(3), rows: 50_000, cols: 2 }]) {
      const model = await dbscan(X, { eps: 0 });
      expect(model.sizes).toEqual(Uint32Array.of(50_000));
      expect((await model.serialize()).length).toBeLessThan(25 * 50_000);
    }
  });

  it('takes huge values, and warns when all is noise', async () => {
    const rows = [[0], [1e-3], [1e200], [1.5e200], [-1.7e308], [1.7e308]];
    expect((await dbscan(rows, { eps: 0.01, minPts: 2 })).labels).toEqual(Int32Array.of(0, 0, -1, -1, -1, -1));
    expect((await dbscan(rows, { eps: 6e199, minPts: 2 })).labels).toEqual(Int32Array.of(0, 0, 1, 1, -1, -1));
    expect((await dbscan([[1]], { eps: 1 })).warnings).toEqual([expect.stringContaining('all are noise')]);
  });

  it('needs eps, and refuses a file with a label out of range', async () => {
    await expect(dbscan([[1]], {})).rejects.toThrow(/for eps/);
    const model = await dbscan([[1]], { eps: 1, minPts: 1 });
    model.labels[0] = 4;
    await expect(deserialize(await model.serialize())).rejects.toMatchObject({ code: 'CORRUPT_FILE' });
  });
});

// Comparing the copies with each other would take far longer than a test may.
it('takes a million equal rows in linear time, whatever minPts is', async () => {
  const values = Uint8Array.from({ length: 1_000_000 }, (_, row) => (row < 600_000 ? 1 : 2));
  for (const X of [Fingerprints.from(values, { bits: 8 }), { data: Float32Array.from(values), rows: 1e6, cols: 1 }]) {
    const { labels, sizes } = await dbscan(X, { eps: 0.1, minPts: 500_000 });
    expect([Array.from(sizes), labels.at(-1)]).toEqual([[600_000], -1]);
  }
});
