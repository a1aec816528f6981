import { CFTree, hierarchical, separated } from 'coppice';
import { blobs, fingerprintFamilies } from '../support/data.mjs';

const vectors = (rows) => blobs({ rows, cols: 12, clusters: 4, spread: 3 });
const fingerprints = (rows) => fingerprintFamilies({ rows, bits: 256 });
const cut =
  (linkage, k = 4) =>
  async (X, options) =>
    (await hierarchical(X, { linkage, ...options })).cut({ k });
const apart = (objective) => (X, options) => separated(X, { k: 4, minSize: 8, objective, ...options });

async function throughTree(X, { k, ...options }) {
  const tree = new CFTree({ dimensions: X?.cols ?? 12, maxLeaves: 100_000, spread: 'spherical' });
  await tree.add(X);
  return cut('D3', k)(tree, options);
}

export default [
  { name: 'hierarchical-ward', input: vectors, fit: cut('ward'), slowRows: 35_000 },
  { name: 'hierarchical-average', input: vectors, fit: cut('average'), slowRows: 25_000 },
  { name: 'hierarchical-fingerprints', input: fingerprints, fit: cut('complete'), slowRows: 25_000 },
  { name: 'hierarchical-cf-tree', input: vectors, fit: throughTree, refit: throughTree, slowRows: 30_000 },
  { name: 'separated', input: vectors, fit: apart('mstCost'), slowRows: 60_000 },
  { name: 'separated-fingerprints', input: fingerprints, fit: apart('minSpacing'), slowRows: 60_000 },
];
