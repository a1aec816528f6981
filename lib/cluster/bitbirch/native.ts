// The native functions of BitBIRCH. A tree changes until it is finished, and is only read from then on.
import type { Handle } from '../../core/addon.js';
import type { FingerprintArg } from '../../core/fingerprint-args.js';

/** @internal */
export interface FinishedTree {
  labels: Int32Array;
  representatives: Uint32Array;
  isim: Float64Array;
  /** How many clusters there were before `maxClusters`. */
  leafClusters: number;
}

type Insertion = { tree: Handle; fingerprints: FingerprintArg; maxMemory: number };

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    bitbirchCreate(args: { bits: number; threshold: number }): { tree: Handle };
    bitbirchCopy(args: { tree: Handle }): { tree: Handle };
    bitbirchRestore(args: { archive: Handle; bits: number; threshold: number }): FinishedTree & { tree: Handle };
    bitbirchAdd(args: Insertion): void;
    bitbirchBreak(args: { tree: Handle; count: number }): void;
    bitbirchReinsert(args: Insertion): void;
    bitbirchMerge(args: {
      tree: Handle;
      shard: Handle;
      starts: Uint32Array;
      lengths: Uint32Array;
      rows: number;
      maxMemory: number;
    }): void;
    bitbirchFinish(args: { tree: Handle; maxClusters?: number; maxMemory: number }): FinishedTree;
    bitbirchPredict(args: { tree: Handle; queries: FingerprintArg; threshold: number }): { labels: Int32Array };
    bitbirchCentroids(args: { tree: Handle; begin: number; end: number }): { data: Uint8Array };
    bitbirchPlacement(args: { tree: Handle; row: number }): {
      joined: boolean;
      similarity: number;
      leafCluster: number;
      leafSize: number;
    };
    bitbirchCompare(args: { tree: Handle; first: number; second: number }): {
      centroidSimilarity: number;
      jointIsim: number;
    };
  }
}
