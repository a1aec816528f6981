import { CFTree, CoverTree, deserialize, kmeans } from 'coppice';
import { describe, expect, it } from 'vitest';
import { DISTANCES } from '../cover-tree/reference.mjs';
import { blobs, toRows } from '../support/data.mjs';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';

const metric = 'cosine';
const unit = (row) => row.map((value) => value / Math.hypot(...row));
const toEach = (row, centers) => centers.map((center) => DISTANCES.cosine(row, center));
const leastAt = (values) => values.indexOf(Math.min(...values));
const closeTo = (values, digits = 12) => values.map((value) => expect.closeTo(value, digits));

/** Spherical k-means as it is defined. */
function spherical(rows, start) {
  for (let centers = start, before = ''; ; ) {
    const labels = rows.map((row) => leastAt(toEach(row, centers)));
    centers = centers.map((center, c) => {
      const own = rows.filter((_, i) => labels[i] === c).map(unit);
      return unit(center.map((_, j) => own.reduce((sum, row) => sum + row[j], 0)));
    });
    if (labels.join() === before) return { labels, centers };
    before = labels.join();
  }
}

const stretched = (X) => toRows(X).map((row, i) => row.map((value) => value * (1 + (i % 7) ** 3)));
const cases = [
  [5, 6],
  [70, 33],
].map(([cols, k]) => {
  const rows = stretched(blobs({ rows: 400, cols, clusters: 9, spread: 6 }));
  const init = rows.slice(0, k);
  return { cols, rows, k, init, plain: spherical(rows, init) };
});

describeEachSimd('k-means by the cosine distance', () => {
  it.each(cases)('follows the definition on $cols columns', async ({ rows, k, init, plain }) => {
    const inertia = rows.reduce((sum, row) => sum + Math.min(...toEach(row, plain.centers)), 0);
    for (const [i, algorithm] of ['lloyd', 'elkan', 'hamerly', 'exponion', 'shallot', 'cover', 'hybrid'].entries()) {
      const model = await kmeans(rows, { k, init, metric, algorithm, threads: THREAD_COUNTS[i % 3] });
      expect(Array.from(model.labels)).toEqual(plain.labels);
      expect(Array.from(model.centers.data)).toEqual(closeTo(plain.centers.flat()));
      expect(model.inertia).toBeCloseTo(inertia, 10);
    }
  });
});

describe('k-means by the cosine distance', () => {
  const { rows, k } = cases[1];

  it('predicts, transforms and explains by it, also once saved', async () => {
    const model = await deserialize(await (await kmeans(rows, { k, metric })).serialize());
    const centers = toRows(model.centers);
    const longer = rows.map((row) => row.map((value) => value * 1e3));
    expect(model.settings.metric).toBe(metric);
    expect(await model.predict(longer)).toEqual(model.labels);
    expect(Int32Array.from(longer, (row) => model.predictOne(row))).toEqual(model.labels);
    expect(Array.from((await model.transform([longer[3]])).data)).toEqual(closeTo(toEach(rows[3], centers)));
    expect(model.explain(3).distance).toBeCloseTo(Math.min(...toEach(rows[3], centers)), 12);
    const other = model.labels.findIndex((label) => label !== model.labels[3]);
    const apart = DISTANCES.cosine(centers[model.labels[3]], centers[model.labels[other]]);
    expect(model.explain(3, other).centerDistance).toBeCloseTo(apart, 12);
  });

  it('takes the metric of a cover tree', async () => {
    const tree = await CoverTree.build(rows, { metric });
    expect((await kmeans(tree, { k, algorithm: 'cover' })).centers).toEqual(
      (await kmeans(rows, { k, metric })).centers,
    );
    await expect(kmeans(tree, { k, metric: 'euclidean' })).rejects.toMatchObject({ code: 'INCOMPATIBLE' });
  });

  it('keeps a centre whose rows cancel out', async () => {
    const model = await kmeans([[2], [-3]], { k: 1, init: [[5]], metric });
    expect([model.centers.data[0], model.inertia]).toEqual([1, 2]);
  });

  it('refuses a row of zeros, and a CF-tree', async () => {
    await expect(kmeans([[1], [0]], { k: 1, metric })).rejects.toThrow(/Row 1 has no cosine distance/);
    await expect(kmeans(new CFTree({ dimensions: 2 }), { k: 1, metric })).rejects.toThrow(/metric of a CFTree/);
  });
});
