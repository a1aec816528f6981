import { deserialize, Hierarchy, hierarchical } from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs, canonical } from '../support/data.mjs';
import { copheneticMatrix, distances } from './reference.mjs';

const line = [[10], [0], [1], [4], [12]];

function pearson(A, B) {
  const [x, y] = [A, B].map((matrix) => {
    const values = matrix.flatMap((row, i) => Array.from(row.subarray(0, i)));
    const mean = values.reduce((sum, value) => sum + value) / values.length;
    return values.map((value) => value - mean);
  });
  const dot = (u, v) => u.reduce((sum, value, i) => sum + value * v[i], 0);
  return dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y));
}

describe('a hierarchy', () => {
  it('cuts by k and by an inclusive height', async () => {
    const hierarchy = await hierarchical(line, { linkage: 'single' });
    expect(Array.from(hierarchy.merges)).toEqual([1, 2, 1, 2, 0, 4, 2, 2, 3, 5, 3, 3, 6, 7, 6, 5]);
    const labels = (options) => Array.from(hierarchy.cut(options).labels);
    expect(labels({ k: 1 })).toEqual([0, 0, 0, 0, 0]);
    expect(labels({ k: 3 })).toEqual([0, 1, 1, 2, 0]);
    expect(labels({ k: 5 })).toEqual([0, 1, 2, 3, 4]);
    expect(labels({ height: 3 })).toEqual([0, 1, 1, 1, 0]);
    expect(labels({ height: 2.999 })).toEqual([0, 1, 1, 2, 0]);
    for (const bad of [
      undefined,
      {},
      { k: 0 },
      { k: 6 },
      { k: 2, height: 1 },
      { height: -1 },
      { height: Number.NaN },
    ]) {
      expect(() => hierarchy.cut(bad)).toThrow(expect.objectContaining({ code: 'INVALID_OPTION' }));
    }
  });

  it('gives exactly k clusters, and none with a higher merge inside, despite an inversion', async () => {
    const triangle = [
      [0, 0],
      [2, 0],
      [1, 1.8],
    ];
    const hierarchy = await hierarchical(triangle, { linkage: 'centroid' });
    expect([hierarchy.merges[2], hierarchy.merges[6]]).toEqual([2, 1.8]);
    expect(hierarchy.cut({ k: 2 }).clusterCount).toBe(2);
    expect(hierarchy.cut({ height: 1.9 }).clusterCount).toBe(3);
  });

  it('finds blobs by default', async () => {
    const X = blobs({ rows: 200, cols: 4, spread: 0.3 });
    const hierarchy = await hierarchical(X);
    expect(hierarchy.linkage).toBe('ward');
    expect(Array.from(hierarchy.cut({ k: 3 }).labels)).toEqual(canonical(X.labels));
  });

  it('explains rows and pairs', async () => {
    const model = (await hierarchical(line, { linkage: 'single' })).cut({ k: 3 });
    expect(model.explain(1)).toEqual({ row: 1, cluster: 1, clusterSize: 2, joinedAt: 1, formedAt: 1, mergesAt: 3 });
    expect(model.explain(3)).toMatchObject({ clusterSize: 1, joinedAt: null, formedAt: null, mergesAt: 3 });
    expect(model.explain(0, 4)).toEqual({ rows: [0, 4], clusters: [0, 0], together: true, height: 2, size: 2 });
    expect(String(model.explain(0, 3))).toMatch(/clusters 0 and 2: single linkage joins them at height 6/);
  });

  it('holds a single row', async () => {
    const hierarchy = await deserialize(await (await hierarchical([[1, 2]])).serialize());
    expect(hierarchy.cut({ k: 1 }).explain(0)).toMatchObject({ clusterSize: 1, mergesAt: null });
    expect(hierarchy.toNewick()).toBe('0;');
    expect(await hierarchy.copheneticCorrelation([[1, 2]])).toBeNaN();
  });

  it('writes Newick, with quotes where names need them', async () => {
    const hierarchy = await hierarchical(line, { linkage: 'single' });
    expect(hierarchy.toNewick()).toBe('((0:2,4:2):4,(3:3,(1:1,2:1):2):3);');
    expect(Array.from(hierarchy.leafOrder())).toEqual([0, 4, 3, 1, 2]);
    const names = ['a', "it's", 'x y', 'p_q', ''];
    expect(hierarchy.toNewick({ names })).toBe("((a:2,'':2):4,('p_q':3,('it''s':1,'x y':1):2):3);");
    expect(() => hierarchy.toNewick({ names: ['a'] })).toThrow(/5 strings/);
  });

  it('walks a tree as deep as the data', async () => {
    const rows = 50_000;
    const X = { data: Float64Array.from({ length: rows }, (_, i) => i * i), rows, cols: 1 };
    const hierarchy = await hierarchical(X, { linkage: 'single' });
    expect(hierarchy.toNewick().startsWith('(49999:99997,(49998:')).toBe(true);
    expect(hierarchy.cut({ k: 2 }).explain(0, rows - 1).size).toBe(rows);
  });

  it('correlates with distances and with another hierarchy', async () => {
    const X = blobs({ rows: 300, cols: 3, offset: 1e6 });
    const median = await hierarchical(X, { linkage: 'median' });
    const other = await hierarchical(X, { linkage: 'complete', metric: 'manhattan' });
    const [C, D] = [median, other].map(copheneticMatrix);
    expect(await median.copheneticCorrelation(X)).toBeCloseTo(pearson(C, distances(X)), 11);
    expect(await other.copheneticCorrelation(X)).toBeCloseTo(pearson(D, distances(X, 'manhattan')), 11);
    expect(await median.copheneticCorrelation(other)).toBeCloseTo(pearson(C, D), 11);
    await expect(median.copheneticCorrelation(line)).rejects.toThrow(/300 rows in X but found 5/);
  });

  it('saves and loads, and refuses a table that is no tree', async () => {
    const hierarchy = await hierarchical(line, { linkage: 'average' });
    const copy = await deserialize(await hierarchy.serialize());
    expect(copy).toBeInstanceOf(Hierarchy);
    expect(copy).toEqual(hierarchy);
    expect(copy.cut({ k: 2 })).toEqual(hierarchy.cut({ k: 2 }));
    for (const [at, value] of [
      [4, 1],
      [0, 7],
      [0, -1],
      [0, 0.5],
      [2, Number.NaN],
      [3, 3],
    ]) {
      const spoiled = await deserialize(await hierarchy.serialize());
      spoiled.merges[at] = value;
      await expect(deserialize(await spoiled.serialize())).rejects.toMatchObject({ code: 'CORRUPT_FILE' });
    }
  });
});
