import { deserialize, Fingerprints, type HdbscanOptions, hdbscan } from 'coppice';
import { describe, expect, it } from 'vitest';
import answers from '../../fixtures/hdbscan-peers.json';
import { blobs, canonical, fingerprintFamilies, overlap, random, toRows } from '../../support/data.mjs';
import { describeEachSimd, THREAD_COUNTS } from '../../support/machine.js';
import { rowsOf } from '../../support/plain-search.js';
import { HDBSCAN_CASES } from './peer-cases.mjs';
import { plainHdbscan } from './plain.js';

const dot = (a, b) => a.reduce((total, x, j) => total + x * b[j], 0);
const DISTANCES = {
  euclidean: (a, b) => Math.sqrt(a.reduce((total, x, j) => total + (x - b[j]) ** 2, 0)),
  manhattan: (a, b) => a.reduce((total, x, j) => total + Math.abs(x - b[j]), 0),
  cosine: (a, b) => 1 - dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)),
  tanimoto(x, y) {
    const { common, a, b } = overlap(x, y);
    return common === 0 ? 1 : (a + b - 2 * common) / (a + b - common);
  },
};

const close = (values) => Array.from(values, (value: number) => expect.closeTo(value, 8));
const table = (options) => toRows(blobs({ clusters: 6, ...options }));
const whole = (rows) => rows.map((row) => row.map(Math.round));
const pack = (rows) => Fingerprints.from(Buffer.concat(rows), { bits: 64 });
const families = rowsOf(fingerprintFamilies({ rows: 300, bits: 64, density: 0.15, noise: 0.3 }));
const empty = new Uint8Array(8);

// The last 40 rows of each are held back for prediction.
const CASES: [string, (number[] | Uint8Array)[], HdbscanOptions][] = [
  ['three levels of boxes', table({ rows: 1140, cols: 2, spread: 1.5 }), { minClusterSize: 40, minSamples: 7 }],
  ['a heap of neighbours', table({ rows: 500, cols: 3 }), { minClusterSize: 10, minSamples: 70 }],
  ['screened rows', table({ rows: 340, cols: 70, spread: 7 }), { minSamples: 3 }],
  ['one leaf', table({ rows: 70, cols: 2, clusters: 3 }), { minClusterSize: 3 }],
  ['far from the origin', table({ rows: 200, cols: 3, offset: 1e4, spread: 2 }), { selection: 'leaf' }],
  ['epsilon', table({ rows: 240, cols: 2 }), { minSamples: 2, selection: 'leaf', epsilon: 0.8 }],
  ['cosine', table({ rows: 240, cols: 6, spread: 3 }), { metric: 'cosine' }],
  ['ties', whole(table({ rows: 340, cols: 4, spread: 2 })), { metric: 'manhattan', minSamples: 4 }],
  ['copies', whole(table({ rows: 440, cols: 2 })), { minClusterSize: 6, minSamples: 9 }],
  ['fingerprints', [empty, ...families.slice(0, 30), empty, ...families], { metric: 'tanimoto', minSamples: 12 }],
  ['few neighbours of fingerprints', [...families, empty], { metric: 'tanimoto', minClusterSize: 3 }],
];

describe.each(CASES)('%s', (_, all, options) => {
  const [rows, fresh] = [all.slice(0, -40), all.slice(-40)];
  const input = options.metric === 'tanimoto' ? pack : (some) => some;
  const distance = DISTANCES[options.metric ?? 'euclidean'];
  const plain = plainHdbscan(rows, distance, options);

  describeEachSimd('hdbscan', () => {
    it('is the definition', async () => {
      for (const threads of THREAD_COUNTS) {
        const model = await hdbscan(input(rows), { ...options, threads });
        expect(model.clusterCount).toBeGreaterThan(1);
        expect(Array.from(model.labels)).toEqual(plain.labels);
        expect(Array.from(model.coreDistances)).toEqual(close(plain.cores));
        expect(Array.from(model.strengths)).toEqual(close(plain.strengths));
      }
    });

    it('predicts its own rows as it fitted them, and others by the definition', async () => {
      const model = await hdbscan(input(rows), options);
      const { labels, strengths } = model;
      expect(await model.predictStrengths(input(rows))).toEqual({ labels, strengths });
      // A row whose last neighbour ties with another may take either.
      const { minSamples } = model.settings;
      const untied = fresh.filter((point) => {
        const distances = rows.map((row) => distance(point, row)).sort((a, b) => a - b);
        return distances[0] > 0 && distances[minSamples - 1] < distances[minSamples];
      });
      if (untied.length === 0) return;
      const [found, wanted] = [await model.predictStrengths(input(untied)), untied.map(plain.predict)];
      expect(Array.from(found.labels)).toEqual(wanted.map(([label]) => label));
      expect(Array.from(found.strengths)).toEqual(close(wanted.map(([, strength]) => strength)));
    });
  });

  it('does not depend on the order of the rows', async () => {
    const { labels } = await hdbscan(input(rows.toReversed()), options);
    expect(canonical(labels.toReversed())).toEqual(plain.labels);
  });
});

it.each(HDBSCAN_CASES)("gives scikit-learn's partition and strengths: $name", async ({ name, input, options }) => {
  const { labels, strengths } = await hdbscan(input, options);
  expect(Array.from(labels)).toEqual(answers[name].labels);
  expect(Array.from(strengths)).toEqual(close(answers[name].strengths));
  expect(labels).toContain(0);
});

describe('the model', () => {
  const X = table({ rows: 300, cols: 2, spread: 1.5 });

  it('reclusters as a new fit would, and apart from the model that it came from', async () => {
    const first = await hdbscan(X, { minSamples: 4, selection: 'leaf' });
    const second = await first.recluster({ minClusterSize: 20 });
    first.dispose();
    const fresh = await hdbscan(X, { minSamples: 4, selection: 'leaf', minClusterSize: 20 });
    expect(second.labels).not.toEqual(first.labels);
    for (const model of [second, (await deserialize(await second.serialize())) as typeof second]) {
      expect([model.settings, model.strengths]).toEqual([fresh.settings, fresh.strengths]);
      expect(await model.predict(X)).toEqual(fresh.labels);
    }
    await expect(first.predict(X)).rejects.toMatchObject({ code: 'DISPOSED' });
    await expect(second.recluster({ minSamples: 3 } as never)).rejects.toThrow(/minSamples/);
  });

  it('explains by links that are mutual reachabilities', async () => {
    const [model, rng] = [await hdbscan(X), random(3)];
    const { levels, cores } = plainHdbscan(X, DISTANCES.euclidean, {});
    for (let trial = 0; trial < 60; trial++) {
      const [i, j] = [rng.below(150), 150 + rng.below(150)];
      const { rows, together, chain, longest } = model.explain(i, j);
      expect(rows.map(({ joinsAt }) => joinsAt)).toEqual(close([levels[i], levels[j]]));
      expect([...chain.map(({ from }) => from), j]).toEqual([i, ...chain.map(({ to }) => to)]);
      const lengths = chain.map(({ from, to }) =>
        Math.max(DISTANCES.euclidean(X[from], X[to]), cores[from], cores[to]),
      );
      expect(chain.map(({ distance }) => distance)).toEqual(close(lengths));
      const { clusterLimit } = rows[0];
      const span = Number(longest?.distance);
      if (clusterLimit) expect(together ? span <= clusterLimit : span >= clusterLimit).toBe(true);
    }
  });

  it('calls a far row noise, at any scale', async () => {
    const { labels } = await hdbscan(X);
    for (const scale of [2 ** -600, 1, 2 ** 600]) {
      const model = await hdbscan(X.map((row) => row.map((x) => x * scale)));
      expect(model.labels).toEqual(labels);
      expect([model.predictOne([1e3 * scale, 0]), model.predictOne([1e308, -1e308])]).toEqual([-1, -1]);
    }
  });

  it('warns where there can be no cluster', async () => {
    const one = await hdbscan([[1, 2]]);
    expect([...one.labels, one.predictOne([1, 2])]).toEqual([-1, -1]);
    expect(one.warnings[0]).toMatch(/1 row, fewer than minSamples \(5\)/);
    const same = Array.from({ length: 50 }, () => [3, 3]);
    expect((await hdbscan(same)).warnings.join()).toMatch(/all are noise.*allowSingleCluster/);
    const single = await hdbscan(same, { allowSingleCluster: true });
    expect([single.sizes[0], single.strengths[49], single.warnings]).toEqual([50, 1, []]);
  });

  it('refuses what cannot work', async () => {
    await expect(hdbscan(X, { minClusterSize: 1 })).rejects.toThrow(/at least 2/);
    await expect(hdbscan(X, { maxClusterSize: 4 })).rejects.toThrow(/at least minClusterSize, 5/);
    await expect(hdbscan(pack(families), { epsilon: 30 })).rejects.toThrow(/from 0 to 1/);
    await expect(hdbscan(X, { maxMemory: 1000 })).rejects.toMatchObject({ code: 'MEMORY_LIMIT' });
  });
});
