import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Fingerprints } from 'coppice';
import { expect, it, onTestFinished } from 'vitest';
import { createApp } from '../../examples/server/app.mjs';
import { fingerprintFamilies } from '../support/data.mjs';
import { projectPath } from '../support/files.js';

const get = async (url) => {
  const response = await fetch(url);
  return { status: response.status, ...(await response.json()) };
};

it('swaps in rebuilt libraries under load, and answers every request from one version', async () => {
  const { data } = fingerprintFamilies({ rows: 3000, bits: 256 });
  let reads = 0;
  const app = await createApp(async () => {
    if (++reads > 6) throw new Error('The disk is gone');
    return Fingerprints.from(data, { bits: 256, ids: Array.from({ length: 3000 }, (_, row) => `v${reads}-${row}`) });
  });
  onTestFinished(() => app.close());
  const address = await app.listen({ host: '127.0.0.1', port: 0 });
  const hex = Buffer.from(data.subarray(0, 32)).toString('hex');

  const answers = [];
  let swapping = true;
  const client = async () => {
    for (let i = 0; swapping && i < 5000; i++) answers.push(await get(`${address}/search?hex=${hex}&k=1`));
  };
  const clients = Array.from({ length: 16 }, client);
  const statuses = [];
  for (let i = 0; i < 6; i++) statuses.push((await fetch(`${address}/rebuild`, { method: 'POST' })).status);
  swapping = false;
  await Promise.all(clients);

  expect(statuses).toEqual([200, 200, 200, 200, 200, 500]);
  expect(answers.filter(({ status, version, hits }) => status !== 200 || hits[0].id !== `v${version}-0`)).toEqual([]);
  expect(new Set(answers.map(({ version }) => version)).size).toBeGreaterThan(1);
  expect(await get(`${address}/predict?hex=${hex}`)).toMatchObject({
    version: 6,
    centroid: expect.stringMatching(/^v6/),
  });
});

async function startServer() {
  const { HOST: _, ...env } = process.env;
  const server = spawn(process.execPath, [projectPath('examples/server/main.mjs')], { env: { ...env, PORT: '0' } });
  onTestFinished(() => void server.kill('SIGKILL'));
  return { server, address: String(await once(server.stdout, 'data')).match(/http:\S+/)[0] };
}

it('answers a request that is under way when it closes, and does not keep its connection alive', async () => {
  const fps = fingerprintFamilies({ rows: 100, bits: 256 });
  let [listening, closed] = [false, undefined];
  const app = await createApp(async () => {
    if (!listening) return fps;
    closed = app.close();
    while (app.server.listening) await sleep(5);
    return fps;
  });
  const address = await app.listen({ host: '127.0.0.1', port: 0 });
  listening = true;
  const agent = new Agent({ keepAlive: true });
  onTestFinished(() => agent.destroy());
  const [response] = await once(request(`${address}/rebuild`, { method: 'POST', agent }).end(), 'response');
  expect([response.resume().statusCode, response.headers.connection]).toEqual([200, 'close']);
  await closed;
});

it('ends on SIGTERM though clients hold connections open', { timeout: 50_000 }, async () => {
  const { server, address } = await startServer();
  const head = 'GET /search?smiles=CCO HTTP/1.1\r\nHost: localhost\r\n';
  const open = async (text) => {
    const socket = connect(new URL(address).port, '127.0.0.1').on('error', () => {});
    onTestFinished(() => void socket.destroy());
    await once(socket, 'connect');
    socket.write(text);
    return socket;
  };
  await open('');
  await open(head);
  await once(await open(`${head}\r\n`), 'data');
  server.kill('SIGTERM');
  expect(await once(server, 'exit')).toEqual([0, null]);
});

it('starts on loopback, takes SMILES, and names a bad one', async () => {
  const { address } = await startServer();
  expect(address).toMatch(/^http:\/\/127\.0\.0\.1:/);
  const caffeine = encodeURIComponent('CN1C=NC2=C1C(=O)N(C)C(=O)N2C');
  expect((await get(`${address}/search?smiles=${caffeine}&k=1`)).hits).toEqual([{ id: 'caffeine', score: 1 }]);
  expect(await get(`${address}/predict?smiles=C1CC`)).toMatchObject({
    status: 400,
    message: expect.stringContaining('C1CC'),
  });
});

it('adds, replaces, deletes and searches vectors, and refuses a bad batch whole', async () => {
  const app = await createApp(async () => fingerprintFamilies({ rows: 10, bits: 64 }));
  onTestFinished(() => app.close());
  const send = async (method, url, payload?) => {
    const response = await app.inject({ method, url, payload });
    return { status: response.statusCode, ...response.json() };
  };
  const add = (ids, vectors) => send('POST', '/vectors', { ids, vectors });
  const nearest = async (more?) =>
    (await send('POST', '/vectors/search', { vector: [1, 0], ...more })).hits.map(({ id }) => id);

  expect(await nearest()).toEqual([]);
  const long = `docs/${'é'.repeat(150)}`;
  await Promise.all([
    add(
      ['a', 'b'],
      [
        [1, 0],
        [1, 1],
      ],
    ),
    add([long], [[0, 1]]),
  ]);
  expect(await nearest()).toEqual(['a', 'b', long]);
  expect(await nearest({ k: 1, exclude: ['a', 'unknown'] })).toEqual(['b']);
  for (const bad of [
    [1, Number.NaN],
    [1, 2, 3],
    [0, 0],
    [1, '2'],
    [1, 1e39],
  ]) {
    expect(await add(['a', 'd'], [[-1, 0], bad])).toMatchObject({ status: 400, code: 'INVALID_INPUT' });
  }
  expect(await send('POST', '/vectors/search', { vector: [1] })).toMatchObject({ status: 400 });
  expect(await nearest()).toEqual(['a', 'b', long]);

  await Promise.all([add(['a'], [[5, 1]]), add(['a'], [[-1, 0]])]);
  expect(await nearest()).toEqual(['b', long, 'a']);
  expect(await send('DELETE', `/vectors/${encodeURIComponent(long)}`)).toEqual({ status: 200, removed: 1, size: 2 });
  expect(await send('DELETE', `/vectors/${encodeURIComponent(long)}`)).toMatchObject({ status: 404 });
  expect(await nearest({ radius: 1 })).toEqual(['b']);
});
