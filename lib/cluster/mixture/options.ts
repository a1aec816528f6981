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
  number,
  oneOf,
  type SchemaOf,
  seed,
  withDefault,
} from '../../core/options.js';
import { type Spread, spread } from '../../index/cf-tree/options.js';

/** A mixture to start from. A fitted model is one. */
export interface GaussianMixtureParameters {
  /** One number above 0 for each component. They are scaled to add up to 1. */
  readonly weights: ArrayLike<number>;
  readonly means: MatrixLike;
  /** Laid out as in the model. */
  readonly covariances: ArrayLike<number>;
}

export interface GaussianMixtureOptions extends RunOptions {
  /** The number of components, at most the number of rows or leaves. `'auto'` or `{ min, max }` chooses it by BIC, and `restarts` too unless that is given. */
  k: ClusterCount;
  /** The shape of each component. Default `'full'`. */
  covariance?: Spread;
  /**
   * How a CF-tree's leaf is shared among the components: by its mean alone (`'point'`, the default), or as a Gaussian
   * with the leaf's own covariance (`'gaussian'`, slower). On rows the two are the same.
   */
  eStep?: 'point' | 'gaussian';
  /** Start from the clusters of `'kmeans'` (the default), from the rows nearest to `k` given means, or from a mixture. */
  init?: 'kmeans' | MatrixLike | GaussianMixtureParameters;
  /** How many starts to run. The one that ends with the highest likelihood is kept. Default 1. */
  restarts?: number;
  /** One weight of at least 0 for each row. A weight of 2 counts as two copies of the row. */
  weights?: ArrayLike<number>;
  /** Added to every variance, so that no component shrinks to a point. Default 1e-6. */
  regularization?: number;
  /** Stop once an iteration changes the mean log-likelihood by less than this. Default 1e-3. */
  tolerance?: number;
  /** Default 100. A fit that reaches it says so in `warnings`. */
  maxIterations?: number;
  /** Seeds the starts. Default 0. */
  seed?: number;
  /** Refuses a fit that would need more bytes than this. Default: half of the machine's memory. */
  maxMemory?: number;
}

/** The options of a fit. */
export type GaussianMixtureSettings = Readonly<
  { k: number; covariance: NonNullable<GaussianMixtureOptions['covariance']> } & Pick<
    GaussianMixtureOptions,
    'eStep' | 'restarts' | 'regularization' | 'tolerance' | 'maxIterations' | 'seed'
  >
>;

/** @internal The contents of `init` and `weights` are checked once the input is known. */
export const schema = {
  ...runSchema,
  k: clusterCount(countOrAuto()),
  covariance: described('the shape of each component', withDefault(spread, 'full')),
  eStep: described('with `maxLeaves`, what a leaf is taken as', withDefault(oneOf(['point', 'gaussian']), 'point')),
  init: withDefault(
    check<NonNullable<GaussianMixtureOptions['init']>>(
      "'kmeans', a matrix of means or { weights, means, covariances }",
      (init) => init === 'kmeans' || (typeof init === 'object' && init !== null),
    ),
    'kmeans',
  ),
  restarts: iterative.restarts(integer(1, 1e6)),
  weights: (weights: unknown) => weights,
  regularization: described('what is added to each variance', withDefault(number(0, 1e200), 1e-6)),
  tolerance: iterative.tolerance(1e-3),
  maxIterations: iterative.maxIterations(100),
  seed,
  maxMemory,
} satisfies SchemaOf<GaussianMixtureOptions>;

/** @internal How many numbers one component's covariance holds. */
export function covarianceWidth(covariance: Spread, dimensions: number): number {
  return { spherical: 1, diagonal: dimensions, full: dimensions ** 2 }[covariance];
}
