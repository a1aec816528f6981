import { explainableTree, kmeans } from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs, random, toRows } from '../support/data.mjs';
import { describeWithPublicData } from '../support/files.js';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { publicTable } from '../support/public-data.mjs';
import * as plain from './plain-trees.mjs';
import { expectClose, expectSamePartition, mapValues, once } from './support.js';

const { range, sum, squared, manhattan } = plain;
const members = (model) =>
  range(model.clusterCount).map((c) => range(model.labels.length).filter((i) => model.labels[i] === c));

/** Overlapping blobs, and their means as centres. */
function scene(options, change = (value) => value) {
  const X = mapValues(blobs({ cols: 3, clusters: 7, spread: 3, ...options }), change);
  const rows = toRows(X);
  const centers = members({ ...X, clusterCount: options.clusters ?? 7 }).map((cluster) => plain.meanOf(rows, cluster));
  return { X, rows, centers };
}

const scenes = {
  continuous: scene({ rows: 130, seed: 1 }),
  float32: scene({ rows: 70, cols: 9, seed: 2, type: Float32Array }),
  integers: scene({ rows: 700, seed: 3 }, Math.round),
};
// Centres that share coordinates with each other and with rows.
scenes.integers.centers = scenes.integers.centers.map((center) => center.map((value) => 2 * Math.round(value / 2)));

const methods = [
  [{}, (X, C) => plain.plainShallow(X, C, 0.03)],
  [{ lambda: 0.6 }, (X, C) => plain.plainShallow(X, C, 0.6)],
  [{ method: 'greedy' }, (X, C) => plain.plainShallow(X, C, 0)],
  [{ method: 'imm' }, (X, C) => plain.plainImm(X, C)],
  [{ method: 'bisection' }, (X, C) => plain.plainBisection(X, C.length)],
  [{ method: 'exkmc', maxLeaves: 11 }, (X, C) => plain.plainExkmc(X, C, 11, 'imm')],
  [{ method: 'exkmc', base: 'none' }, (X, C) => plain.plainExkmc(X, C, 7, 'none')],
  [{ method: 'dynamic' }, (X, C) => plain.plainDynamic(X, C, 2)],
  [{ objective: 'kmedians' }, (X, C) => plain.plainDynamic(X, C, 1)],
  [{ objective: 'kmedians', method: 'shallow' }, (X, C) => plain.plainShallow(X, C, 0.03, manhattan)],
  [{ objective: 'kmedians', method: 'imm' }, (X, C) => plain.plainImm(X, C, manhattan)],
];

describeEachSimd('explainableTree against its definitions', () => {
  it.each(methods)('builds the tree of %j', async (options, build) => {
    for (const [name, { X, rows, centers }] of Object.entries(scenes)) {
      const model = await explainableTree(X, { centers, ...options });
      expectSamePartition(
        model.labels,
        once([name, options], () => build(rows, centers)),
      );
      expect(await model.predict(X)).toEqual(model.labels);

      const isMedians = options.objective === 'kmedians';
      const distance = isMedians ? manhattan : squared;
      const medianOf = (some) =>
        rows[0].map((_, j) => some.map((i) => rows[i][j]).sort((a, b) => a - b)[some.length >> 1]);
      const best = members(model).map((some) => (isMedians ? medianOf(some) : plain.meanOf(rows, some)));
      for (const points of [best, toRows(model.centers)]) {
        expectClose(
          model.cost,
          sum(range(rows.length), (i) => distance(rows[i], points[model.labels[i]])),
        );
      }
      expectClose(
        model.referenceCost,
        sum(rows, (x) => Math.min(...centers.map((center) => distance(x, center)))),
      );
      expect(model.price).toBe(model.cost / model.referenceCost);
    }
  });

  it('makes the cuts of the widest spacing', async () => {
    for (const seed of range(4)) {
      const { X, rows } = scene({ rows: 50, cols: 2 + (seed % 2), seed });
      const wanted = once(['spacing', seed], () => plain.plainSpacing(rows, 6));
      const model = await explainableTree(X, { k: 6, objective: 'spacing' });
      expectSamePartition(model.labels, wanted.labels);
      expectClose(model.cost, wanted.spacing);
      expectClose(model.price, wanted.referenceSpacing / wanted.spacing);
    }
  });
});

describe('explainableTree', () => {
  const { X, rows, centers } = scenes.continuous;

  // Copies of the rows scale every cost alike, so the small answer serves for an input of many chunks.
  it.each(methods)('builds the same tree on 150 copies and any number of threads: %j', async (options) => {
    const copies = range(150).flatMap(() => rows);
    const wanted = (await explainableTree(X, { centers, ...options }))
      .toText()
      .replace(/\((\d+) rows?/g, (_, size) => `(${150 * size} rows`);
    for (const threads of THREAD_COUNTS) {
      expect((await explainableTree(copies, { centers, threads, ...options })).toText()).toBe(wanted);
    }
  });

  it('explains the centres of kmeans when given k', async () => {
    const reference = await kmeans(X, { k: 5, seed: 3 });
    const model = await explainableTree(X, { k: 5, seed: 3 });
    expectClose(model.referenceCost, reference.inertia);
    expect([...(await model.predict(reference.centers))]).toEqual(range(5));
    const moved = await explainableTree(X, { k: 5, seed: 3, objective: 'kmedians' });
    const unmoved = await explainableTree(X, { centers: reference.centers, objective: 'kmedians' });
    expect(moved.referenceCost).toBeLessThan(unmoved.referenceCost);
  });

  it('draws random thresholds by the square of their distance from the median', async () => {
    // Around the median (0, 0), the centres reach 1 to either side in x0, and 2 upwards in x1.
    const corners = [
      [-1, 0],
      [0, 0],
      [1, 2],
    ];
    const fine = range(201).map((i) => [i / 100 - 1, i / 100]);
    const models = await Promise.all(
      range(400).map((seed) => explainableTree(fine, { centers: corners, method: 'random', seed })),
    );
    const upwards = models.map((model) => model.toJSON().nodes[0]).filter(({ column }) => column === 1);
    expectClose(upwards.length / 400, 4 / 6, 0.1);
    expectClose(upwards.filter(({ threshold }) => threshold > 1).length / upwards.length, 3 / 4, 0.1);
    expect([...(await models[0].predict(corners))]).toEqual([0, 1, 2]);
  });

  it('searches for lambda', async () => {
    const wide = scene({ rows: 1500, cols: 8, clusters: 14, spread: 5, seed: 2 });
    const fit = (options) => explainableTree(wide.X, { centers: wide.centers, ...options });
    const [greedy, steep] = [await fit({ lambda: 0 }), await fit({ lambda: 1 })];
    expect(steep.waes).toBeLessThan(greedy.waes);
    expect(steep.price).toBeGreaterThan(greedy.price);

    const short = await fit({ lambda: 0, maxWaes: steep.waes });
    expect(short.waes).toBeLessThanOrEqual(steep.waes);
    expect((await fit({ lambda: short.lambda })).toText()).toBe(short.toText());
    const cheap = await fit({ lambda: 1, maxPrice: greedy.price });
    expect(cheap.price).toBeLessThanOrEqual(greedy.price);
    expect([...short.warnings, ...cheap.warnings]).toEqual([]);

    const both = await fit({ maxPrice: steep.price, maxWaes: 1 });
    expect(both.price).toBeLessThanOrEqual(steep.price);
    expect(both.warnings).toEqual([expect.stringContaining('meets maxWaes = 1')]);
    expect((await fit({ maxPrice: 0.5 })).warnings).toEqual([expect.stringContaining('meets maxPrice = 0.5')]);
  });
});

describe('explainableTree for k-centers', () => {
  const radius = (model, rows) =>
    Math.sqrt(Math.max(...rows.map((x, i) => squared(x, toRows(model.centers)[model.labels[i]]))));

  it('keeps the reference clusters when clean cuts exist', async () => {
    const { X, rows, centers } = scene({ rows: 200, spread: 0.1, seed: 1 });
    const model = await explainableTree(X, { centers, objective: 'kcenters' });
    expectSamePartition(model.labels, plain.ownersOf(rows, centers));
    expect(model.price).toBeLessThanOrEqual(1 + 1e-12);
  });

  it('lays a grid when none does', async () => {
    const lattice = range(900).map((i) => [i % 30, Math.floor(i / 30)]);
    const centers = range(9).map((c) => [
      4 + 10 * (c % 3) + 3 * Math.floor(c / 3),
      4 + 10 * Math.floor(c / 3) - 3 * (c % 3),
    ]);
    const model = await explainableTree(lattice, { centers, objective: 'kcenters' });
    expect(model.clusterCount).toBe(9);
    for (const { conditions } of model.rules().map(({ rules }) => rules[0])) {
      const wanted = [
        [10.5, 20.5],
        [8.5, 18.5],
      ];
      for (const { column, threshold } of conditions) expect(wanted[column]).toContain(threshold);
    }
  });

  it.each([1, 2, 5])('uses k clusters and keeps the bound of the thesis in %i dimensions', async (cols) => {
    const rng = random(cols);
    const rows = range(400).map(() => range(cols).map(rng));
    const model = await explainableTree(rows, { k: 12, objective: 'kcenters' });
    expect(model.clusterCount).toBe(12);
    expectClose(model.cost, radius(model, rows));
    expect(model.price).toBeLessThanOrEqual(2 * Math.sqrt(cols) * 12 ** (1 - 1 / cols));
  });
});

describe('explainableTree on bad input', () => {
  const line = [
    [0, 5],
    [1, 5],
    [10, 5],
    [11, 5],
  ];
  const every = [
    ...methods.map(([options]) => options),
    { method: 'random' },
    { objective: 'kcenters' },
    { objective: 'spacing' },
  ];

  it.each(every)('says that equal rows allow no split: %j', async (options) => {
    const model = await explainableTree(
      [
        [1, 2],
        [1, 2],
        [1, 2],
      ],
      { k: 3, ...options },
    );
    expect([model.leafCount, model.cost, model.price]).toEqual([1, 0, 1]);
    expect(model.warnings).toEqual([expect.stringMatching(/1 cluster, fewer than k = 3: X has too few distinct rows/)]);
  });

  it.each(every)('refuses values whose squares overflow: %j', async (options) => {
    const huge = [[1e200], [-1e200], [3e200]];
    const reference = options.objective === 'spacing' ? { k: 2 } : { centers: huge.slice(1) };
    await expect(explainableTree(huge, { ...reference, ...options })).rejects.toThrow(/too large/);
  });

  it.each(['shallow', 'imm', 'exkmc', 'random', 'dynamic'])(
    'drops repeated and idle centres with %s',
    async (method) => {
      const model = await explainableTree(line, {
        centers: [
          [10.5, 5],
          [0.5, 5],
          [10.5, 5],
          [1e6, 5],
        ],
        method,
      });
      expect(model.leafCount).toBe(model.clusterCount);
      expect(model.sizes).not.toContain(0);
      if (method === 'random') return expect(model.warnings[0]).toContain('1 centre repeats another');
      expect([...model.labels]).toEqual([1, 1, 0, 0]);
      expect(model.warnings).toEqual([expect.stringMatching(/1 centre repeats another, and 1 centre won no row/)]);
    },
  );

  it.each([
    [{}, /needs the option k or centers/],
    [{ k: 5 }, /at most the number of rows, 4/],
    [{ k: 3, centers: line }, /k = 3 rows in centers but found 4/],
    [{ centers: [[1]] }, /2 columns in centers/],
    [{ centers: [] }, /centers has no rows/],
    [{ centers: [[1, Number.NaN]] }, /centers but found NaN at row 0, column 1/],
    [{ k: 2, method: 'imm', lambda: 1 }, /lambda is for the method 'shallow'/],
    [{ k: 2, maxLeaves: 4 }, /maxLeaves is for the method 'exkmc'/],
    [{ k: 3, method: 'exkmc', maxLeaves: 2 }, /at least k = 3/],
    [{ k: 2, objective: 'kmedians', method: 'exkmc' }, /takes one of the methods dynamic/],
    [{ centers: line, objective: 'spacing' }, /has no centers/],
    [{ centers: line, method: 'dynamic', maxMemory: 100 }, /maxMemory/],
  ])('refuses %j', (options, message) => expect(explainableTree(line, options)).rejects.toThrow(message));
});

describeWithPublicData("ExShallow on the thesis's tables", () => {
  it.each([
    ['iris', 3, 1.04],
    ['digits', 10, 1.19],
    ['pendigits', 10, 1.14],
  ])('has its price on %s', async (name, k, published) => {
    const X = publicTable(name);
    const models = await Promise.all(range(10).map((seed) => explainableTree(X, { k, seed })));
    expect(Math.abs(sum(models, ({ price }) => price) / 10 - published)).toBeLessThan(0.02);
  });
});
