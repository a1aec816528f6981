// The native functions of HDBSCAN.
import type { DistanceMetric, SpaceArgs } from '../../core/space.js';
import type { HdbscanMemberships } from './model.js';
import type { HdbscanSettings } from './options.js';
import type { Clusters, Tree } from './state.js';

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    hdbscanTree(args: SpaceArgs & { minSamples: number; maxMemory: number }): Tree & { handle: Handle };
    hdbscanRestoreRows(args: { archive: Handle; rows: number; width: number; metric: DistanceMetric }): {
      handle: Handle;
    };
    hdbscanSelect(args: HdbscanSettings & Omit<Tree, 'coreDistances'> & { handle: Handle }): Clusters;
    hdbscanPredict(args: { handle: Handle; X: SpaceArgs['X']; minSamples: number }): HdbscanMemberships;
  }
}
