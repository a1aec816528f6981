import { dbscan } from 'coppice';
import { blobs, fingerprintFamilies } from '../support/data.mjs';

export default [
  {
    name: 'dbscan',
    input: (rows) => blobs({ rows, cols: 6, clusters: 4 }),
    fit: (X, options) => dbscan(X, { eps: 2.2, minPts: 4, ...options }),
    slowRows: 1_000_000,
  },
  {
    name: 'dbscan-tanimoto',
    input: (rows) => fingerprintFamilies({ rows, bits: 512 }),
    fit: (fps, options) => dbscan(fps, { eps: 0.3, minPts: 4, ...options }),
    slowRows: 80_000,
  },
];
