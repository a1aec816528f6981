// The native functions of k-means.
import type { Handle } from '../../core/addon.js';
import type { Matrix } from '../../core/matrix.js';
import type { Fit } from './model.js';
import type { KMeansAlgorithm, KMeansMetric } from './options.js';

/** @internal */
export type RowsArgs = { X: Matrix } | { tree: Handle };

/** @internal */
export type StartArgs = { init: Matrix<Float64Array> } | { draw: string };

interface FitSettings {
  k: number;
  metric?: KMeansMetric;
  algorithm: KMeansAlgorithm | 'auto';
  restarts: number;
  tolerance: number;
  maxIterations: number;
  seed: number;
  maxMemory: number;
  weights?: Float64Array;
}

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    kmeansFit(args: RowsArgs & StartArgs & FitSettings): Fit;
    kmeansPredict(args: { X: Matrix; centers: Matrix<Float64Array>; metric?: KMeansMetric }): { labels: Int32Array };
    kmeansTransform(args: { X: Matrix; centers: Matrix<Float64Array>; metric?: KMeansMetric; maxMemory: number }): {
      data: Float64Array;
    };
  }
}
