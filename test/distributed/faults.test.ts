// Workers, coordinators and Redis die at known moments. The answer stays the same, and each task is done once.
// The tests mostly wait, so they run side by side, each with a Redis and a folder of its own.
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { fpsText, workspace } from '../cli/support.js';
import { fingerprintFamilies } from '../support/data.mjs';
import { projectPath } from '../support/files.js';
import { coppice, killAll, startRedis, startWorkerProcess } from './processes.mjs';
import { describeWithRedis } from './support.js';

const { path, run, write } = workspace();
write('all.fps', fpsText(fingerprintFamilies({ rows: 2000, bits: 96, density: 0.2, families: 25 })));

const SEARCH = ['search', path('all.fps'), '--self', '--threshold', '0.8'];
const ALL_TASKS = [0, 1, 2, 3, 4, 5, 6, 7];
const words = (text) => text.split(' ').filter(Boolean);
const tasksOf = (...workers) => workers.flatMap((each) => each.tasks().map(({ task }) => task)).sort();
let expected = '';

async function scene(...settings) {
  const cwd = mkdtempSync(path('scene-'));
  const [redis, hits] = [await startRedis(cwd, ...settings), join(cwd, 'hits.csv')];
  const meeting = ['--redis', redis.url, '--folder', 'jobs'];
  const jobs = () => readdirSync(join(cwd, 'jobs'));
  return {
    cwd,
    redis,
    meeting,
    hits,
    jobs,
    worker: (flags = '', preload = undefined) =>
      startWorkerProcess([...meeting, ...words(`--lease 0.5 ${flags}`)], { cwd, preload }),
    coordinator: (flags = '') =>
      coppice([...SEARCH, ...meeting, ...words(`--tasks 8 --out hits.csv --timeout 1000 ${flags}`)], { cwd }),
    damage: (name) => truncateSync(join(cwd, 'jobs', jobs()[0], name), 200),
    thaw: () => writeFileSync(join(cwd, 'thaw'), ''),
    ask(request) {
      const client = new Redis(redis.url);
      return request(client).finally(() => client.disconnect());
    },
    async succeeds(job) {
      expect(await job.ended, job.lines.join('\n')).toMatchObject({ code: 0 });
      expect(readFileSync(hits, 'utf8') === expected).toBe(true);
      rmSync(hits);
    },
    async fails(job, message) {
      expect(await job.ended).toMatchObject({ code: 1 });
      expect(job.lines.at(-1)).toMatch(message);
      expect(existsSync(hits)).toBe(false);
    },
  };
}

/** Three tasks are done, and the one worker is frozen in the middle of the fourth. */
async function midJob(flags = '') {
  const made = await scene();
  const [first, job] = [await made.worker('', projectPath('test/distributed/freeze.cjs')), made.coordinator(flags)];
  await first.says(/frozen/);
  expect(tasksOf(first)).toEqual([0, 1, 2]);
  return { ...made, first, job };
}

describeWithRedis('a fault', () => {
  beforeAll(async () => {
    expected = (await run(SEARCH)).stdout;
  });
  afterAll(killAll);

  it.concurrent('that leaves Redis or the only worker frozen is no silent wait', async () => {
    const { job, coordinator, fails } = await midJob('--timeout 0.1');
    const mute = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
    await once(mute, 'listening');
    const unanswered = coordinator(`--redis redis://127.0.0.1:${mute.address().port}`);
    await Promise.all([
      fails(job, /No worker is connected/),
      fails(unanswered, /Cannot reach Redis at .*(does not answer|timed out)/),
    ]);
    mute.close();
  });

  it.concurrent('of a worker that is killed in mid-task loses nothing', async () => {
    const { first, job, jobs, ask, worker, succeeds } = await midJob();
    const [name] = jobs();
    const held = await ask((client) => client.hget(`bull:coppice:${name}-3`, 'data'));
    expect(JSON.parse(held), 'all that Redis knows of a task').toEqual({ job: name, task: 3 });
    await first.kill();
    const second = await worker();
    await succeeds(job);
    expect(tasksOf(first, second)).toEqual(ALL_TASKS);
  });

  it.concurrent('of a killed worker is mended after its own lease, whatever the leases of others', async () => {
    const { cwd, meeting, worker, coordinator, ask, succeeds } = await scene();
    const patient = () => startWorkerProcess([...meeting, '--lease', '6000'], { cwd });
    const gone = await patient();
    while (!(await ask((client) => client.exists('bull:coppice:stalled-check'))));
    await gone.kill();
    const [first, job] = [await worker('', projectPath('test/distributed/freeze.cjs')), coordinator()];
    await first.says(/frozen/);
    await first.kill();
    await patient();
    await succeeds(job);
  });

  it.concurrent('of a worker that wakes after its task went to another doubles no hit', async () => {
    const { first, job, worker, coordinator, thaw, succeeds } = await midJob();
    // A coordinator that saw the job end would tell the frozen worker to stop.
    await job.kill();
    await (await worker()).says(/"task":3/);
    thaw();
    await first.says(/"task":3/);
    await succeeds(coordinator());
  });

  it.concurrent('of a worker that is told to stop hands its task on', async () => {
    const { first, job, worker, thaw, succeeds } = await midJob();
    const stopped = first.kill('SIGTERM');
    thaw();
    expect(await stopped).toMatchObject({ signal: 'SIGTERM' });
    const second = await worker();
    await succeeds(job);
    expect(tasksOf(first, second)).toEqual(ALL_TASKS);
  });

  it.concurrent('of the coordinator repeats no task, but one whose result is damaged', async () => {
    const { first, job, jobs, coordinator, damage, thaw, succeeds } = await midJob();
    await job.kill();
    damage('result-1');
    thaw();
    await succeeds(coordinator());
    expect(tasksOf(first)).toEqual([1, ...ALL_TASKS].sort());
    expect(jobs()).toEqual([]);
  });

  it.concurrent('in writing the answer keeps the finished tasks', async () => {
    const { first, job, hits, coordinator, thaw, succeeds } = await midJob();
    mkdirSync(hits);
    thaw();
    expect(await job.ended).toMatchObject({ code: 1 });
    rmSync(hits, { recursive: true });
    await first.kill();
    await succeeds(coordinator('--timeout 0'));
  });

  it.concurrent.each(['empty', 'with old data'])('of Redis, which comes back %s, repeats no task', async (how) => {
    const { first, job, redis, ask, thaw, succeeds } = await midJob();
    if (how !== 'empty') await ask((client) => client.save());
    await redis.kill();
    thaw();
    await first.says(/"task":3/);
    await first.says(/Lost Redis/);
    await redis.start();
    await succeeds(job);
    expect(tasksOf(first)).toEqual(ALL_TASKS);
  });

  it.concurrent('of Redis for long is an error, and the same command goes on from the finished tasks', async () => {
    const { first, job, redis, meeting, cwd, worker, coordinator, fails, succeeds } = await midJob('--timeout 0.3');
    await redis.kill();
    await fails(job, /^error: Lost Redis at redis:.*Finished tasks are kept/);
    await first.kill();
    for (const late of [coordinator(), coppice(['worker', ...meeting], { cwd })]) {
      await fails(late, /^error: Cannot reach Redis at redis:.*ECONNREFUSED/);
    }
    await redis.start();
    const second = await worker();
    await succeeds(coordinator());
    expect(tasksOf(first, second)).toEqual(ALL_TASKS);
  });

  it.concurrent('of having no worker is a warning until one comes', async () => {
    const { worker, coordinator, succeeds } = await scene();
    const job = coordinator();
    await job.says(/^warning: No worker is connected to the queue "coppice".*Waiting up to 1000 s.*"coppice worker"/);
    await worker();
    await succeeds(job);
  });

  it.concurrent('of Ctrl-C withdraws the tasks that wait, and keeps those that are done', async () => {
    const { first, job, ask, coordinator, thaw, succeeds } = await midJob();
    const waiting = () => ask((client) => client.llen('bull:coppice:wait'));
    expect(await waiting()).toBe(4);
    expect(await job.kill('SIGINT')).toMatchObject({ signal: 'SIGINT' });
    expect([await waiting(), job.lines]).toEqual([0, []]);
    thaw();
    await succeeds(coordinator());
    expect(tasksOf(first)).toEqual(ALL_TASKS);
  });

  it.concurrent('of a worker with another folder is an error that says so', async () => {
    const { worker, coordinator, fails, succeeds } = await scene();
    await worker('--folder elsewhere');
    await fails(coordinator(), /Task \d failed on .*elsewhere does not hold the job.*the same shared folder/);
    await succeeds(coordinator('--folder elsewhere --keep'));
    await fails(coordinator('--timeout 0.2'), /no results appear in .*the same shared folder/);
  });

  it.concurrent('of a damaged stripe is an error that names it, and the next run mends it', async () => {
    const { first, job, worker, coordinator, damage, fails, succeeds } = await midJob();
    await first.kill();
    damage('targets-0');
    await worker();
    await fails(job, /targets-0 is damaged/);
    await succeeds(coordinator());
  });

  it.concurrent('of a wrong password is an error that does not show it', async () => {
    const { redis, worker, coordinator, fails, succeeds } = await scene('--requirepass', 'right');
    const withPassword = (password) => `--redis ${redis.url.replace('//', `//:${password}@`)}`;
    const [refused, own] = [coordinator(withPassword('mistaken')), await worker(withPassword('right'))];
    await fails(refused, /WRONGPASS/);
    await succeeds(coordinator(withPassword('right')));
    expect([...refused.lines, ...own.lines].join()).not.toMatch(/mistaken|right/);
  });

  it.concurrent('of missing packages says what to install, and does not touch --shard', async () => {
    const { cwd, meeting, fails } = await scene();
    const options = { cwd, preload: projectPath('test/distributed/no-peers.cjs') };
    await fails(coppice(['worker', ...meeting], options), /npm install bullmq ioredis/);
    expect(await coppice([...SEARCH, ...words('--shard 1/2 --out 1.part')], options).ended).toMatchObject({ code: 0 });
  });
});
