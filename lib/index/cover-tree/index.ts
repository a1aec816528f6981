export { CoverTree } from './cover-tree.js';
export type {
  AddVectorsOptions,
  CoverTreeMetric,
  CoverTreeOptions,
  NeighborSearchOptions,
  SyncNeighborSearchOptions,
} from './options.js';
export type { Neighbors, NeighborTable } from './queries.js';
