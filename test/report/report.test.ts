import { readFileSync } from 'node:fs';
import * as coppice from 'coppice';
import { createReport } from 'coppice/report';
import { describe, expect, it } from 'vitest';
import { blobs } from '../support/data.mjs';
import { estimators } from '../support/estimators.mjs';
import { scratchFolder } from '../support/files.js';

const scratch = scratchFolder();
const X = blobs({ rows: 200, cols: 4, clusters: 4 });
const dataOf = ({ html }) => JSON.parse(/<script type="application\/json" id="data">(.*?)<\/script>/s.exec(html)[1]);
const dotsIn = (svg) => svg.match(/h0/g).length;

describe('createReport', () => {
  it.each(estimators)('reports on $name', async ({ input, fit }) => {
    const data = input(80);
    const { html, plots } = await createReport(await fit(data, {}), data);
    for (const id of ['map', 'sizes', 'settings', 'quality', 'clusters'])
      expect(html).toContain(`<section id="${id}">`);
    expect(dotsIn(plots.map)).toBe(80);
    expect(html.slice(0, html.indexOf('<script'))).not.toMatch(/NaN|undefined|\[object/);
  });

  it.each([
    ['dendrogram', async () => (await coppice.hierarchical(X)).cut({ k: 4 }), /the last 39 of 199 merges.*cluster 3</s],
    ['tree', () => coppice.explainableTree(X, { k: 4 }), /cluster 3/],
    ['tree', () => coppice.kauri(X, { maxClusters: 3 }), /cluster 2/],
    ['path', () => coppice.sparseGemini(X, { k: 4 }), /chosen: \d column/],
  ])('draws the %s', async (name, fit, text) => {
    const { html, plots } = await createReport(await fit(), X);
    expect(Object.keys(plots)).toEqual(['map', 'sizes', name]);
    expect(plots[name]).toMatch(text);
    expect(html).toContain(plots[name]);
  });

  it('shows the true figures, and saves the same page each time', async () => {
    const model = await coppice.kmeans(X, { k: 3 });
    const report = await createReport(model, X, { classes: X.labels, threads: 1 });
    expect(report.html).toContain(`<td>${(await coppice.silhouette(X, model.labels)).toFixed(4)}</td>`);
    expect(report.html).toContain(`<td>${coppice.adjustedRandIndex(X.labels, model.labels).toFixed(4)}</td>`);
    expect(report.html).not.toContain('random sample');
    await (await createReport(model, X, { classes: X.labels, threads: 3 })).save(scratch('page.html'));
    expect(readFileSync(scratch('page.html'), 'utf8')).toBe(report.html);
  });

  it('shows the medoid of a cluster of fingerprints, and the true similarity of each member', async () => {
    const bytes = [0b00000111, 0b00001111, 0b00011111, 0b00111111, 0b01111111];
    const fps = coppice.Fingerprints.from(Uint8Array.from(bytes), { bits: 8 });
    const { html } = await createReport(await coppice.dbscan(fps, { eps: 0.3, minPts: 1 }), fps);
    const cards = Array.from(html.matchAll(/<b>(\d)<\/b><span>([^<]*)/g), ([, row, caption]) => `${row} ${caption}`);
    expect(cards).toEqual([
      '2 representative',
      '3 similarity 0.83',
      '1 similarity 0.80',
      '4 similarity 0.71',
      '0 similarity 0.60',
    ]);
  });

  it.each([false, true])('colours the map and orders the clusters by a value, lowestFirst: %s', async (lowestFirst) => {
    const model = await coppice.kmeans(X, { k: 4 });
    // Cluster 1 has no values, and each of the others has one for all its rows.
    const values = Array.from(model.labels, (cluster) => [5, null, 9, 2][cluster]);
    const { html, plots } = await createReport(model, X, { colorBy: { name: 'yield <i>', values, lowestFirst } });
    const order = Array.from(html.matchAll(/<tr><th><[^>]*><\/\w+>(\d)<\/th>/g), ([, cluster]) => Number(cluster));
    expect(order).toEqual(lowestFirst ? [3, 0, 2, 1] : [2, 0, 3, 1]);

    const keys = plots.map.matchAll(/<rect [^>]*fill="(#\w+)"\/>\s*<text[^>]*>([^<]*)/g);
    const dotsOf = (color) => dotsIn(new RegExp(`<path stroke="${color}" d="[^"]*`).exec(plots.map)[0]);
    expect(Object.fromEntries(Array.from(keys, ([, color, words]) => [words, dotsOf(color)]))).toEqual({
      5: model.sizes[0],
      'no value': model.sizes[1],
      9: model.sizes[2],
      2: model.sizes[3],
    });
    expect(html).not.toContain('yield <i>');
    await expect(createReport(model, X, { colorBy: { name: 'short', values: [1] } })).rejects.toThrow(/200 entries/);
  });

  it.each(['pca', 'neighbors'])('keeps clusters together on a %s map', async (map) => {
    const data = blobs({ rows: 400, cols: 30, clusters: map === 'pca' ? 3 : 8 });
    const { x, y, labels } = dataOf(await createReport(await coppice.dbscan(data, { eps: 11 }), data, { map })).points;
    expect(
      await coppice.silhouette(
        x.map((value, i) => [value, y[i]]),
        labels,
      ),
    ).toBeGreaterThan(0.6);
  });

  it.each([
    ['one row', [[1, 2, 3]]],
    ['one column', [[1], [2], [9]]],
    ['equal rows', Array.from({ length: 30 }, () => [5, 5, 5])],
    ['huge values', Array.from({ length: 30 }, (_, i) => [i * 1e100, (i % 3) * -1e100, 1])],
  ])('takes %s, all of it noise or none', async (_, rows) => {
    for (const minPts of [1, 99]) {
      const { html } = await createReport(await coppice.dbscan(rows, { eps: 1, minPts }), rows);
      expect(html.slice(0, html.indexOf('<script'))).not.toMatch(/NaN|Infinity|undefined/);
    }
  });

  it('samples a million rows, says so, and stays under 10 MB', async () => {
    const data = blobs({ rows: 1e6, cols: 2, clusters: 20 });
    const ids = new Array(1e6).fill('<'.repeat(150));
    const { html, plots } = await createReport(await coppice.classix(data, { radius: 0.01 }), data, {
      ids,
      maxPoints: 50_000,
    });
    expect(Buffer.byteLength(html)).toBeLessThan(10e6);
    const [, sampled] = /A random sample of ([\d,]+) of 1,000,000 rows/.exec(plots.map);
    expect(dotsIn(plots.map)).toBe(Number(sampled.replace(',', '')));
  });

  it('refuses what does not fit the model', async () => {
    const model = await coppice.dbscan(X, { eps: 2 });
    await expect(createReport(model, [[1, 2, 3, 4]])).rejects.toThrow('The model has 200 rows, but the data has 1');
    await expect(createReport(model, X, { ids: ['a'] })).rejects.toThrow(/200 entries for ids/);
    await expect(createReport(model, X, { titel: 'a' })).rejects.toThrow(/Did you mean title/);
    await expect(createReport(model, { ...X, data: X.data.with(6, Number.NaN) })).rejects.toThrow(/row 1, column 2/);
    await expect(createReport({}, X)).rejects.toThrow(/Expected a clustering/);
    await expect(createReport(model, X, { signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORTED' });
  });
});
