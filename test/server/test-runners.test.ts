// What hot reloading and the users' own test runners do to a library.
import * as coppice from 'coppice';
import { fingerprintSmiles } from 'coppice/io';
import { expect, it, onTestFinished, vi } from 'vitest';
import { runScript } from '../support/child.js';
import { blobs, fingerprintFamilies } from '../support/data.mjs';
import { workloads } from '../support/workloads.mjs';

it('keeps the jobs of several copies apart, and lets an unused copy be collected', async () => {
  const { stdout, stderr } = await runScript('test/server/copies.cjs');
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual({ labels: [30_000, 10], aborts: ['rejected', 'fulfilled'], left: 0 });
});

/** Runs `work` with all that Jest fakes by default. The test runner itself needs the real ones back before it goes on. */
async function withFakeTimers(work) {
  const timers = ['Timeout', 'Interval', 'Immediate'].flatMap((kind) => [`set${kind}`, `clear${kind}`]);
  onTestFinished(() => void vi.useRealTimers());
  vi.useFakeTimers({ toFake: [...timers, 'queueMicrotask', 'performance', 'hrtime', 'Date'] });
  await work().finally(() => vi.useRealTimers());
}

it('searches under fake timers', async () => {
  const [fps, X] = [fingerprintFamilies({ rows: 100, bits: 256 }), blobs({ rows: 100, cols: 3 })];
  await withFakeTimers(async () => {
    const [index, tree] = [await coppice.TanimotoIndex.build(fps), await coppice.CoverTree.build(X)];
    expect((await index.search(fps.at(0), { k: 1 })).indices[0]).toBe(0);
    expect((await tree.search(X.data.subarray(3, 6), { k: 1 })).indices[0]).toBe(1);
  });
});

it('ends every other kind of call under fake timers', async () => {
  await withFakeTimers(async () => {
    for (const { input, fit } of workloads) await fit(input(100), { onProgress() {} });
    const staged = coppice.Fingerprints.from(new Uint8Array(256 * 40_000), { bits: 2048 });
    expect((await coppice.TanimotoIndex.build(staged)).size).toBe(40_000);
    expect(await fingerprintSmiles(['CCO', 'c1ccccc1'])).toHaveLength(2);
  });
});
