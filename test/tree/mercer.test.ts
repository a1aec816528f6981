import { describe, expect, it } from 'vitest';
import { callSync } from '../../dist/core/addon.js';
import { kernelArg } from '../../dist/core/kernel-options.js';
import { blobs, fingerprintFamilies, toRows } from '../support/data.mjs';
import { describeEachSimd } from '../support/machine.js';
import { plainGram } from './plain-kernels.mjs';

const rows = Uint32Array.from({ length: 11 }, (_, i) => (i * 7) % 40);
const cols = Uint32Array.from({ length: 37 }, (_, i) => (i * 3) % 40);
const pick = (gram) => [...rows].flatMap((i) => [...cols].map((j) => gram[i][j]));

async function tile(data, options) {
  const X = { data: data.data, rows: data.rows ?? data.length, cols: data.cols, bits: data.bits };
  return [...callSync('mercerTile', { X, kernel: await kernelArg(options, data), rows, cols }).values];
}

function counts(type = Float64Array) {
  const X = blobs({ rows: 40, cols: 5, box: 2, type });
  return { ...X, data: X.data.map((value) => Math.max(value, 0)) };
}

describeEachSimd('Mercer kernels', () => {
  it.each([
    {},
    { kernel: 'rbf' },
    { kernel: 'rbf', gamma: 3 },
    { kernel: 'laplacian' },
    { kernel: 'polynomial' },
    { kernel: 'polynomial', degree: 1 },
    { kernel: 'polynomial', degree: 6, coef0: -2, gamma: 0.1 },
    { kernel: 'chi2' },
    { kernel: 'additiveChi2' },
  ])('match the definition of %j', async (options) => {
    for (const X of [counts(), counts(Float32Array)]) {
      const wanted = pick(plainGram(toRows(X), options));
      const errors = (await tile(X, options)).map((value, i) => Math.abs(value - wanted[i]) / (1 + Math.abs(value)));
      expect(Math.max(...errors)).toBeLessThan(1e-13);
    }
  });

  it.each([7, 166, 1024])('give exact Tanimoto scores on %i bits, and 0 for empty rows', async (bits) => {
    const fps = fingerprintFamilies({ rows: 40, bits, density: 0.2 });
    fps.at(0).fill(0);
    const all = Array.from({ length: 40 }, (_, i) => fps.at(i));
    expect(await tile(fps, {})).toEqual(pick(plainGram(all, { kernel: 'tanimoto' })));
  });
});

describe('kernel options', () => {
  const X = counts();
  const gram = plainGram(toRows(X), {});

  it('read a precomputed kernel', async () => {
    expect(await tile(X, { kernelMatrix: gram })).toEqual(pick(gram));
  });

  it.each([
    [{ kernel: 'tanimoto' }, /needs Fingerprints/],
    [{ gamma: 2 }, /'linear' takes no gamma/],
    [{ kernel: 'precomputed' }, /needs kernelMatrix/],
    [{ kernelMatrix: gram.slice(1) }, /40 × 40 .* 39 × 40/],
    [{ kernelMatrix: gram.with(3, gram[3].with(2, 99)) }, /symmetric .* 99 at row 3, column 2/],
    [{ kernel: 'polynomial', degree: 999, gamma: 9 }, /overflows/],
  ])('refuse what does not fit (%#)', (options, message) => expect(tile(X, options)).rejects.toThrow(message));

  it.each(['chi2', 'additiveChi2'])('name a negative value under %s', async (kernel) => {
    await expect(tile({ ...X, data: X.data.with(13, -1) }, { kernel })).rejects.toThrow(/-1 at row 2, column 3/);
  });
});
