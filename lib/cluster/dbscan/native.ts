// The native functions of DBSCAN.
import type { SpaceArgs } from '../../core/space.js';
import type { DbscanFit } from './model.js';

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    dbscanFit(args: SpaceArgs & { eps: number; minPts: number }): DbscanFit;
    gatherDbscan(args: SpaceArgs & { minPts: number; results: { archive: Handle }[]; maxMemory: number }): DbscanFit;
  }
}
