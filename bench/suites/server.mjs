// How coppice behaves as a guest: the event loop, cancellation, queries beside a fit, and memory over time.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import * as coppice from 'coppice';
import { fingerprintSmiles } from 'coppice/io';
import { blobs } from '../../test/support/data.mjs';
import { publicPath } from '../../test/support/public-data.mjs';
import { workloads } from '../../test/support/workloads.mjs';
import { load, withExampleServer } from '../support/http-load.mjs';
import { duration, loopDelay, megabytes, ratio, report } from '../support/measure.mjs';
import { everyNth, molecules } from '../support/molecules.mjs';

const MILLION_ROW_FITS = {
  kmeans: (X, run) => coppice.kmeans(X, { k: 20, ...run }),
  classix: (X, run) => coppice.classix(X, { radius: 0.3, ...run }),
  gaussianMixture: (X, run) => coppice.gaussianMixture(X, { k: 10, ...run }),
  kauri: (X, run) => coppice.kauri(X, { maxClusters: 10, ...run }),
  explainableTree: (X, run) => coppice.explainableTree(X, { k: 10, ...run }),
  CFTree: (X, run) => new coppice.CFTree({ dimensions: X.cols }).add(X, run),
  CoverTree: (X, run) => coppice.CoverTree.build(X, run),
};
const millionRows = () => blobs({ rows: 1_000_000, cols: 10, clusters: 10 });

async function eventLoop() {
  const X = millionRows();
  for (const [name, fit] of Object.entries(MILLION_ROW_FITS)) {
    const { p99, worst } = await loopDelay(() => fit(X, {}));
    report(name, `p99 ${duration(p99)}`, `worst ${duration(worst)}`);
  }
}

/** The longest time from an abort to the call's settling, over aborts at the given milliseconds. */
async function slowestAbort(call, moments) {
  let worst = 0;
  for (const moment of moments) {
    const controller = new AbortController();
    const settled = call({ signal: controller.signal }).then(
      () => 'finished',
      (error) => (error.code === 'ABORTED' ? 'aborted' : Promise.reject(error)),
    );
    if ((await Promise.race([settled, sleep(moment)])) === 'finished') break;
    const start = performance.now();
    controller.abort();
    await settled;
    worst = Math.max(worst, performance.now() - start);
  }
  return duration(worst / 1000);
}

async function besideAFit() {
  const fps = await molecules('chembl.morgan2-2048');
  const [index, queries] = [await coppice.TanimotoIndex.build(fps), everyNth(fps, 6400)];
  const p99 = async () => {
    const times = [];
    const caller = async (_, first) => {
      for (let i = first; i < 20 * queries.length; i += 64) {
        const start = performance.now();
        await index.search(queries.at(i % queries.length), { threshold: 0.7 });
        times.push(performance.now() - start);
      }
    };
    await Promise.all(Array.from({ length: 64 }, caller));
    return Float64Array.from(times).sort()[Math.floor(0.99 * times.length)] / 1000;
  };
  await p99();
  const alone = await p99();
  const controller = new AbortController();
  const X = blobs({ rows: 300_000, cols: 64, clusters: 1 });
  const fit = coppice.kmeans(X, { k: 2000, algorithm: 'lloyd', init: 'random', signal: controller.signal });
  const ended = fit.then(
    () => Promise.reject(new Error('The fit ended too soon')),
    () => {},
  );
  await sleep(700);
  const beside = await p99();
  controller.abort();
  await ended;
  report(
    'p99 of 64 callers',
    `alone ${duration(alone)}`,
    `beside a fit on all cores ${duration(beside)}`,
    ratio(beside, alone),
  );
}

async function memory() {
  const fps = await molecules('bl-actives.morgan2-1024');
  const index = await coppice.TanimotoIndex.build(fps);
  const X = blobs({ rows: 300, cols: 4 });
  const fits = [
    () => coppice.kmeans(X, { k: 3 }),
    () => coppice.classix(X, { radius: 0.3 }),
    () => coppice.butina(fps.slice(0, 300), { threshold: 0.6 }),
    () => coppice.gaussianMixture(X, { k: 3 }),
  ];
  const resident = [];
  for (let tenth = 0; tenth < 10; tenth++) {
    for (let step = 0; step < 1000; step++) {
      const search = (_, i) => index.search(fps.at((100 * step + i) % fps.length), { threshold: 0.7 });
      await Promise.all([...Array.from({ length: 100 }, search), fits[step % fits.length]()]);
    }
    resident.push(process.memoryUsage.rss());
  }
  report('resident after each 100,000 queries and 1,000 fits, none disposed', resident.map(megabytes).join(', '));
}

/** A ring of 15 benzenes, which keeps RDKit busy for far longer than any time limit. */
const ENDLESS_SMILES = `c1cc9ccc1${'c1ccc(cc1)'.repeat(14)}c1ccc9cc1`;

/** The example server on chembl, asked by 64 clients. Each kind of query must give the same answers. */
async function exampleServer() {
  const lines = String(gunzipSync(readFileSync(publicPath('molecules', 'chembl.smi.gz'))))
    .trim()
    .split('\n');
  const smiles = Array.from({ length: 4000 }, (_, i) => lines[Math.floor((i * lines.length) / 4000)].split(/\s/)[0]);
  const fps = await fingerprintSmiles(smiles);
  const bySmiles = (text) => `/search?threshold=0.7&smiles=${encodeURIComponent(text)}`;
  const inHex = smiles.map((_, i) => `/search?threshold=0.7&hex=${Buffer.from(fps.at(i)).toString('hex')}`);
  const answers = [];
  const check = (i, { status, body }) => {
    answers[i] ??= body;
    assert.ok(status === 200 && body === answers[i], body);
  };
  const median = (runs, figure) => runs.map((run) => run[figure]).sort((a, b) => a - b)[runs.length >> 1];

  await withExampleServer(publicPath('molecules', 'chembl.morgan2-2048.fps.gz'), async (port) => {
    const ask = (paths, seconds) => load(port, { paths, clients: 64, seconds, check });
    const [hex, plain, paths] = [[], [], smiles.map(bySmiles)];
    await ask(inHex, 1);
    await ask(paths, 1);
    for (let round = 0; round < 3; round++) {
      hex.push(await ask(inHex, 2));
      plain.push(await ask(paths, 2));
    }
    const [hexRate, rate, p99] = [median(hex, 'rate'), median(plain, 'rate'), median(plain, 'p99')];
    const share = `${Math.round((100 * rate) / hexRate)}%`;
    report('queries a second', `in hex ${Math.round(hexRate)}`, `by SMILES ${Math.round(rate)}`, share);

    const timesOut = (_, { body }) => assert.equal(JSON.parse(body).code, 'TIME_LIMIT', body);
    const slow = { paths: [bySmiles(ENDLESS_SMILES)], clients: 2, seconds: 8, check: timesOut };
    const [beside] = await Promise.all([ask(paths, 8), load(port, slow)]);
    const besideSlow = `beside two clients that time out ${duration(beside.p99)}`;
    report('p99 by SMILES', `alone ${duration(p99)}`, besideSlow, ratio(beside.p99, p99));
  });
}

export default {
  'event-loop': eventLoop,
  async cancel() {
    for (const { name, input, fit, slowRows } of workloads) {
      const data = input(slowRows);
      report(name, `${slowRows} rows`, await slowestAbort((run) => fit(data, run), [3, 20, 70, 160, 300]));
    }
  },
  async 'cancel-million'() {
    const X = millionRows();
    for (const [name, fit] of Object.entries(MILLION_ROW_FITS)) {
      report(name, await slowestAbort((run) => fit(X, run), [10, 60, 120, 200, 300, 450, 700]));
    }
  },
  'beside-a-fit': besideAFit,
  memory,
  example: exampleServer,
};
