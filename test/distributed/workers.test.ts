// The library and the command line on a real Redis, with two worker processes, when nothing goes wrong.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import * as local from 'coppice';
import * as distributed from 'coppice/distributed';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { inBatches } from '../bitbirch/reference.mjs';
import { expectTrueTo } from '../bitbirch/support.js';
import { fpsText, labelsOf, tableCsv, workspace } from '../cli/support.js';
import { blobs, fingerprintFamilies } from '../support/data.mjs';
import { coppice, killAll, startRedis, startWorkerProcess } from './processes.mjs';
import { describeWithRedis, same } from './support.js';

const { path, run, write } = workspace();
const fps = fingerprintFamilies({ rows: 1500, bits: 96, density: 0.2, families: 25, noise: 0.3 });
const X = blobs({ rows: 3000, cols: 3, clusters: 4 });
write('all.fps', fpsText(fps));
write('some.fps', fpsText(fps.slice(0, 30)));
write('table.csv', tableCsv(X));

describeWithRedis('on workers', () => {
  let [place, flags, workers] = [{}, '', []];
  const done = () => workers.flatMap((worker) => worker.tasks());

  beforeAll(async () => {
    place = { redis: (await startRedis(path())).url, folder: path('jobs'), timeout: Infinity };
    flags = `--redis ${place.redis} --folder jobs`;
    workers = await Promise.all([1, 2].map(() => startWorkerProcess(flags.split(' '), { cwd: path() })));
  });
  afterAll(killAll);

  it('searches as one machine does, reports progress, and leaves no files', async () => {
    const [index, queries, seen] = [await local.TanimotoIndex.build(fps), fps.slice(0, 50), []];
    const onProgress = ({ phase, done, total }) => phase === 'running tasks' && seen.push([done, total]);
    same(
      await distributed.searchSelf(fps, { threshold: 0.7, tasks: 12, onProgress, ...place }),
      await index.searchSelf({ threshold: 0.7 }),
    );
    expect([...seen[0], ...seen.at(-1)]).toEqual([0, 12, 12, 12]);
    same(await distributed.searchMany(index, queries, { k: 5, ...place }), await index.searchMany(queries, { k: 5 }));
    expect(readdirSync(place.folder)).toEqual([]);
  });

  it('clusters as one machine does', async () => {
    const [butina, dbscan] = [
      { threshold: 0.6, reorder: true },
      { eps: 0.3, minPts: 8 },
    ];
    const model = await distributed.butina(fps, { ...butina, ...place });
    same(await model.serialize(), await (await local.butina(fps, butina)).serialize());
    same((await distributed.dbscan(fps, { ...dbscan, ...place })).labels, (await local.dbscan(fps, dbscan)).labels);
  });

  it('builds the same CF-tree each time', async () => {
    const build = () => distributed.buildCFTree(X, { dimensions: 3, maxLeaves: 100, rowsPerTask: 500, ...place });
    const tree = await build();
    same(await (await build()).serialize(), await tree.serialize());
    const labels = await (await local.kmeans(tree, { k: 4, restarts: 5 })).predict(X);
    expect(local.adjustedRandIndex(labels, X.labels)).toBeGreaterThan(0.99);
  });

  it('merges the BitBIRCH trees of shards, however the rows come', async () => {
    const options = { threshold: 0.7, refine: 2, rowsPerTask: Math.ceil(fps.length / 3.5), ...place };
    const before = done().length;
    const model = await distributed.bitbirch(fps, options);
    expectTrueTo(fps, model);
    same(await (await distributed.bitbirch(() => inBatches(fps, 97), options)).serialize(), await model.serialize());
    expect(done().length).toBeGreaterThan(before + 3);
  });

  it.each([
    'search all.fps --self --threshold 0.7',
    'search all.fps --queries some.fps --k 3 --metric dice --json',
    'cluster all.fps --method butina --threshold 0.6',
    'cluster all.fps --method dbscan --eps 0.3 --min-pts 8',
    'cluster all.fps --method bitbirch --threshold 0.6 --refine 2',
    'cluster table.csv --method gmm --k 4 --max-leaves 100 --standardize --label kind',
  ])('"coppice %s" writes the same with --redis', async (command) => {
    const before = done().length;
    const [alone, spread] = await Promise.all([run(command), run(`${command} ${flags}`)]);
    expect(spread).toEqual(alone);
    expect(done().length).toBeGreaterThan(before);
  });

  it('serves two coordinators of one job, and finds a kept job done', async () => {
    const search = (options) => distributed.searchSelf(fps, { k: 2, ...place, ...options });
    const [first, second] = await Promise.all([search({ keep: true }), search({ keep: true })]);
    same(first, second);
    same(await search({ queue: 'without-workers', timeout: 0 }), first);
    expect(readdirSync(place.folder)).toEqual([]);
  });

  it('starts and stops a worker in this process', async () => {
    const [own, reports] = [{ redis: place.redis, folder: path('own'), queue: 'own' }, []];
    const worker = await distributed.startWorker({ ...own, onTask: (report) => reports.push(report.task) });
    await distributed.searchSelf(fps, { k: 1, tasks: 3, ...own });
    expect(reports).toEqual([0, 1, 2]);
    await Promise.all([worker.close(), worker.close()]);
    await expect(distributed.searchSelf(fps, { k: 1, timeout: 100, ...own })).rejects.toMatchObject({
      code: 'UNAVAILABLE',
      message: expect.stringMatching(/^No worker is connected to the queue "own"/),
    });
  });

  it('stops a running task when its job is cancelled', async () => {
    const [own, reports] = [{ redis: place.redis, folder: path('own'), queue: 'cancel' }, []];
    const worker = await distributed.startWorker({ ...own, threads: 1, onTask: (report) => reports.push(report) });
    const [client, controller] = [new Redis(place.redis), new AbortController()];
    const many = fingerprintFamilies({ rows: 200_000, bits: 64, density: 0.3, families: 50_000 });
    const long = distributed.searchSelf(many, { k: 3, tasks: 1, signal: controller.signal, ...own });
    while ((await client.llen('bull:cancel:active')) === 0) await sleep(10);
    client.disconnect();
    controller.abort();
    await expect(long).rejects.toMatchObject({ code: 'ABORTED' });
    // The worker does one task at a time, so it would have reported the long one first.
    await distributed.searchSelf(fps, { k: 1, tasks: 1, ...own });
    expect(reports).toHaveLength(1);
    await worker.close();
  });

  it('ends a job as soon as its results outgrow maxMemory', async () => {
    const seen = [];
    const onProgress = ({ phase, done }) => phase === 'running tasks' && seen.push(done);
    const search = distributed.searchSelf(fps, { threshold: 0, tasks: 8, maxMemory: 5e6, onProgress, ...place });
    await expect(search).rejects.toMatchObject({ code: 'MEMORY_LIMIT' });
    expect(seen.at(-1)).toBeLessThan(8);
  });

  it('meets in the home folder by default', async () => {
    const [meet, env] = [['--redis', place.redis, '--queue', 'home'], { ...process.env, HOME: path('home') }];
    await startWorkerProcess(meet, { env });
    const command = 'cluster all.fps --method butina --threshold 0.6 --out labels.csv'.split(' ');
    expect(await coppice([...command, ...meet], { cwd: path(), env }).ended).toMatchObject({ code: 0 });
    same(labelsOf(readFileSync(path('labels.csv'))), (await local.butina(fps, { threshold: 0.6 })).labels);
    expect(existsSync(path('home', '.coppice', 'jobs'))).toBe(true);
  });

  it.each([
    [{ redis: undefined }, 'INVALID_OPTION', /a URL such as/],
    [{ redis: 'host:secret' }, 'INVALID_OPTION', /received something else$/],
    [{ folder: undefined }, 'INVALID_OPTION', /for folder/],
    [{ queue: 'a:b' }, 'INVALID_OPTION', /for queue/],
    [{ taks: 3 }, 'UNKNOWN_OPTION', /Did you mean tasks/],
    [{ k: undefined }, 'INVALID_OPTION', /needs threshold, k or both/],
    [{ folder: path('all.fps') }, 'IO_ERROR', /Cannot make the folder/],
    [{ signal: AbortSignal.abort() }, 'ABORTED', /aborted/],
  ])('refuses bad options (%#)', async (options, code, message) => {
    const search = distributed.searchSelf(fps, { k: 1, ...place, ...options });
    await expect(search).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });
});
