// The seeded inputs on which the answers of the authors' package are kept, by bench/peers/classix-fixtures.mjs.
import { blobs } from '../../support/data.mjs';

export const X = blobs({ rows: 200, cols: 3, clusters: 5, spread: 1.5, seed: 7 });

export const settings = [
  { radius: 0.15 },
  { radius: 0.15, minPts: 6, mergeScale: 1.3 },
  { radius: 0.2, minPts: 3, mergeTinyGroups: false },
  { radius: 0.3, sorting: 'norm-mean' },
  { radius: 0.25, sorting: 'norm-orthant' },
  { radius: 0.25, merging: 'density' },
  { radius: 0.25, merging: 'density', minPts: 5, outliers: 'noise' },
  { radius: 0.08, metric: 'manhattan', minPts: 4 },
];
