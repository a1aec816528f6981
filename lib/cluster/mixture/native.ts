// The native functions of Gaussian mixtures.
import type { Matrix } from '../../core/matrix.js';
import type { Spread } from '../../index/cf-tree/options.js';
import type { CFOutline } from '../../index/cf-tree/snapshot.js';
import type { Factors, Fit, Scores } from './model.js';

interface Gaussians {
  means: Matrix<Float64Array>;
  weights: Float64Array;
  covariances: Float64Array;
}

interface FitSettings {
  k: number;
  covariance: Spread;
  eStep: 'point' | 'gaussian';
  regularization: number;
  tolerance: number;
  maxIterations: number;
  restarts: number;
  seed: number;
  maxMemory: number;
  start?: Gaussians | Pick<Gaussians, 'means'>;
}

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    mixtureFitRows(args: FitSettings & { X: Matrix; weights?: Float64Array }): Fit & { widened: boolean };
    mixtureFitTree(args: FitSettings & { outline: CFOutline }): Fit & { widened: boolean };
    mixtureFactorize(args: Gaussians & { covariance: Spread; dimensions: number }): Factors;
    mixtureScore(
      args: Factors & { X: Matrix; means: Matrix<Float64Array>; covariance: Spread; output: keyof Scores },
    ): { values: Scores[keyof Scores] };
  }
}
