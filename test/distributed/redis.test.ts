// Redis as it is found in the wild: clustered, behind TLS, full, evicting, and with narrow permissions.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer } from 'node:tls';
import { searchSelf, startWorker } from 'coppice/distributed';
import { Redis } from 'ioredis';
import { afterAll, expect, it } from 'vitest';
import { fpsText, workspace } from '../cli/support.js';
import { fingerprintFamilies } from '../support/data.mjs';
import { projectPath } from '../support/files.js';
import { coppice, freePort, killAll, startRedis, startWorkerProcess } from './processes.mjs';
import { describeWithRedis } from './support.js';

const { path, write } = workspace();
const fps = fingerprintFamilies({ rows: 300, bits: 96, density: 0.2, families: 25 });
write('all.fps', fpsText(fps));

async function scene(...settings) {
  const folder = mkdtempSync(path('scene-'));
  const { url } = await startRedis(folder, ...settings);
  function ask(...command) {
    const client = new Redis(url);
    return client.call(...command).finally(() => client.disconnect());
  }
  return { redis: url, folder, ask };
}

const search = (options) => searchSelf(fps, { k: 1, tasks: 4, timeout: Infinity, ...options });
const searchCommand = (...flags) => ['search', path('all.fps'), '--self', '--k', '1', '--timeout', '1000', ...flags];

async function bothRefuse(place, message, code = 'UNAVAILABLE') {
  const refusal = { code, message: expect.stringMatching(message) };
  await expect(startWorker(place)).rejects.toMatchObject(refusal);
  await expect(search(place)).rejects.toMatchObject(refusal);
}

async function works(place) {
  const warnings = [];
  const onWarning = (message) => /^No worker/.test(message) || warnings.push(message);
  const worker = await startWorker({ ...place, onWarning });
  expect((await search({ ...place, onWarning }).finally(worker.close)).indices).toHaveLength(300);
  return warnings;
}

/** A certificate for localhost that signs itself. */
function certificate(folder) {
  const [key, cert] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=localhost';
  const args = [...request.split(' '), '-addext', 'subjectAltName=DNS:localhost', '-keyout', key, '-out', cert];
  return spawnSync('openssl', args).status === 0 ? { key, cert } : undefined;
}

describeWithRedis('a Redis', () => {
  afterAll(killAll);

  it.concurrent('in cluster mode is refused at the start', async () => {
    const { redis, folder, ask } = await scene('--cluster-enabled', 'yes', '--cluster-port', await freePort());
    await ask('CLUSTER', 'ADDSLOTSRANGE', 0, 16383);
    for (const url of [redis, `${redis}/1`]) await bothRefuse({ redis: url, folder }, /Redis Cluster is not supported/);
  });

  it.concurrent('behind TLS is used', async ({ skip }) => {
    const [files, port] = [certificate(mkdtempSync(path('tls-'))), await freePort()];
    skip(!files, 'needs openssl');
    const tls = ['--tls-port', port, '--tls-cert-file', files.cert, '--tls-key-file', files.key];
    const { folder } = await scene(...tls, '--tls-auth-clients', 'no');
    const redis = `rediss://localhost:${port}?family=4`;
    await bothRefuse({ redis, folder }, /self.signed certificate/);
    const [flags, env] = [['--redis', redis, '--folder', folder], { ...process.env, NODE_EXTRA_CA_CERTS: files.cert }];
    await startWorkerProcess(flags, { env });
    expect(await coppice(searchCommand(...flags), { env }).ended).toMatchObject({ code: 0 });
  });

  it.concurrent('behind TLS is told the name that it was asked by', async () => {
    const names = [];
    const SNICallback = (name, answer) => {
      names.push(name);
      answer(new Error('Heard enough'));
    };
    const server = createServer({ SNICallback }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    for (const host of ['localhost', '127.0.0.1']) {
      await bothRefuse({ redis: `rediss://${host}:${server.address().port}?family=4`, folder: path() }, /Cannot reach/);
    }
    server.close();
    expect([...new Set(names)]).toEqual(['localhost']);
  });

  it.concurrent('that is full is called so, and the work goes on once it has room', async () => {
    const { ask, ...place } = await scene();
    const warnings = [];
    const worker = await startWorker({ ...place, onWarning: (message) => warnings.push(message) });
    await ask('CONFIG', 'SET', 'maxmemory', 1);
    const full = /^Redis at \S+ refuses a command \(OOM .*raise its maxmemory/;
    await expect(search({ ...place, timeout: 0 })).rejects.toThrow(full);
    while (warnings.length === 0) await sleep(20);
    expect(warnings).toEqual([expect.stringMatching(full)]);
    const onWarning = () => ask('CONFIG', 'SET', 'maxmemory', 0);
    expect((await search({ ...place, onWarning }).finally(worker.close)).indices).toHaveLength(300);
  });

  it.concurrent('that turns read-only is not flooded, and is used again afterwards', async () => {
    const { ask, ...place } = await scene();
    const warnings = [];
    const worker = await startWorker({ ...place, onWarning: (message) => warnings.push(message) });
    // Its primary is itself, so it stays a replica for as long as the test wants.
    await ask('REPLICAOF', '127.0.0.1', new URL(place.redis).port);
    while (warnings.length === 0) await sleep(20);
    const refused = async () => Number(/total_error_replies:(\d+)/.exec(await ask('INFO', 'stats'))[1]);
    const [before, start] = [await refused(), performance.now()];
    await sleep(1000);
    expect(((await refused()) - before) / ((performance.now() - start) / 1000)).toBeLessThan(30);
    expect(warnings).toEqual([expect.stringMatching(/refuses a command.*address of the primary/)]);
    await ask('REPLICAOF', 'NO', 'ONE');
    expect((await search(place).finally(worker.close)).indices).toHaveLength(300);
  });

  it.concurrent('that evicts gets a warning, which is JSON under --json', async () => {
    const { redis, folder } = await scene('--maxmemory-policy', 'allkeys-lru');
    const flags = ['--redis', redis, '--folder', folder];
    const worker = await startWorkerProcess(flags);
    const job = coppice(searchCommand(...flags, '--json', '--out', join(folder, 'hits')));
    expect(await job.ended).toMatchObject({ code: 0 });
    for (const { lines } of [worker, job]) {
      expect(lines.filter((line) => /eviction policy allkeys-lru/.test(line))).toHaveLength(1);
      for (const line of lines) expect(() => JSON.parse(line), line).not.toThrow();
    }
  });

  it.concurrent('needs the permissions that the manual lists, and says when one is missing', async () => {
    const { redis, folder, ask } = await scene();
    const manual = readFileSync(projectPath('docs/distributed.md'), 'utf8');
    const rules = /^ACL SETUSER coppice (.*)$/m.exec(manual)[1].split(' ');
    const grant = (...changes) => ask('ACL', 'SETUSER', 'coppice', 'reset', ...rules, ...changes);
    const place = { redis: `${redis.replace('//', '//coppice:PASSWORD@')}/2`, folder };
    await grant();
    expect(await works(place)).toEqual([]);
    for (const change of ['-@scripting', 'resetkeys', '-info', 'resetchannels']) {
      await grant(change);
      await bothRefuse(place, /NOPERM.*permissions/);
    }
    await grant();
    const worker = await startWorkerProcess(['--redis', place.redis, '--folder', folder]);
    await ask('ACL', 'SETUSER', 'coppice', '-@scripting');
    expect(await worker.ended).toMatchObject({ code: 1 });
    expect(worker.lines.at(-1)).toMatch(/NOPERM/);
  });

  it.concurrent('is named by a URL whose faults are explained', async () => {
    const { redis, folder } = await scene('--requirepass', '50%/off');
    const url = (password, query = '') => ({ redis: redis.replace('//', `//:${password}@`) + query, folder });
    await bothRefuse(url('50%off'), /^The user and password.*write % as %25/, 'INVALID_OPTION');
    await bothRefuse(url('50%25/off'), /\/ as %2F/, 'INVALID_OPTION');
    await bothRefuse(url('50%25%2Foff', '?keyPrefix=app:'), /cannot work with keyPrefix/, 'INVALID_OPTION');
    expect(await works(url('50%25%2Foff', '?maxRetriesPerRequest=3&retryStrategy=x'))).toEqual([]);
  });
});
