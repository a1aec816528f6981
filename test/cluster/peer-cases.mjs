// The inputs on which bench/peers/neighbor-fixtures.mjs records RDKit's Butina and scikit-learn's DBSCAN.
import { blobs, fingerprintFamilies } from '../support/data.mjs';

// Short fingerprints tie often, in neighbour counts and on the threshold, which is where implementations differ.
const short = fingerprintFamilies({ rows: 150, bits: 64, density: 0.25, noise: 0.5 });
const long = fingerprintFamilies({ rows: 150, bits: 1024, noise: 0.4, seed: 2 });
const cloud = blobs({ rows: 150, cols: 3, clusters: 5, spread: 2 });
const grid = { ...cloud, data: cloud.data.map(Math.round) };

export const BUTINA_CASES = [false, true].flatMap((reorder) => [
  { name: `short, reorder ${reorder}`, input: short, options: { threshold: 0.5, reorder } },
  { name: `long, reorder ${reorder}`, input: long, options: { threshold: 0.55, reorder } },
]);

export const DBSCAN_CASES = [
  { name: 'euclidean', input: cloud, options: { eps: 2, minPts: 5 } },
  { name: 'pairs exactly eps apart', input: grid, options: { eps: 2, minPts: 4 } },
  { name: 'manhattan', input: grid, options: { eps: 3, minPts: 5, metric: 'manhattan' } },
  { name: 'cosine', input: cloud, options: { eps: 0.01, minPts: 5, metric: 'cosine' } },
  { name: 'tanimoto', input: short, options: { eps: 0.4, minPts: 5 } },
];
