import { type ClusterCount, countOrAuto } from '../../core/choice.js';
import { type RunOptions, runSchema } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import {
  check,
  clusterCount,
  described,
  integer,
  iterative,
  maxMemory,
  oneOf,
  optional,
  type SchemaOf,
  seed,
  withDefault,
} from '../../core/options.js';

/** @internal In the order of the native enumeration. */
export const ALGORITHMS = ['lloyd', 'elkan', 'hamerly', 'exponion', 'shallot', 'cover', 'hybrid'] as const;

/** The ways to find each row's nearest centre. They differ in speed and memory, never in the result. */
export type KMeansAlgorithm = 'lloyd' | 'elkan' | 'hamerly' | 'exponion' | 'shallot' | 'cover' | 'hybrid';

/** The named starts. All but `'k-means++'` and `'random'` need a `CFTree`. */
export type KMeansInit = 'k-means++' | 'random' | 'intercluster' | 'unweighted' | 'trunk' | 'tree';

/** Under `'cosine'`, rows and centres are scaled to unit length: spherical k-means. */
export type KMeansMetric = 'euclidean' | 'cosine';

export interface KMeansOptions extends RunOptions {
  /** The number of clusters, at most the number of rows. `'auto'` or `{ min, max }` chooses it by the silhouette, and `restarts` too unless that is given. */
  k: ClusterCount;
  /** Default `'euclidean'`, or the metric of a `CoverTree`. */
  metric?: KMeansMetric;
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

/** The options of a fit. `algorithm` is the one that ran, and `init` is left out if it was a matrix. */
export type KMeansSettings = Readonly<
  { k: number; metric: KMeansMetric; algorithm: KMeansAlgorithm; init?: KMeansInit } & Pick<
    KMeansOptions,
    'restarts' | 'tolerance' | 'maxIterations' | 'seed'
  >
>;

/** @internal */
export const metric = oneOf<KMeansMetric>(['euclidean', 'cosine']);

const init = check<KMeansInit | MatrixLike>(
  'a name or a matrix of centres',
  (value) => typeof value === 'string' || (typeof value === 'object' && value !== null),
  { form: 'name' },
);

/** @internal The names of `init`, its matrix and the weights are checked once the input is known. */
export const schema = {
  ...runSchema,
  k: clusterCount(countOrAuto()),
  metric: described('the distance of two rows', optional(metric)),
  algorithm: described("how each row's centre is found", withDefault(oneOf([...ALGORITHMS, 'auto']), 'auto')),
  init: described('the start: k-means++ (default) or random; with `maxLeaves` also tree or trunk', optional(init)),
  restarts: iterative.restarts(integer(1, 1e6)),
  weights: (weights: unknown) => weights,
  tolerance: iterative.tolerance(0),
  maxIterations: iterative.maxIterations(300),
  seed,
  maxMemory,
} satisfies SchemaOf<KMeansOptions>;
