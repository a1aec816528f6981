// The native functions of the Tanimoto index.
import type { Handle } from '../../core/addon.js';
import type { FingerprintArg } from '../../core/fingerprint-args.js';
import type { Version } from '../live/native.js';
import type { SimilarityHitTable } from './queries.js';

/** @internal One version of a native index. */
export interface NativeIndex extends Version {
  bits: number;
}

/** @internal */
export interface SearchArgs {
  index: Handle;
  /** A threshold and a `k` for each query, or one pair for all. */
  wanted: Float64Array;
  alpha: number;
  beta: number;
  allow?: Uint8Array;
  maxMemory: number;
}

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    tanimotoBuild(args: { fingerprints: FingerprintArg; layout: 'auto' | 'sliced' | 'scan' }): NativeIndex;
    /** `memory` is for its buffers, and `folder` for its scratch files. `archiveSave` ends it. */
    tanimotoWriterBegin(args: { bits: number; memory: number; folder: string }): { writer: Handle };
    tanimotoWriterAdd(args: {
      writer: Handle;
      fingerprints: FingerprintArg;
      idText: Uint8Array;
      idEnds: Uint32Array;
    }): void;
    tanimotoRestore(args: { archive: Handle }): NativeIndex;
    tanimotoAdd(args: { index: Handle; fingerprints: FingerprintArg }): NativeIndex;
    tanimotoRead(args: { index: Handle; row: number }): { bytes?: Uint8Array };
    tanimotoSearch(args: SearchArgs & { queries: FingerprintArg }): SimilarityHitTable;
    tanimotoSearchSelf(args: SearchArgs): SimilarityHitTable;
  }
}
