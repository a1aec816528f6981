import { readdirSync, readFileSync } from 'node:fs';
import * as coppice from 'coppice';
import { beforeAll, describe, expect, it } from 'vitest';
import { blobs, fingerprintFamilies, toRows } from '../support/data.mjs';
import { fpsText, labelsOf, records, tableCsv, workspace } from './support.js';

const { path, run, fails, write } = workspace();
const X = blobs({ rows: 240, cols: 3, clusters: 4, spread: 1.5 });
const fps = fingerprintFamilies({ rows: 240, bits: 128 });
write('table.csv', tableCsv(X));
write('set.fps', fpsText(fps));

const cut = async (data, options, k) => (await coppice.hierarchical(data, options)).cut({ k });
async function throughTree(fit) {
  const tree = new coppice.CFTree({ dimensions: 3, maxLeaves: 40 });
  await tree.add(X);
  return { labels: await (await fit(tree)).predict(X) };
}

describe('cluster', () => {
  it.each([
    [
      'classix --radius 0.2 --min-pts 5 --merge-scale 1.2',
      () => coppice.classix(X, { radius: 0.2, minPts: 5, mergeScale: 1.2 }),
    ],
    [
      'classix --radius 2 --no-scaling --metric manhattan',
      () => coppice.classix(X, { radius: 2, scaling: false, metric: 'manhattan' }),
    ],
    ['dbscan --eps 1.2 --min-pts 4', () => coppice.dbscan(X, { eps: 1.2, minPts: 4 })],
    ['kmeans --k 7 --algorithm elkan --seed 5', () => coppice.kmeans(X, { k: 7, seed: 5 })],
    ['hierarchical --k 6 --linkage complete', () => cut(X, { linkage: 'complete' }, 6)],
    ['gmm --k 5 --covariance diagonal', () => coppice.gaussianMixture(X, { k: 5, covariance: 'diagonal' })],
    [
      'kauri --k 3 --max-leaves 5 --kernel rbf',
      () => coppice.kauri(X, { maxClusters: 3, maxLeaves: 5, kernel: 'rbf' }),
    ],
    [
      'tree --k 4 --max-leaves 6 --kernel linear',
      () => coppice.explainableTree(X, { k: 4, maxLeaves: 6, method: 'exkmc' }),
    ],
    ['tree --k 5 --algorithm imm', () => coppice.explainableTree(X, { k: 5, method: 'imm' })],
    ['gemini --k 3 --mode ovo', () => coppice.sparseGemini(X, { k: 3, mode: 'ovo' })],
    [
      'separated --k 3 --min-size 30 --objective mst-cost',
      () => coppice.separated(X, { k: 3, minSize: 30, objective: 'mstCost' }),
    ],
    ['kmeans --k 6 --max-leaves 40', () => throughTree((tree) => coppice.kmeans(tree, { k: 6 }))],
    ['hierarchical --k 6 --max-leaves 40', () => throughTree((tree) => cut(tree, {}, 6))],
    ['gmm --k 6 --max-leaves 40', () => throughTree((tree) => coppice.gaussianMixture(tree, { k: 6 }))],
  ])('of a table by %s is that of the library', async (flags, fit) => {
    const [{ stdout, stderr }, { labels }] = await Promise.all([
      run(`cluster table.csv --label kind --json --method ${flags}`),
      fit(),
    ]);
    expect(JSON.parse(stdout)).toEqual(Array.from(labels, (cluster, row) => ({ id: String(row), cluster })));
    const { summary } = JSON.parse(stderr.trim().split('\n').at(-1));
    expect(summary.adjustedRandIndex).toBeCloseTo(coppice.adjustedRandIndex(X.labels, labels), 12);
  });

  it.each([
    ['classix --radius 0.3', () => coppice.classix(fps, { radius: 0.3 })],
    ['butina --threshold 0.6 --reorder', () => coppice.butina(fps, { threshold: 0.6, reorder: true })],
    ['butina', () => coppice.butina(fps, { threshold: 0.65 })],
    ['dbscan', () => coppice.dbscan(fps, { eps: 0.5 })],
    ['dbscan --eps 0.3 --min-pts 3', () => coppice.dbscan(fps, { eps: 0.3, minPts: 3 })],
    ['separated --k 4 --min-size 20', () => coppice.separated(fps, { k: 4, minSize: 20 })],
  ])('of fingerprints by %s is that of the library', async (flags, fit) => {
    const [{ stdout }, { labels }] = await Promise.all([run(`cluster set.fps --method ${flags}`), fit()]);
    expect(stdout).toBe(`id,cluster\n${Array.from(labels, (cluster, row) => `m${row},${cluster}\n`).join('')}`);
  });

  it('prints rules and chosen columns on standard error', async () => {
    expect((await run('cluster table.csv --method tree --k 4')).stderr).toMatch(/Rules:\n {2}cluster 0: [abc] [<>≤]/);
    expect((await run('cluster table.csv --method gemini --k 4')).stderr).toMatch(/Selected columns: [abc]/);
  });

  it('names a default that it took, and the way out of a single cluster', async () => {
    expect((await run('cluster set.fps --method butina')).stderr).toContain('No --threshold was given, so it is 0.65.');
    const { stderr } = await run('cluster table.csv --method dbscan --eps 1000');
    expect(stderr).toMatch(/One cluster holds all of the rows. Lower --eps.*240 rows in 1 cluster\n/s);
    expect(stderr).not.toContain('was given');
  });

  it('streams standard input, and reports on it', async () => {
    const flags = '--method kmeans --k 4 --max-leaves 40 --standardize --label kind';
    const piped = await run(`cluster - ${flags} --report stream.html --plots plots`, tableCsv(X));
    expect(piped.stdout).toBe((await run(`cluster table.csv ${flags}`)).stdout);
    expect(readFileSync(path('stream.html'), 'utf8')).toContain('240 rows');
    expect(readdirSync(path('plots'))).toEqual(['map.svg', 'sizes.svg']);
  });

  it.each([
    ['table.csv --method k-means', /Allowed choices/],
    ['table.csv --method separated', /separated needs --min-size/],
    ['table.csv --method kmeans --k 2 --radius 1', /--radius is for classix, and does not apply to kmeans/],
    ['table.csv --method kmeans --k 2 --no-scaling', /--no-scaling is for classix/],
    ['table.csv --method hierarchical --k 2 --height 1', /--k or --height, but not both/],
    ['absent.csv --method classix --merge-scale -1', /for --merge-scale but received -1/],
    ['table.csv --method tree --k 2 --kernel rbf', /use --method kauri/],
    ['table.csv --method butina --threshold 0.5', /needs molecules/],
    ['set.fps --method kmeans --k 2', /needs a table/],
    ['set.fps --method classix --standardize', /--standardize is for tables/],
    ['table.csv --method classix --label knid', /for --label\. Did you mean kind/],
    ['table.csv --method classix --out a --save a', /also the file of --out/],
  ])('refuses %s', (flags, message) => fails(`cluster ${flags}`, 2, message));
});

describe('a saved model', () => {
  // The first column is far wider than the others, so that --standardize matters.
  const rows = toRows(X).map(([a, b, c]) => [1000 * a, b, c]);
  const csv = (order) =>
    `id,${order.map((j) => 'abc'[j])},kind\n${rows.map((row, i) => `r${i},${order.map((j) => row[j])},k${X.labels[i]}\n`).join('')}`;
  let labels: Int32Array;
  let standardized: number[][];

  beforeAll(async () => {
    write('wide.csv', csv([0, 1, 2]));
    await run('cluster wide.csv --method kmeans --k 4 --standardize --save wide.coppice --out labels.csv');
    labels = labelsOf(readFileSync(path('labels.csv')));
    const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
    const means = [0, 1, 2].map((j) => mean(rows.map((row) => row[j])));
    const deviations = means.map((center, j) => Math.sqrt(mean(rows.map((row) => (row[j] - center) ** 2))));
    standardized = rows.map((row) => row.map((value, j) => (value - means[j]) / deviations[j]));
  });

  it('is of standardized columns, and opens in the library', async () => {
    expect(labels).toEqual((await coppice.kmeans(standardized, { k: 4 })).labels);
    expect((await coppice.load(path('wide.coppice'))).labels).toEqual(labels);
  });

  it('predicts with the same scaling, and finds columns by name', async () => {
    expect(labelsOf((await run('predict wide.coppice -', csv([2, 0, 1]))).stdout)).toEqual(labels);
    write('short.csv', csv([0, 2]));
    await fails('predict wide.coppice short.csv', 1, /lacks "b"/);
    await fails('predict wide.coppice set.fps', 1, /fitted on a table/);
  });

  it('predicts from the columns of the fit alone, whatever the others hold', async () => {
    const lines = rows.map((row, i) => `${row},${i === 5 ? 'NA' : i % 2}\n`);
    const { stdout, stderr } = await run('predict wide.coppice -', `a,b,c,label\n${lines.join('')}`);
    expect([labelsOf(stdout), stderr]).toEqual([labels, '']);
  });

  it("states its rules in the file's own units", async () => {
    write('sizes.csv', 'mass\n1000\n1010\n1020\n3000\n3010\n3020\n');
    const flags = '--method kauri --k 2 --standardize --save rules.coppice --report rules.html';
    const { stderr } = await run(`cluster sizes.csv ${flags}`);
    const threshold = Number(/mass <= ([\d.]+) \(3 rows/.exec((await run('explain rules.coppice')).stdout)[1]);
    expect(threshold).toBeGreaterThanOrEqual(1020);
    expect(threshold).toBeLessThan(3000);
    expect(stderr).toContain(`mass <= ${threshold} (3 rows)`);
    const page = readFileSync(path('rules.html'), 'utf8');
    for (const text of [`mass ≤ ${threshold}<`, '>1,010</td>', '>3,010</td>']) expect(page).toContain(text);
  });

  it('predicts fingerprints', async () => {
    const { stdout } = await run('cluster set.fps --method classix --radius 0.3 --save set.coppice');
    const predicted = await (await coppice.load(path('set.coppice'))).predict(fps);
    expect(labelsOf((await run('predict set.coppice set.fps')).stdout)).toEqual(predicted);
    expect((await run('explain set.coppice')).stdout).toContain(`${new Set(labelsOf(stdout)).size} clusters`);
  });

  it('explains rows by id or by number', async () => {
    const model = await coppice.load(path('wide.coppice'));
    expect((await run('explain wide.coppice r3 r7')).stdout).toBe(
      `${model.explain(3, 7)}\n  row 3 is r3\n  row 7 is r7\nDistances are of the standardized columns.\n`,
    );
    expect(JSON.parse((await run('explain wide.coppice 3 --rows --json')).stdout)).toEqual({
      ...model.explain(3),
      ids: { 3: 'r3' },
    });
    await fails('explain wide.coppice 3', 1, /has the id "3".*--rows/);
    await fails('explain wide.csv', 1, /not a saved model/);
    await fails('search wide.coppice --self --k 1', 1, /kmeans model, not a search index/);
  });

  it('is described by info', async () => {
    expect(JSON.parse((await run('info wide.coppice --json')).stdout)).toMatchObject({
      kind: 'kmeans',
      rows: 240,
      clusters: 4,
      columns: ['a', 'b', 'c'],
      settings: { k: 4, standardize: true },
    });
    expect(JSON.parse((await run('info wide.csv --json')).stdout)).toMatchObject({
      rows: 240,
      features: 3,
      ignored: ['kind'],
    });
  });

  it('is evaluated as its labels are, whatever their order', async () => {
    write(
      'reversed.csv',
      `id,cluster\n${records(readFileSync(path('labels.csv')))
        .reverse()
        .join('\n')}`,
    );
    const figures = async (words) => JSON.parse((await run(`evaluate ${words} --json`)).stdout);
    const expected = {
      silhouette: expect.closeTo(await coppice.silhouette(standardized, labels), 9),
      adjustedRandIndex: expect.closeTo(coppice.adjustedRandIndex(X.labels, labels), 9),
    };
    expect(await figures('wide.coppice wide.csv --label kind')).toMatchObject(expected);
    expect(await figures('reversed.csv wide.csv --label kind --standardize')).toMatchObject(expected);
    expect(await figures('reversed.csv --against wide.coppice')).toMatchObject({ adjustedRandIndex: 1 });
  });
});
