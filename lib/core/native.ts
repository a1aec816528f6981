// The native functions of the runtime, the saved format and the Mercer kernels.
import type { Handle, NumberArray } from './addon.js';
import type { FingerprintArg } from './fingerprint-args.js';
import type { KernelArg } from './kernel-options.js';
import type { Matrix } from './matrix.js';
import type { Opened } from './persistence.js';
import type { InstructionSet } from './runtime.js';
import type { DistanceMetric } from './space.js';

interface Contents {
  kind: string;
  arrays: Record<string, NumberArray | undefined>;
  object?: Handle;
}

interface Opening {
  /** The path to read, or else what errors call `bytes`. */
  source: string;
  verify: boolean;
  /** Verifies all of it, and keeps little of a mapped file resident meanwhile. */
  passing?: boolean;
  /** Sections that are not copied out of a mapped file of at least such a size. */
  inPlace?: { prefix: string; leastFileBytes: number }[];
}

/** @internal */
declare module './addon.js' {
  interface NativeFunctions {
    simdInfo(args: Record<string, never>): {
      active: InstructionSet;
      available: { name: InstructionSet }[];
      vectorPopcount: boolean;
    };
    simdSelect(args: { name: string }): void;
    archiveSave(args: Contents & { path: string }): void;
    archiveSerialize(args: Contents): { bytes: Uint8Array };
    archiveOpen(args: Opening & ({ mmap: boolean } | { bytes: Uint8Array })): Opened;
    /** The distance from each row `from[i]` of `X` to the row `to[i]` of `Y`, or of `X` if there is no `Y`. */
    rowDistances(args: {
      X: Matrix | FingerprintArg;
      Y?: Matrix | FingerprintArg;
      metric: DistanceMetric;
      from: Uint32Array;
      to: Uint32Array;
    }): { distances: Float64Array };
    /** A copy of some rows of `X`, all of whose rows are checked. */
    takeRows(args: { X: Matrix | FingerprintArg; metric: DistanceMetric; taken: Uint32Array }): { data: NumberArray };

    // For the tests.
    bufferBytes(args: Record<string, never>): { bytes: number; peak: number };
    mercerTile(args: { X: Matrix | FingerprintArg; kernel: KernelArg; rows: Uint32Array; cols: Uint32Array }): {
      values: Float64Array;
    };
  }
}
