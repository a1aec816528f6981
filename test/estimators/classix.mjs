import { classix } from 'coppice';
import { blobs, fingerprintFamilies } from '../support/data.mjs';

const vectors = (rows) => blobs({ rows, cols: 8, clusters: 4 });

export default [
  {
    name: 'classix',
    input: vectors,
    fit: (X, options) => classix(X, { radius: 0.15, minPts: 4, ...options }),
    slowRows: 2_000_000,
  },
  {
    name: 'classix-density',
    input: vectors,
    fit: (X, options) => classix(X, { radius: 0.25, minPts: 4, merging: 'density', outliers: 'noise', ...options }),
    slowRows: 500_000,
  },
  {
    name: 'classix-cosine',
    input: (rows) => blobs({ rows, cols: 40, clusters: 4, spread: 2, type: Float32Array }),
    fit: (X, options) => classix(X, { radius: 0.07, metric: 'cosine', minPts: 4, ...options }),
    slowRows: 150_000,
  },
  {
    name: 'classix-tanimoto',
    input: (rows) => fingerprintFamilies({ rows, bits: 512 }),
    fit: (fps, options) => classix(fps, { radius: 0.25, minPts: 4, ...options }),
    slowRows: 150_000,
  },
];
