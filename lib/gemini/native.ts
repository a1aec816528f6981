// The native functions of GEMINI.
import type { Handle } from '../core/addon.js';
import type { FingerprintArg } from '../core/fingerprint-args.js';
import type { KernelArg } from '../core/kernel-options.js';
import type { Matrix } from '../core/matrix.js';
import type { Network, PathArrays, Shape } from './path.js';

// New rows, or those that a model keeps from its fit.
type Table = { X: Matrix | FingerprintArg } | { rows: Handle };

interface Problem extends Shape {
  X: Matrix | FingerprintArg;
  objective: 'mmd' | 'wasserstein' | 'kl';
  oneVsOne: boolean;
  kernel?: KernelArg;
  metric?: 'euclidean' | 'manhattan' | 'tanimoto' | 'precomputed';
  distanceMatrix?: Matrix;
  batchSize: number;
  dynamic: boolean;
  maxMemory: number;
}

interface Training {
  learningRate: number;
  tolerance: number;
  maxEpochs: number;
  patience: number;
  restarts: number;
  seed: number;
  penalty?: Penalty;
}

interface Penalty {
  /** Left out for `'auto'`. */
  lambda?: number;
  lambdaGrowth: number;
  hierarchy: number;
  momentum: number;
  minFeatures: number;
  groups: Uint32Array;
}

/** @internal */
export interface Ending {
  ending: 'complete' | 'diverged' | 'emptied';
  /** 0 if there was no step after the dense one. */
  firstLambda: number;
  lastLambda: number;
}

/** @internal */
declare module '../core/addon.js' {
  interface NativeFunctions {
    geminiFit(args: Problem & Training): PathArrays & Ending & { rows: Handle };
    geminiShareRows(args: { rows: Handle }): { rows: Handle };
    geminiRestoreRows(args: { archive: Handle; rows: number; cols: number; binary: boolean }): { rows: Handle };
    /** Gives the labels, or with `probabilities` those of every cluster for every row. */
    geminiPredict(args: Network & Table & { probabilities: boolean }): { values: Int32Array | Float64Array };
    geminiExplain(
      args: Network & Table & { row: number; cluster: number; against: number },
    ): Record<'probabilities' | 'values' | 'contributions', Float64Array>;

    // For the tests.
    geminiGradient(args: Problem & Network): { value: number; gradient: Float64Array };
    geminiShrink(args: { weights: Matrix<Float64Array>; k: number; threshold: number; hierarchy: number }): {
      weights: Float64Array;
    };
    geminiTransport(args: { costs: Matrix<Float64Array>; supplies: Float64Array; demands: Float64Array }): {
      cost: number;
      sourcePrices: Float64Array;
      sinkPrices: Float64Array;
    };
  }
}
