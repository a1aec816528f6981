// Rows of 64 columns or more are screened in integers, which must change no answer.
import { CoverTree, classix, dbscan, deserialize, hierarchical, kmeans, load } from 'coppice';
import { describe, expect, it } from 'vitest';
import { callSync } from '../../dist/core/addon.js';
import { once } from '../cluster/classix/plain.js';
import { rankAll, tableOf } from '../cover-tree/reference.mjs';
import { readArchive, writeArchive } from '../fuzz/archive.mjs';
import { nearest } from '../kmeans/reference.mjs';
import { blobs, toRows } from '../support/data.mjs';
import { projectPath } from '../support/files.js';
import { describeEachSimd } from '../support/machine.js';

const flat = (rows, type = Float64Array) => ({ data: type.from(rows.flat()), rows: rows.length, cols: rows[0].length });
const text = (...arrays) => arrays.map((array) => array.join());
const tableText = ({ offsets, indices, distances }) => text(offsets, indices, distances);

const topics = (rows, cols) => toRows(blobs({ rows, cols, clusters: 25, box: 1, spread: 0.6, type: Float32Array }));
const CHANGES = {
  'rows round topics': (row) => row,
  'copies and ties': (_row, i, all) => all[i % 400].map(Math.round),
  'one huge column': (row, i) => row.map((value, j) => (j === 7 ? 1e4 * (i % 3) : value)),
  'a few rows far out': (row, i) => row.map((value) => (i % 97 === 5 ? value * 1e30 : value)),
  'rows far from the origin': (row) => row.map((value) => value + 1e7),
  'tiny rows': (row) => row.map((value) => value * 1e-120),
  'rows whose squares vanish': (row) => row.map((value) => value * 1e-162),
};
const kinds = (rows) => Object.entries(CHANGES).map(([name, change]) => ({ name, rows: rows.map(change) }));

const searches = kinds(topics(1100, 67)).flatMap(({ name, rows }) =>
  (name.includes('vanish') || name.includes('tiny') ? ['euclidean'] : ['euclidean', 'cosine']).map((metric) => {
    const queries = rows.slice(0, 15).map((row, i) => row.map((value, j) => (j < i ? rows[i + 50][j] : value)));
    return { name, rows, metric, queries, ranked: once(() => rankAll(rows, queries, metric)) };
  }),
);

const scan = (tree, queries, request, threads = 1) =>
  tree.hold(async (handle) => {
    const args = { tree: handle, queries: flat(queries), ...request, route: 'scan', maxMemory: Infinity };
    return tableText(callSync('coverTreeSearch', args, threads));
  });

describeEachSimd('the integer screen of a search', () => {
  it.each(searches)('is exact on $name, $metric', async ({ rows, metric, queries, ranked }) => {
    const tree = await CoverTree.build(rows, { metric });
    const radius = ranked()[3][30][0];
    for (const request of [{ k: 1 }, { k: 10 }, { k: 70 }, { k: 5000 }, { radius }, { radius, k: 7 }]) {
      expect(await scan(tree, queries, request)).toEqual(tableText(tableOf(ranked(), request)));
      expect(await scan(tree, [queries[5]], request, 3)).toEqual(tableText(tableOf([ranked()[5]], request)));
    }
  });

  it('stops early only for rows that are out of reach', async () => {
    const [rows, ends] = [topics(600, 200), [60, 130, 200]];
    for (const end of ends) {
      const cut = rows.map((row) => row.map((value, j) => (j < end ? value : 0)));
      const [tree, queries] = [await CoverTree.build(cut), cut.slice(0, 9)];
      const ranked = rankAll(cut, queries, 'euclidean');
      for (const [q, query] of queries.entries()) {
        const request = { radius: ranked[q][q + 1][0] };
        expect(await scan(tree, [query], request)).toEqual(tableText(tableOf([ranked[q]], request)));
      }
      expect(await scan(tree, queries, { k: 4 })).toEqual(tableText(tableOf(ranked, { k: 4 })));
    }
  });

  it('falls back for queries that the codes cannot serve', async () => {
    const rows = topics(9000, 64);
    const queries = rows.slice(0, 5).map((row, i) => row.map((value, j) => (j === i ? 1e5 : value)));
    const tree = await CoverTree.build(flat(rows, Float32Array));
    for (const some of [queries, queries.slice(0, 1)]) {
      expect(await scan(tree, some, { k: 3 })).toEqual(tableText(tableOf(rankAll(rows, some, 'euclidean'), { k: 3 })));
    }
  });
});

describe('the codes of a tree', () => {
  const savedBytes = async (rows) => (await (await CoverTree.build(flat(rows, Float32Array))).serialize()).length;

  it('are saved, at about a byte a value, unless they would rule out little', async () => {
    const [plain, , lopsided] = kinds(topics(1100, 128));
    const extra = (await savedBytes(plain.rows)) - (await savedBytes(lopsided.rows));
    expect(extra / (1100 * 128)).toBeCloseTo(1.1, 0);
  });

  it('serve a tree that was saved in their first layout', async () => {
    const [rows, tree] = [topics(256, 67), await load(projectPath('test/fixtures/saved/cover-tree-codes.v1.coppice'))];
    const ranked = rankAll(rows, rows, 'euclidean');
    expect(await scan(tree, rows, { k: 3 })).toEqual(tableText(tableOf(ranked, { k: 3 })));
  });

  it('serve a tree that is opened again', async () => {
    const { rows, metric, queries, ranked } = searches[1];
    const tree = await deserialize(await (await CoverTree.build(rows, { metric })).serialize());
    expect(await scan(tree, queries, { k: 10 })).toEqual(tableText(tableOf(ranked(), { k: 10 })));
  });
});

// Enough rows and columns to be rotated. The first is stopped at the frame's edge.
const rotated = once(async () => {
  const X = blobs({ rows: 32768, cols: 259, clusters: 60, box: 1, spread: 0.3, type: Float32Array });
  X.data[5] = 1e30;
  const rows = toRows(X);
  const queries = [rows[0].with(5, 2e30), ...[1, 900, 32767].map((i) => rows[i].map((value) => value + 0.1))];
  const file = await (await CoverTree.build(X)).serialize();
  return { file, queries, ranked: rankAll(rows, queries, 'euclidean'), tree: await deserialize(file) };
});

describeEachSimd('rotated codes', () => {
  it('are exact, in a tree that is opened again', async () => {
    const { tree, queries, ranked } = await rotated();
    for (const request of [{ k: 10 }, { radius: ranked[1][20][0] }]) {
      expect(await scan(tree, queries, request)).toEqual(tableText(tableOf(ranked, request)));
      expect(await scan(tree, [queries[1]], request, 2)).toEqual(tableText(tableOf([ranked[1]], request)));
    }
    const { offsets, indices } = await tree.searchMany([tree.at(77) as Float64Array], { radius: 0 });
    expect(text(offsets, indices)).toEqual(['0,1', '77']);
  });
});

describe('the rotation of the codes', () => {
  it('is saved with them', async () => {
    expect(Buffer.from((await rotated()).file).includes('native.codeRotation')).toBe(true);
  });

  it.each([
    ['cut short', new Float32Array(95)],
    ['not finite', new Float32Array(96).fill(Number.NaN, 0, 1)],
    ['wider than the rows', new Float32Array(96).fill(1)],
  ])('is refused if it is %s', async (_, normals) => {
    const archive = readArchive(Buffer.from(await (await CoverTree.build(topics(256, 67))).serialize()));
    archive.sections['native.codeRotation'] = normals;
    await expect(deserialize(writeArchive(archive))).rejects.toThrow('the rotation of the codes does not fit');
  });
});

// Columns of zeros change no distance, but bring the rows from below the screen's least width to above it.
const clusterings = kinds(topics(1000, 62)).map(({ name, rows }) => {
  const [narrow, wide] = [rows, rows.map((row) => [...row, 0, 0, 0, 0, 0])];
  const alike = async (work) => expect(await work(wide, 3)).toEqual(await work(narrow, 1));
  return { name, narrow, wide, alike };
});

describeEachSimd('the integer screen of a clustering', () => {
  it.each(clusterings.slice(0, -1))('changes nothing of k-means, on $name', async ({ wide, alike }) => {
    for (const algorithm of ['lloyd', 'elkan', 'shallot']) {
      await alike(async (X, threads) => {
        const model = await kmeans(X, { k: 37, algorithm, maxIterations: 6, threads });
        return text(model.labels, [model.explain(9).distance, model.explain(9).runnerUp.distance]);
      });
    }
    const model = await kmeans(wide, { k: 37, maxIterations: 1 });
    const [some, centers] = [wide.slice(0, 200), toRows(model.centers)];
    expect(Array.from(await model.predict(some))).toEqual(some.map((row) => nearest(row, centers)));
  });

  it('changes nothing of k-means++ with weights, or with fewer distinct rows than centres', async () => {
    const [{ alike }, weights] = [clusterings[0], Array.from({ length: 1000 }, (_, i) => i % 5)];
    const start = async (X, options) => text((await kmeans(X, { k: 60, maxIterations: 1, ...options })).labels);
    const fewDistinct = (X) => X.map((_, i) => X[i % 53]);
    await alike((X, threads) => start(X, { weights, threads }));
    await alike((X, threads) => start(fewDistinct(X), { threads }));
  });

  it.each(clusterings)(
    'changes nothing of the spanning tree, DBSCAN and CLASSIX, on $name',
    async ({ narrow, alike }) => {
      for (const metric of ['euclidean', 'cosine']) {
        const heights = async (X, threads) =>
          (await hierarchical(X, { linkage: 'single', metric, threads })).merges.filter((_, at) => at % 4 === 2);
        await alike(heights);
        const eps = (await heights(narrow, 1))[750];
        await alike(async (X, threads) => {
          const { labels, core } = await dbscan(X, { eps, minPts: 4, metric, threads });
          return text(labels, core);
        });
        await alike(async (X, threads) => {
          const options = { radius: eps, mergeScale: 1.1, minPts: 4, metric, scaling: false, sorting: 'norm-mean' };
          const model = await classix(X, { ...options, threads });
          return text(model.groups, model.labels, await model.predict(X.slice(0, 99)));
        });
      }
    },
  );
});
