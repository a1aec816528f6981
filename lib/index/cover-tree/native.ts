// The native functions of the cover tree.
import type { Handle } from '../../core/addon.js';
import type { Matrix } from '../../core/matrix.js';
import type { DistanceMetric } from '../../core/space.js';
import type { NeighborTable } from './queries.js';

type Metric = Exclude<DistanceMetric, 'tanimoto'>;

/** @internal */
export interface NativeTree {
  handle: Handle;
  length: number;
}

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    coverTreeBuild(args: { X: Matrix; metric: Metric }): NativeTree;
    coverTreeRestore(args: { archive: Handle; dimensions: number; metric: Metric }): NativeTree;
    coverTreeSearch(args: {
      tree: Handle;
      queries: Matrix;
      k?: number;
      radius?: number;
      maxMemory: number;
      route?: 'auto' | 'tree' | 'scan';
    }): NeighborTable;
  }
}
