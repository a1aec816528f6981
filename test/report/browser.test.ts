// The page as a reader meets it: opened from a file in Chromium, with no network.
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import * as coppice from 'coppice';
import { fingerprintSmiles } from 'coppice/io';
import { createReport } from 'coppice/report';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { molecules } from '../cli/molecules.mjs';
import { blobs, random } from '../support/data.mjs';
import { scratchFolder } from '../support/files.js';
import { chromiumPath, launchChromium } from './chromium.mjs';

if (!chromiumPath) console.warn('Skipped the tests of reports in a browser: they need Chromium on PATH');

describe.skipIf(!chromiumPath)('a report in Chromium', () => {
  const scratch = scratchFolder();
  const faults = [];
  let [browser, page, opened] = [undefined, undefined, 0];

  beforeAll(async () => {
    browser = await launchChromium();
    page = await browser.newPage({ offline: true, viewport: { width: 1280, height: 1000 } });
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('request', (request) => /^(file|data|blob):/.test(request.url()) || faults.push(request.url()));
  });
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  async function open(...args) {
    const [report, file] = [await createReport(...args), scratch(`${opened++}.html`)];
    await report.save(file);
    await page.goto(pathToFileURL(file).href);
    return report;
  }

  const chainBetween = (ids) =>
    page.evaluate(([from, to]) => {
      Object.assign(document.querySelector('#from'), { value: from });
      Object.assign(document.querySelector('#to'), { value: to });
      document.querySelector('#chain button').click();
      const texts = (selector) => Array.from(document.querySelectorAll(selector), (element) => element.textContent);
      return {
        verdict: texts('#verdict')[0],
        ids: texts('#steps b'),
        distances: texts('.link').map(Number),
        weak: texts('.weak').length,
      };
    }, ids.map(String));

  it.each(['euclidean', 'manhattan', 'cosine'])('finds the %s chains that explain finds', async (metric) => {
    const X = blobs({ rows: 500, cols: 3, spread: 2 });
    const model = await coppice.classix(X, {
      radius: { euclidean: 0.15, manhattan: 0.06, cosine: 0.005 }[metric],
      minPts: 8,
      metric,
    });
    await open(model, X);
    const rng = random(2);
    const seen = { apart: 0, weak: 0 };
    for (let trial = 0; trial < 25; trial++) {
      const pair = [rng.below(250), 250 + rng.below(250)];
      const [shown, { together, chain, rows }] = [await chainBetween(pair), model.explain(...pair)];
      expect(shown.verdict).toMatch(together ? /are both in cluster/ : /no chain joins them/);
      seen.apart += Number(!together);
      seen.weak += shown.weak;
      if (!together) continue;
      const outer = rows.filter(({ row, startingPoint }) => row !== startingPoint).length;
      expect(shown.distances).toHaveLength(chain.length + outer);
      expect(shown.weak).toBe(chain.filter(({ reason }) => reason === 'minPts').length);
      for (const { fromRow, toRow, distance } of chain) {
        const at = shown.ids.indexOf(String(fromRow));
        if (at >= 0 && shown.ids[at + 1] === String(toRow)) expect(shown.distances[at] / distance).toBeCloseTo(1, 1);
      }
    }
    expect(Math.min(seen.apart, seen.weak)).toBeGreaterThan(0);
  });

  it('joins the sampled rows of a graph that is too large for the page', async () => {
    const X = blobs({ rows: 20_000, cols: 2, clusters: 1 });
    const model = await coppice.classix(X, { radius: 0.06 });
    await open(model, X, { maxPoints: 800 });
    expect(model.startingPoints.length).toBeGreaterThan(1200);
    const { points } = JSON.parse(await page.textContent('#data'));
    const [a, b] = points.ids.filter((_, point) => points.labels[point] === points.labels[0]);
    const { ids, distances } = await chainBetween([a, b]);
    expect([ids[0], ids.at(-1)]).toEqual([a, b]);
    expect(Math.max(...distances)).toBeLessThanOrEqual(0.09);
    expect((await chainBetween([a, 'nobody'])).verdict).toMatch(/no chains for the id nobody.*sample/);
  });

  it('draws molecules in the gallery, under the pointer and in a chain', async () => {
    // More molecules than a page has drawings, so that the RDKit inside it draws the last.
    const structures = [
      ...molecules.map(({ smiles }) => smiles),
      ...molecules.slice(0, 40).map(({ smiles }) => `${smiles}.O`),
    ];
    const fps = await fingerprintSmiles(structures);
    await open(await coppice.classix(fps, { radius: 0.25 }), fps, { structures });
    expect(await page.locator('.members .card svg').count()).toBe(await page.locator('.members .card').count());

    await page.locator('.members .card').nth(0).click();
    await page.locator('.members .card').nth(5).click();
    expect(await page.textContent('#verdict')).toMatch(/are both in cluster/);
    await page.waitForFunction(
      () => document.querySelectorAll('#steps svg').length === document.querySelectorAll('#steps .card').length,
    );

    const { points } = JSON.parse(await page.textContent('#data'));
    await chainBetween([points.ids.at(-1), '']);
    await page.waitForSelector('#steps svg path');
    const { width } = await page.locator('#map .plot > svg').boundingBox();
    await page.hover('#map .plot > svg', {
      position: { x: (points.x[0] * width) / 760, y: (points.y[0] * width) / 760 },
    });
    await page.waitForSelector('#tip svg path');
  });

  it('keeps ids and column names as text, in the page and in its SVG files', async () => {
    const odd = `</script><img src=x>"'&amp;\u0001`;
    const X = { ...blobs({ rows: 30, cols: 2 }), columns: [odd, 'b'] };
    const ids = Array.from({ length: 30 }, (_, row) => `${odd}${row}`);
    const models = [
      (await coppice.hierarchical(X)).cut({ k: 3 }),
      await coppice.kauri(X, { maxClusters: 3 }),
      await coppice.classix(X, { radius: 0.1 }),
    ];
    for (const model of models) {
      const { plots } = await open(model, X, { ids, classes: ids, title: odd, settings: { [odd]: odd } });
      expect(await page.textContent('h1')).toBe(odd.replace('\u0001', '\ufffd'));
      if (model.kind === 'classix') expect((await chainBetween(ids.slice(0, 2))).ids[0]).toBe(ids[0]);
      expect(await page.locator('img').count()).toBe(0);
      const roots = await page.evaluate(
        (files) =>
          files.map(
            (file) =>
              new DOMParser().parseFromString(file, 'image/svg+xml').querySelector('parsererror, img')?.textContent,
          ),
        Object.values(plots),
      );
      expect(roots.filter(Boolean)).toEqual([]);
    }
  });

  it('names the row under the pointer on a zoomed map', async () => {
    const rows = Array.from({ length: 25 }, (_, i) => [i % 5, Math.floor(i / 5)]);
    await open(await coppice.kmeans(rows, { k: 2 }), rows);
    await page.click('#zoom-in');
    const { points } = JSON.parse(await page.textContent('#data'));
    const point = points.ids.indexOf('12');
    const { width } = await page.locator('#map .plot > svg').boundingBox();
    const [x, y] = [points.x[point] - 760 / 4, points.y[point] - 560 / 4].map((offset) => (2 * offset * width) / 760);
    await page.hover('#map .plot > svg', { position: { x, y } });
    expect(await page.textContent('#tip b')).toBe('12');
  });

  it('picks out a cluster, and saves a plot', async () => {
    const X = blobs({ rows: 100, cols: 2 });
    const model = await coppice.kmeans(X, { k: 3 });
    await open(model, X);
    await page.click('#sizes [data-cluster="1"]');
    expect((await page.getAttribute('#map .chosen path', 'd')).match(/h0/g)).toHaveLength(model.sizes[1]);
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('[data-save="sizes"]')]);
    expect(readFileSync(await download.path(), 'utf8')).toMatch(/^<svg xmlns=.*Cluster sizes/s);
  });
});
