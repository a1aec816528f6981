import { spawn } from 'node:child_process';
import { once } from 'node:events';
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

it('starts on loopback, takes SMILES, and names a bad one', async () => {
  const { HOST: _, ...env } = process.env;
  const server = spawn(process.execPath, [projectPath('examples/server/main.mjs')], { env: { ...env, PORT: '0' } });
  onTestFinished(() => void server.kill());
  const [address] = String(await once(server.stdout, 'data')).match(/http:\S+/);
  expect(address).toMatch(/^http:\/\/127\.0\.0\.1:/);
  const caffeine = encodeURIComponent('CN1C=NC2=C1C(=O)N(C)C(=O)N2C');
  expect((await get(`${address}/search?smiles=${caffeine}&k=1`)).hits).toEqual([{ id: 'caffeine', score: 1 }]);
  expect(await get(`${address}/predict?smiles=C1CC`)).toMatchObject({
    status: 400,
    message: expect.stringContaining('C1CC'),
  });
});
