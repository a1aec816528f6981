import { butina, Fingerprints, TanimotoIndex } from 'coppice';
import { expect, it } from 'vitest';
import { callSync } from '../../dist/core/addon.js';

// Every pair of these is a neighbour, so clustering them takes minutes.
const endless = Fingerprints.from(new Uint8Array(400_000).fill(1), { bits: 8 });
const large = () => Fingerprints.from(new Uint8Array(256 * 40_000).fill(3), { bits: 2048 });

it('aborts a running job with the reason given', async () => {
  const controller = new AbortController();
  const onProgress = ({ phase }) => phase === 'finding neighbours' && controller.abort('enough');
  await expect(butina(endless, { threshold: 1, signal: controller.signal, onProgress })).rejects.toMatchObject({
    code: 'ABORTED',
    cause: 'enough',
  });
});

it('rejects with what onProgress throws', async () => {
  const onProgress = ({ phase }) => {
    if (phase === 'finding neighbours') throw new RangeError('mine');
  };
  await expect(butina(endless, { threshold: 1, onProgress })).rejects.toThrow(RangeError);
});

it('answers a query while long jobs fill their threads, and aborts those that still wait', async () => {
  const index = await TanimotoIndex.build(endless);
  const controller = new AbortController();
  const jobs = Promise.allSettled(
    Array.from({ length: 8 }, () => index.searchSelf({ k: 1, signal: controller.signal })),
  );
  expect((await index.search(Uint8Array.of(1), { k: 1 })).indices[0]).toBe(0);
  controller.abort();
  expect((await jobs).map((result) => result.reason.code)).toEqual(Array(8).fill('ABORTED'));
});

it('copies a large input in slices, and refuses one that is taken away meanwhile', async () => {
  const whole = large();
  expect((await TanimotoIndex.build(whole)).at(39_999)).toEqual(whole.at(39_999));
  const fps = large();
  const building = TanimotoIndex.build(fps);
  structuredClone(fps.data.buffer, { transfer: [fps.data.buffer] });
  await expect(building).rejects.toThrow(/resized or transferred/);
});

it('checks types and lengths in the addon too', () => {
  const build = (fingerprints) => () => callSync('tanimotoBuild', { fingerprints, layout: 'auto' });
  expect(build({ data: new Uint8Array(3), rows: 4, bits: 8 })).toThrow(/4 values/);
  expect(build({ data: new Float32Array(4), rows: 4, bits: 8 })).toThrow(/type of array/);
  expect(build({ data: new Uint8Array(4), rows: -4, bits: 8 })).toThrow(/integer/);
  expect(() => callSync('tanimotoRead', { index: {}, row: 0 })).toThrow(/handle/);
});
