import { callSync } from '../../core/addon.js';
import { CoppiceError } from '../../core/errors.js';
import { type Run, type RunOptions, runJob, runSchema } from '../../core/jobs.js';
import { checkRow, type Matrix, type MatrixLike, matrixArg, toMatrix } from '../../core/matrix.js';
import { ClusterModel, type Explanation, savedIndices } from '../../core/model.js';
import { boolean, check, finite, integer, maxMemory, parseOptions, positive } from '../../core/options.js';
import { registerKind, type Snapshot } from '../../core/persistence.js';
import { type Spread, spread, spreadWidth } from '../../index/cf-tree/options.js';
import {
  explainPair,
  explainRow,
  type GaussianMixtureExplanation,
  type GaussianMixturePairExplanation,
  type Memberships,
} from './explain.js';

/** The form of the covariances that scoring uses. It is computed again on loading. */
/** @internal */
export interface Factors {
  whiteners: Float64Array;
  logPeaks: Float64Array;
}

/** @internal */
export interface Scores {
  labels: Int32Array;
  probabilities: Float64Array;
  logDensities: Float64Array;
}

/** @internal What the native fit returns. */
export interface Fit extends Memberships, Factors {
  weights: Float64Array;
  means: Float64Array;
  covariances: Float64Array;
  logLikelihood: number;
  /** Of all rows together. */
  weight: number;
  iterations: number;
  converged: boolean;
}

interface State extends Fit {
  covariance: Spread;
  dimensions: number;
  ofLeaves: boolean;
  warnings: readonly string[];
}

/** Up to this many multiplications, about a millisecond's worth, a call does not queue behind long fits. */
const MOST_QUERY_WORK = 1e7;

/** The result of `gaussianMixture`. Each component is a cluster. */
export class GaussianMixtureModel extends ClusterModel {
  readonly kind = 'gaussian-mixture';
  readonly covariance: Spread;
  /** Each component's share of the rows. They add up to 1. */
  readonly weights: Float64Array;
  /** One row for each component. */
  readonly means: Matrix<Float64Array>;
  /** For each component in turn: a variance (spherical), one for each column (diagonal), or a square matrix (full). */
  readonly covariances: Float64Array;
  /** The mean log density of the rows. For a CF-tree it is estimated from the leaves and their spreads. */
  readonly logLikelihood: number;
  /** The number of free parameters. */
  readonly parameterCount: number;
  /** The Bayesian information criterion on the rows of the fit. Lower is better. */
  readonly bic: number;
  /** Akaike's information criterion on the rows of the fit. Lower is better. */
  readonly aic: number;
  /** The iterations of the restart that was kept. */
  readonly iterations: number;
  /** False if the fit stopped at `maxIterations`. */
  readonly converged: boolean;
  readonly #state: State;

  /** @internal */
  constructor(state: State) {
    const { labels, warnings, weights, covariance, dimensions, logLikelihood, weight } = state;
    const k = weights.length;
    super({ labels, clusterCount: k, warnings });
    this.covariance = covariance;
    this.weights = weights;
    this.means = Object.freeze({ data: state.means, rows: k, cols: dimensions });
    this.covariances = state.covariances;
    this.logLikelihood = logLikelihood;
    this.parameterCount = k * (1 + dimensions + Math.max(1, spreadWidth(covariance, dimensions))) - 1;
    this.bic = this.parameterCount * Math.log(weight) - 2 * weight * logLikelihood;
    this.aic = 2 * this.parameterCount - 2 * weight * logLikelihood;
    this.iterations = state.iterations;
    this.converged = state.converged;
    this.#state = state;
    Object.freeze(this);
  }

  /**
   * Each row's likeliest component, the lowest of equals.
   * @example const labels = await model.predict([[0, 1], [8, 8]]);
   */
  async predict(X: MatrixLike, options?: RunOptions): Promise<Int32Array> {
    const run = parseOptions('predict', options, runSchema);
    return this.#score(await this.#toMatrix(X, run), 'labels', run);
  }

  /**
   * What `predict` gives for one row, at once.
   * @example model.predictOne([8, 8]);
   */
  predictOne(row: ArrayLike<number>): number {
    const { cols } = this.means;
    const X = { data: new Float64Array(checkRow(row, cols)), rows: 1, cols };
    return callSync('mixtureScore', this.#args(X, 'labels')).values[0];
  }

  /**
   * The probability that each component produced each row, as a rows × k matrix of at most `maxMemory` bytes.
   * @example const { data } = await model.predictProba([[8, 8]]);
   */
  async predictProba(X: MatrixLike, options?: RunOptions & { maxMemory?: number }): Promise<Matrix<Float64Array>> {
    const { maxMemory: limit, ...run } = parseOptions('predictProba', options, { ...runSchema, maxMemory });
    const matrix = await this.#toMatrix(X, run);
    const bytes = matrix.rows * this.clusterCount * 8;
    if (bytes > limit) {
      const message = `The result of predictProba needs ${bytes} bytes, more than maxMemory (${limit}).`;
      throw new CoppiceError('MEMORY_LIMIT', `${message} Give it fewer rows at a time.`);
    }
    return { data: await this.#score(matrix, 'probabilities', run), rows: matrix.rows, cols: this.clusterCount };
  }

  /**
   * The logarithm of the mixture's density at each row. Low values mark outliers.
   * @example const [logDensity] = await model.scoreSamples([[8, 8]]);
   */
  async scoreSamples(X: MatrixLike, options?: RunOptions): Promise<Float64Array> {
    const run = parseOptions('scoreSamples', options, runSchema);
    return this.#score(await this.#toMatrix(X, run), 'logDensities', run);
  }

  /**
   * Why a row is in its cluster, or why two rows are together or apart.
   * @example String(model.explain(0)); // 'Row 0 is in cluster 1 with probability 0.98, at 1.2 standard deviations …'
   */
  explain(row: number): Explanation<GaussianMixtureExplanation>;
  explain(row: number, other: number): Explanation<GaussianMixturePairExplanation>;
  explain(row: number, other?: number): Explanation<GaussianMixtureExplanation | GaussianMixturePairExplanation> {
    this.checkRowNumber(row);
    if (other === undefined) return explainRow(this.#state, row);
    this.checkRowNumber(other, 'other');
    return explainPair(this.#state, row, other);
  }

  /** @internal */
  snapshot(): Snapshot {
    const { covariance, dimensions, logLikelihood, weight, iterations, converged, ofLeaves, warnings } = this.#state;
    const { weights, means, covariances, labels, probabilities, distances, runnersUp, runnerUpProbabilities } =
      this.#state;
    return {
      meta: { covariance, dimensions, logLikelihood, weight, iterations, converged, ofLeaves, warnings },
      arrays: { weights, means, covariances, labels, probabilities, distances, runnersUp, runnerUpProbabilities },
    };
  }

  #toMatrix(X: MatrixLike, { signal }: Run): Promise<Matrix> {
    return toMatrix(X, { cols: this.means.cols, signal });
  }

  #args(X: Matrix, output: keyof Scores) {
    const { covariance, whiteners, logPeaks } = this.#state;
    return { X: matrixArg(X), output, covariance, means: this.means, whiteners, logPeaks };
  }

  async #score<Output extends keyof Scores>(X: Matrix, output: Output, run: Run): Promise<Scores[Output]> {
    const lane = X.rows * this.#state.whiteners.length <= MOST_QUERY_WORK ? 'query' : 'job';
    return (await runJob('mixtureScore', this.#args(X, output), run, lane)).values as Scores[Output];
  }
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    'gaussian-mixture': GaussianMixtureModel;
  }
}

registerKind('gaussian-mixture', async (saved, run) => {
  const meta = saved.meta({
    covariance: spread,
    dimensions: integer(1),
    logLikelihood: finite,
    weight: positive,
    iterations: integer(0),
    converged: boolean,
    ofLeaves: boolean,
    warnings: check<string[]>('a list of strings', (list) => Array.isArray(list) && list.every((w) => w === String(w))),
  });
  const floats = (name: string, length?: number) => saved.array(name, Float64Array, length);
  const [weights, means, covariances] = [floats('weights'), floats('means'), floats('covariances')];
  const k = weights.length;
  const valid = weights.every((weight) => weight > 0 && weight <= 1) && covariances.every(Number.isFinite);
  saved.require(valid, 'its weights or covariances are out of range');
  const args = {
    ...meta,
    warnings: undefined,
    weights,
    covariances,
    means: { data: means, rows: k, cols: meta.dimensions },
  };
  const factors = await runJob('mixtureFactorize', args, run);
  const labels = savedIndices(saved, 'labels', Int32Array, { bound: k });
  const { length } = labels;
  return new GaussianMixtureModel({
    ...meta,
    ...factors,
    weights,
    means,
    covariances,
    labels,
    probabilities: floats('probabilities', length),
    distances: floats('distances', length),
    runnersUp: savedIndices(saved, 'runnersUp', Int32Array, { least: -1, bound: k, length }),
    runnerUpProbabilities: floats('runnerUpProbabilities', length),
  });
});
