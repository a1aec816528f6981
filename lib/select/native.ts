// The native functions of picking and splitting.
import type { FingerprintArg } from '../core/fingerprint-args.js';
import type { SpaceArgs } from '../core/space.js';

/** @internal Two rows and a similarity for each pair, the most similar first. */
export interface SimilarPairs {
  rows: Uint32Array;
  similarities: Float64Array;
}

/** @internal */
declare module '../core/addon.js' {
  interface NativeFunctions {
    /** `nearest` counts the library's rows and then the picks. It and `scores` are empty for leaders. */
    pickRows(
      args: SpaceArgs & {
        method: 'maxmin' | 'leader';
        count: number;
        first: Uint32Array;
        threshold: number | undefined;
        against: SpaceArgs['X'] | undefined;
      },
    ): { indices: Uint32Array; nearest: Uint32Array; scores: Float64Array };
    /** `links` span the groups at any threshold from this one up. `misses` are the best pairs just below it. */
    similarityForest(args: { X: FingerprintArg; threshold: number }): { links: SimilarPairs; misses: SimilarPairs };
    /** A group is known by its lowest row. */
    linkedGroups(args: { rows: number; links: Uint32Array }): {
      groups: Uint32Array;
      sizes: Uint32Array;
      largestFirst: Uint32Array;
    };
    highestAcross(args: { X: FingerprintArg; parts: Uint8Array }): { similarity: number };
    splitByDropping(args: { X: FingerprintArg; threshold: number; shares: Float64Array; mostEdges: number }): {
      parts: Uint8Array;
    };
  }
}
