import { hdbscan } from 'coppice';
import { blobs, fingerprintFamilies } from '../support/data.mjs';

export default [
  {
    name: 'hdbscan',
    input: (rows) => blobs({ rows, cols: 6, clusters: 4, spread: 2 }),
    fit: (X, options) => hdbscan(X, { minClusterSize: 6, minSamples: 4, ...options }),
    slowRows: 200_000,
    predictsLabels: true,
  },
  {
    name: 'hdbscan-tanimoto',
    input: (rows) => fingerprintFamilies({ rows, bits: 512 }),
    fit: (fps, options) => hdbscan(fps, { minClusterSize: 3, ...options }),
    slowRows: 30_000,
    predictsLabels: true,
  },
];
