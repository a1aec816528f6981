import { type RunOptions, runSchema } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import { check, integer, maxMemory, number, oneOf, optional, seed, withDefault } from '../../core/options.js';

/** @internal In the order of the native enumeration. */
export const ALGORITHMS = ['lloyd', 'elkan', 'hamerly', 'exponion', 'shallot', 'cover', 'hybrid'] as const;

/** The ways to find each row's nearest centre. They differ in speed and memory, never in the result. */
export type KMeansAlgorithm = 'lloyd' | 'elkan' | 'hamerly' | 'exponion' | 'shallot' | 'cover' | 'hybrid';

/** The named starts. All but `'k-means++'` and `'random'` need a `CFTree`. */
export type KMeansInit = 'k-means++' | 'random' | 'intercluster' | 'unweighted' | 'trunk' | 'tree';

export interface KMeansOptions extends RunOptions {
  /** The number of clusters, at most the number of rows. */
  k: number;
  /** Default `'auto'`, which picks by the numbers of rows, columns and clusters. */
  algorithm?: KMeansAlgorithm | 'auto';
  /** Greedy `'k-means++'` (the default), `'random'` rows, or a matrix of `k` starting centres. */
  init?: KMeansInit | MatrixLike;
  /** How many starts to run. The one that ends with the least inertia is kept. Default 1. */
  restarts?: number;
  /** One weight of at least 0 for each row. A weight of 2 pulls on a centre as two copies of the row would. */
  weights?: ArrayLike<number>;
  /**
   * Stop once the squared moves of the centres add up to at most this share of the mean column variance.
   * Default 0: run until no row changes cluster.
   */
  tolerance?: number;
  /** Default 300. A fit that reaches it says so in `warnings`. */
  maxIterations?: number;
  /** Seeds the starts. Default 0. */
  seed?: number;
  /** The most bytes for the rows × k bounds of `'elkan'`. Default: half of the machine's memory. */
  maxMemory?: number;
}

/** @internal The names of `init`, its matrix and the weights are checked once the input is known. */
export const schema = {
  ...runSchema,
  k: integer(1),
  algorithm: withDefault(oneOf([...ALGORITHMS, 'auto']), 'auto'),
  init: optional(
    check<string | MatrixLike>(
      'a name or a matrix of centres',
      (init) => typeof init === 'string' || (typeof init === 'object' && init !== null),
    ),
  ),
  restarts: withDefault(integer(1, 1e6), 1),
  weights: (weights: unknown) => weights,
  tolerance: withDefault(number(0), 0),
  maxIterations: withDefault(integer(1), 300),
  seed,
  maxMemory,
};
