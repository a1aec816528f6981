// Workers, coordinators and Redis die at known moments. The answer stays the same, and each task is done once.
import { existsSync, readdirSync, readFileSync, rmSync, truncateSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { afterEach, beforeAll, beforeEach, expect, it } from 'vitest';
import { fpsText, workspace } from '../cli/support.js';
import { fingerprintFamilies } from '../support/data.mjs';
import { projectPath } from '../support/files.js';
import { coppice, killAll, startRedis, startWorkerProcess } from './processes.mjs';
import { describeWithRedis } from './support.js';

const { path, run, write } = workspace();
write('all.fps', fpsText(fingerprintFamilies({ rows: 2000, bits: 96, density: 0.2, families: 25 })));

const SEARCH = 'search all.fps --self --threshold 0.8';
const ALL_TASKS = [0, 1, 2, 3, 4, 5, 6, 7];

describeWithRedis('a fault', () => {
  let [redis, expected] = [undefined, ''];
  const meeting = (flags) => ['--redis', redis.url, '--folder', 'jobs', ...flags.split(' ').filter(Boolean)];
  const worker = (flags = '', preload = undefined) =>
    startWorkerProcess(meeting(`--lease 0.4 ${flags}`), { cwd: path(), preload });
  const coordinator = (flags = '') =>
    coppice([...SEARCH.split(' '), ...meeting(`--tasks 8 --out hits.csv --timeout 1000 ${flags}`)], { cwd: path() });
  const tasksOf = (...workers) => workers.flatMap((each) => each.tasks().map(({ task }) => task)).sort();

  /** Three tasks are done, and the one worker is frozen in the middle of the fourth. */
  async function midJob(flags = '') {
    const [first, job] = [await worker('', projectPath('test/distributed/freeze.cjs')), coordinator(flags)];
    await first.says(/frozen/);
    // It says so just before it stops, and a SIGCONT that came sooner would be lost.
    await sleep(50);
    expect(tasksOf(first)).toEqual([0, 1, 2]);
    return { first, job };
  }

  async function succeeds(job) {
    expect(await job.ended, job.lines.join('\n')).toMatchObject({ code: 0 });
    expect(readFileSync(path('hits.csv'), 'utf8') === expected).toBe(true);
  }

  async function fails(job, message) {
    expect(await job.ended).toMatchObject({ code: 1 });
    expect(job.lines.at(-1)).toMatch(message);
    expect(existsSync(path('hits.csv'))).toBe(false);
  }

  async function ask(request) {
    const client = new Redis(redis.url);
    return request(client).finally(() => client.disconnect());
  }

  beforeAll(async () => {
    expected = (await run(SEARCH)).stdout;
  });
  beforeEach(async () => {
    redis = await startRedis(path());
  });
  afterEach(async () => {
    await killAll();
    const made = readdirSync(path()).filter((name) => name !== 'all.fps');
    for (const name of made) rmSync(path(name), { recursive: true });
  });

  it('of a worker that is killed in mid-task loses nothing', async () => {
    const { first, job } = await midJob();
    const [name] = readdirSync(path('jobs'));
    const held = await ask((client) => client.hget(`bull:coppice:${name}-3`, 'data'));
    expect(JSON.parse(held), 'all that Redis knows of a task').toEqual({ job: name, task: 3 });
    await first.kill();
    const second = await worker();
    await succeeds(job);
    expect(tasksOf(first, second)).toEqual(ALL_TASKS);
  });

  it('of a worker that wakes after its task went to another doubles no hit', async () => {
    const { first, job } = await midJob('--keep');
    await worker();
    await succeeds(job);
    first.child.kill('SIGCONT');
    await first.says(/"task":3/);
    await succeeds(coordinator());
  });

  it('of a worker that is told to stop hands its task on', async () => {
    const { first, job } = await midJob();
    first.child.kill('SIGTERM');
    expect(await first.kill('SIGCONT')).toMatchObject({ signal: 'SIGTERM' });
    const second = await worker();
    await succeeds(job);
    expect(tasksOf(first, second)).toEqual(ALL_TASKS);
  });

  it('of the coordinator repeats no task, but one whose result is damaged', async () => {
    const { first, job } = await midJob();
    await job.kill();
    truncateSync(path('jobs', readdirSync(path('jobs'))[0], 'result-1'), 200);
    const again = coordinator();
    first.child.kill('SIGCONT');
    await succeeds(again);
    expect(tasksOf(first)).toEqual([1, ...ALL_TASKS].sort());
    expect(readdirSync(path('jobs'))).toEqual([]);
  });

  it.skipIf(!existsSync('/dev/full'))('in writing the answer keeps the finished tasks', async () => {
    const only = await worker();
    await fails(coordinator('--out /dev/full'), /no space left/);
    await only.kill();
    await succeeds(coordinator('--timeout 0'));
  });

  it.each(['empty', 'with old data'])('of Redis, which comes back %s, repeats no task', async (how) => {
    const { first, job } = await midJob();
    if (how !== 'empty') await ask((client) => client.save());
    await redis.kill();
    first.child.kill('SIGCONT');
    await first.says(/"task":3/);
    await first.says(/Lost Redis/);
    await redis.start();
    await succeeds(job);
    expect(tasksOf(first)).toEqual(ALL_TASKS);
  });

  it('of Redis for good is an error, and the same command goes on from the finished tasks', async () => {
    const { first, job } = await midJob('--timeout 0.3');
    await redis.kill();
    await fails(job, /^error: Lost Redis at redis:.*Finished tasks are kept/);
    await Promise.all([fails(coordinator(), /^error: Cannot reach Redis at redis:.*ECONNREFUSED/), first.kill()]);
    await fails(coppice(['worker', ...meeting('')], { cwd: path() }), /^error: Cannot reach Redis/);
    await redis.start();
    const second = await worker();
    await succeeds(coordinator());
    expect(tasksOf(first, second)).toEqual(ALL_TASKS);
  });

  it('that leaves Redis or the only worker frozen is no silent wait', async () => {
    const { job } = await midJob('--timeout 0.1');
    redis = await startRedis(path());
    redis.signal('SIGSTOP');
    await Promise.all([fails(job, /No worker is connected/), fails(coordinator(), /it does not answer/)]);
  });

  it('of having no worker is a warning until one comes, or an error', async () => {
    const [patient, hasty] = [coordinator(), coordinator('--queue other --timeout 0.1')];
    await fails(hasty, /^error: No worker is connected to the queue "other" of redis:.*"coppice worker"/);
    await patient.says(/^warning: No worker is connected.*Waiting up to 1000 s/);
    await worker();
    await succeeds(patient);
  });

  it('of Ctrl-C withdraws the tasks that wait, and keeps those that are done', async () => {
    const { first, job } = await midJob();
    const waiting = () => ask((client) => client.llen('bull:coppice:wait'));
    expect(await waiting()).toBe(4);
    expect(await job.kill('SIGINT')).toMatchObject({ signal: 'SIGINT' });
    expect([await waiting(), job.lines]).toEqual([0, []]);
    first.child.kill('SIGCONT');
    await succeeds(coordinator());
    expect(tasksOf(first)).toEqual(ALL_TASKS);
  });

  it('of a worker with another folder is an error that says so', async () => {
    await worker('--folder elsewhere');
    await fails(coordinator(), /Task \d failed on .*elsewhere does not hold the job.*the same shared folder/);
    await succeeds(coordinator('--folder elsewhere --keep'));
    rmSync(path('hits.csv'));
    await fails(coordinator('--timeout 0.2'), /no results appear in .*the same shared folder/);
  });

  it('of a damaged stripe is an error that names it, and the next run mends it', async () => {
    const { first, job } = await midJob();
    await first.kill();
    truncateSync(path('jobs', readdirSync(path('jobs'))[0], 'targets-0'), 999);
    await worker();
    await fails(job, /targets-0 is damaged/);
    await succeeds(coordinator());
  });

  it('of a wrong password is an error that does not show it', async () => {
    redis = await startRedis(path(), '--requirepass', 'right');
    const withPassword = (password) => `--redis ${redis.url.replace('//', `//:${password}@`)}`;
    const [refused, own] = [coordinator(withPassword('mistaken')), await worker(withPassword('right'))];
    await fails(refused, /WRONGPASS/);
    await succeeds(coordinator(withPassword('right')));
    expect([...refused.lines, ...own.lines].join()).not.toMatch(/mistaken|right/);
  });

  it('of missing packages says what to install, and does not touch --shard', async () => {
    const options = { cwd: path(), preload: projectPath('test/distributed/no-peers.cjs') };
    await fails(coppice(['worker', ...meeting('')], options), /npm install bullmq ioredis/);
    const shard = coppice(`${SEARCH} --shard 1/2 --out 1.part`.split(' '), options);
    expect(await shard.ended).toMatchObject({ code: 0 });
  });
});
