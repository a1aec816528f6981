import { explainableTree, kauri } from 'coppice';
import { blobs, fingerprintFamilies } from '../support/data.mjs';

const input = (rows) => ({ ...blobs({ rows, cols: 4, clusters: 4, spread: 4 }), columns: ['a', 'b', 'c c', 'd'] });
const method = (name, slowRows, fit, data = input) => ({ name, input: data, fit, slowRows, predictsLabels: true });
const kauriWith = (own) => (X, options) => kauri(X, { maxClusters: 4, maxLeaves: 10, ...own, ...options });
const treeWith = (own) => (X, options) => explainableTree(X, { k: 4, ...own, ...options });

export default [
  method('kauri', 2_000_000, kauriWith({})),
  method('kauri-rbf', 12_000, kauriWith({ kernel: 'rbf', gamma: 0.01 })),
  method('kauri-tanimoto', 8000, kauriWith({}), (rows) => fingerprintFamilies({ rows, bits: 256 })),
  method('explainable-tree', 2_000_000, treeWith({})),
  method('explainable-tree-exkmc', 2_000_000, treeWith({ method: 'exkmc', maxLeaves: 10 })),
  method('explainable-tree-kmedians', 1_000_000, treeWith({ objective: 'kmedians' })),
  method('explainable-tree-kcenters', 3_000_000, treeWith({ objective: 'kcenters' })),
  method('explainable-tree-spacing', 200_000, treeWith({ objective: 'spacing' })),
];
