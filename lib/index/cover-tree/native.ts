// The native functions of the cover tree.
import type { Handle } from '../../core/addon.js';
import type { Matrix } from '../../core/matrix.js';
import type { DistanceMetric } from '../../core/space.js';
import type { Version } from '../live/native.js';
import type { NeighborTable } from './queries.js';

type Metric = Exclude<DistanceMetric, 'tanimoto'>;

/** @internal */
export interface NeighborArgs {
  tree: Handle;
  k?: number;
  radius?: number;
  allow?: Uint8Array;
  maxMemory: number;
}

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    coverTreeBuild(args: { X: Matrix; metric: Metric }): Version;
    coverTreeRestore(args: { archive: Handle; dimensions: number; metric: Metric }): Version;
    coverTreeAdd(args: { tree: Handle; X: Matrix }): Version;
    coverTreeRead(args: { tree: Handle; row: number }): { values?: Float64Array };
    coverTreeSearch(args: NeighborArgs & { queries: Matrix; route?: 'auto' | 'tree' | 'scan' }): NeighborTable;
    coverTreeSearchSelf(args: NeighborArgs): NeighborTable;
  }
}
