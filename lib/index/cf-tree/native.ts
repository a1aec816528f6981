// The native functions of the CF-tree.
import type { Matrix } from '../../core/matrix.js';
import type { CFSettings } from './options.js';
import type { CFCounts, CFLeaves, CFOutline, FlatTree } from './snapshot.js';

type BareOutline = Omit<CFOutline, 'leaves'> & { leaves: Omit<CFLeaves, 'spread' | 'spreads'> };

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    cfTreeCreate(args: CFSettings & { threshold: number }): { tree: Handle };
    cfTreeRestore(args: CFSettings & { outline: CFOutline; rows: number; squaredThreshold: Float64Array }): {
      tree: Handle;
    };
    cfTreeAdd(args: { tree: Handle; X: Matrix; weights?: Float64Array }): void;
    cfTreeMerge(args: { tree: Handle; outline: CFOutline; rows: number }): void;
    cfTreeCounts(args: { tree: Handle }): CFCounts;
    cfTreeFlatten(args: { tree: Handle }): FlatTree;
    cfTreeStart(args: { outline: BareOutline; k: number; init: string; seed: number; restart: number }): {
      centers: Float64Array;
    };
  }
}
