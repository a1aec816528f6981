import { CFTree, gaussianMixture, hierarchical, TanimotoIndex } from 'coppice';
import { expect, it } from 'vitest';
import { formatBytes } from '../../dist/core/memory.js';
import { blobs, fingerprintFamilies } from '../support/data.mjs';

const X = blobs({ rows: 12_000, cols: 2 });

it.each([
  [1000, '1000 bytes'],
  [1024, '1 KiB'],
  [12_345, '12.1 KiB'],
  [1_040_000, '1016 KiB'],
  [1.5 * 2 ** 20, '1.5 MiB'],
  [2_000_000, '1.91 MiB'],
])('writes %d as %s, in JavaScript and in the addon', async (maxMemory, text) => {
  expect(formatBytes(maxMemory)).toBe(text);
  await expect(hierarchical(X, { linkage: 'average', maxMemory })).rejects.toThrow(`maxMemory (${text})`);
});

it('gives the sizes of each refusal in such units', async () => {
  const [maxMemory, index] = [2048, await TanimotoIndex.build(fingerprintFamilies({ rows: 500, bits: 64 }))];
  const calls = [
    async () => new CFTree({ dimensions: 2, maxMemory }),
    () => gaussianMixture(X, { k: 2, maxMemory }),
    () => index.searchSelf({ threshold: 0, maxMemory }),
  ];
  for (const call of calls) await expect(call()).rejects.toThrow(/^(?!.*\d bytes).*maxMemory \(2 KiB\)/);
});
