import { describe, expect, it } from 'vitest';
import { callSync } from '../../dist/core/addon.js';
import { fingerprintsArg } from '../../dist/core/fingerprint-args.js';
import { distances } from '../hierarchical/reference.mjs';
import { blobs, fingerprintFamilies } from '../support/data.mjs';

const from = Uint32Array.of(0, 5, 9, 2);
const to = Uint32Array.of(1, 0, 3, 9);
const between = (args) => Array.from(callSync('rowDistances', { from, to, ...args }).distances);
const plain = (D) => Array.from(from, (row, i) => expect.closeTo(D[row][to[i]], 12));

describe('the distance between given rows', () => {
  const X = blobs({ rows: 10, cols: 7, type: Float32Array });

  it.each(['euclidean', 'manhattan', 'cosine'])('is the %s distance, within a matrix or between two', (metric) => {
    expect(between({ X, metric })).toEqual(plain(distances(X, metric)));
    expect(between({ X, Y: { ...X, data: Float64Array.from(X.data) }, metric })).toEqual(between({ X, metric }));
  });

  it('is the Tanimoto distance of fingerprints', () => {
    const fps = fingerprintFamilies({ rows: 10, bits: 100 });
    expect(between({ X: fingerprintsArg(fps, 'X'), metric: 'tanimoto' })).toEqual(plain(distances(fps)));
  });

  it('refuses a row that is not there, and another width', () => {
    expect(() => between({ X, Y: blobs({ rows: 4, cols: 7 }), metric: 'cosine' })).toThrow(/below 4 in to/);
    expect(() => between({ X, Y: blobs({ rows: 10, cols: 6 }), metric: 'cosine' })).toThrow(/same width/);
  });
});
