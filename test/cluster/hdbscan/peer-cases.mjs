// The inputs whose answers bench/peers/hdbscan-fixtures.mjs records. With a minSamples of 1 or 2 no two links tie. With
// more, a core distance is the length of several, and in these cases no such tie decides anything.
import { blobs } from '../../support/data.mjs';

const plane = (seed) => blobs({ rows: 150, cols: 2, clusters: 5, spread: 1.2, seed });
const wide = (seed) => blobs({ rows: 150, cols: 5, clusters: 5, spread: 2.5, seed });

export const HDBSCAN_CASES = [
  { name: 'single linkage', input: plane(1), options: { minClusterSize: 8, minSamples: 1 } },
  { name: 'pairs', input: plane(2), options: { minClusterSize: 2 } },
  { name: 'leaves', input: plane(3), options: { minSamples: 2, selection: 'leaf' } },
  { name: 'largest size', input: plane(4), options: { minSamples: 2, maxClusterSize: 25 } },
  {
    name: 'one cluster',
    input: blobs({ rows: 100, cols: 3, clusters: 1 }),
    options: { minSamples: 2, allowSingleCluster: true },
  },
  { name: 'manhattan', input: wide(5), options: { minSamples: 2, metric: 'manhattan' } },
  { name: 'cosine', input: wide(6), options: { minSamples: 2, metric: 'cosine' } },
  { name: 'defaults', input: wide(7), options: {} },
  { name: 'more samples than members', input: wide(8), options: { minClusterSize: 6, minSamples: 10 } },
];
