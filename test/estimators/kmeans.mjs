import { kmeans } from 'coppice';
import { blobs } from '../support/data.mjs';

export default [
  {
    name: 'kmeans',
    input: (rows) => blobs({ rows, cols: 6, clusters: 4, spread: 4 }),
    fit: (X, options) => kmeans(X, { k: 12, restarts: 3, ...options }),
    slowRows: 400_000,
    predictsLabels: true,
  },
];
