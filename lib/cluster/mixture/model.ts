import { callSync } from '../../core/addon.js';
import { type Run, type RunOptions, runJob, runSchema } from '../../core/jobs.js';
import type { Matrix, MatrixLike } from '../../core/matrix.js';
import {
  ClusterModel,
  counted,
  type Explanation,
  explanation,
  type FitExplanation,
  type SummaryParts,
  savedIndices,
  savedSettings,
  short,
} from '../../core/model.js';
import {
  type RowLike,
  requireScoreMemory,
  type ScoreOptions,
  scoreSchema,
  TableInput,
} from '../../core/model-input.js';
import { boolean, finite, integer, parseOptions, positive, strings } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import type { Remedies } from '../../core/useless.js';
import { type Spread, spread, spreadWidth } from '../../index/cf-tree/options.js';
import {
  explainPair,
  explainRow,
  type GaussianMixtureExplanation,
  type GaussianMixturePairExplanation,
  type Memberships,
} from './explain.js';
import { type GaussianMixtureSettings, schema } from './options.js';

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
export class GaussianMixtureModel extends ClusterModel<
  GaussianMixtureSettings,
  GaussianMixtureExplanation,
  GaussianMixturePairExplanation
> {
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
  readonly #input: TableInput;

  /** @internal */
  constructor(state: State, settings: GaussianMixtureSettings) {
    const { labels, warnings, weights, covariance, dimensions, logLikelihood, weight } = state;
    const k = weights.length;
    const input = new TableInput(dimensions);
    super({ labels, clusterCount: k, warnings }, settings, input);
    this.#input = input;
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
  override async predict(X: MatrixLike, options?: RunOptions): Promise<Int32Array> {
    const run = parseOptions('predict', options, runSchema);
    return this.#score(await this.#input.rows(X, run.signal), 'labels', run);
  }

  /**
   * What `predict` gives for one row, at once.
   * @example model.predictOne([8, 8]);
   */
  override predictOne(row: RowLike): number {
    return callSync('mixtureScore', this.#args(this.#input.one(row), 'labels')).values[0];
  }

  /**
   * The probability that each component produced each row, as a rows × k matrix of at most `maxMemory` bytes.
   * @example const { data } = await model.predictProba([[8, 8]]);
   */
  async predictProba(X: MatrixLike, options?: ScoreOptions): Promise<Matrix<Float64Array>> {
    const { maxMemory: limit, ...run } = parseOptions('predictProba', options, scoreSchema);
    const matrix = await this.#input.rows(X, run.signal);
    requireScoreMemory('predictProba', matrix.rows, this.clusterCount, limit);
    return { data: await this.#score(matrix, 'probabilities', run), rows: matrix.rows, cols: this.clusterCount };
  }

  /**
   * The logarithm of the mixture's density at each row. Low values mark outliers.
   * @example const [logDensity] = await model.scoreSamples([[8, 8]]);
   */
  async scoreSamples(X: MatrixLike, options?: RunOptions): Promise<Float64Array> {
    const run = parseOptions('scoreSamples', options, runSchema);
    return this.#score(await this.#input.rows(X, run.signal), 'logDensities', run);
  }

  /** @internal */
  protected override remedies(): Remedies | undefined {
    return this.#state.ofLeaves ? undefined : super.remedies();
  }

  /** @internal */
  protected summaryParts(): SummaryParts {
    const { logLikelihood, bic, aic, iterations } = this;
    return { method: 'Gaussian mixture', figures: { logLikelihood, bic, aic, iterations } };
  }

  /** @internal */
  protected explainFit(counts: FitExplanation): Explanation<FitExplanation> {
    const rows = counted(counts.rows, this.#state.ofLeaves ? 'leaf row' : 'row');
    const words =
      `Each of ${rows} is in the likeliest of ${counted(counts.clusters, 'Gaussian')} with ${this.covariance} ` +
      `covariances. Expectation-maximisation ${this.converged ? 'settled' : 'was stopped'} after ` +
      `${counted(this.iterations, 'iteration')}, at a mean log-likelihood of ${short(this.logLikelihood)}.`;
    return explanation(counts, words);
  }

  /** @internal */
  protected explainRow(row: number): Explanation<GaussianMixtureExplanation> {
    return explainRow(this.#state, row);
  }

  /** @internal */
  protected explainPair(row: number, other: number): Explanation<GaussianMixturePairExplanation> {
    return explainPair(this.#state, row, other);
  }

  /** @internal */
  snapshot(): Snapshot {
    const { covariance, dimensions, logLikelihood, weight, iterations, converged, ofLeaves, warnings } = this.#state;
    const { weights, means, covariances, labels, probabilities, distances, runnersUp, runnerUpProbabilities } =
      this.#state;
    const { settings } = this;
    return {
      meta: { covariance, dimensions, logLikelihood, weight, iterations, converged, ofLeaves, warnings, settings },
      arrays: { weights, means, covariances, labels, probabilities, distances, runnersUp, runnerUpProbabilities },
    };
  }

  #args(X: Matrix, output: keyof Scores) {
    const { covariance, whiteners, logPeaks } = this.#state;
    return { X, output, covariance, means: this.means, whiteners, logPeaks };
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

/** @internal */
export async function restoreMixture(saved: Saved, run: Run): Promise<GaussianMixtureModel> {
  const meta = saved.meta({
    covariance: spread,
    dimensions: integer(1),
    logLikelihood: finite,
    weight: positive,
    iterations: integer(0),
    converged: boolean,
    ofLeaves: boolean,
    warnings: strings,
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
  const state = {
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
  };
  return new GaussianMixtureModel(state, {
    k,
    ...savedSettings(saved, { ...schema, k: integer(1) }),
    covariance: meta.covariance,
  });
}
