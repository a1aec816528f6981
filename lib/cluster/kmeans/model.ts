import type { Nearest } from '../../auto/silhouettes.js';
import { callSync } from '../../core/addon.js';
import { type RunOptions, runJob, runSchema } from '../../core/jobs.js';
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
import { type RowLike, type ScoreOptions, scoreSchema, TableInput } from '../../core/model-input.js';
import { boolean, integer, number, oneOf, parseOptions, strings, withDefault } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import type { Remedies } from '../../core/useless.js';
import { ALGORITHMS, type KMeansAlgorithm, type KMeansMetric, type KMeansSettings, metric, schema } from './options.js';

/** @internal What the native fit returns. */
export interface Fit {
  centers: Float64Array;
  labels: Int32Array;
  distances: Float64Array;
  runnersUp: Int32Array;
  runnerUpDistances: Float64Array;
  inertia: number;
  iterations: number;
  converged: boolean;
  distanceComputations: number;
  algorithm: KMeansAlgorithm;
}

interface State extends Fit {
  metric: KMeansMetric;
  dimensions: number;
  ofLeaves: boolean;
  warnings: readonly string[];
}

/** Why a row is in its cluster: that centre is nearer than the next. */
export interface KMeansExplanation {
  row: number;
  cluster: number;
  /** The distance from the row to its centre. */
  distance: number;
  /** The next nearest centre, or null if there is only one. */
  runnerUp: { cluster: number; distance: number } | null;
}

/** Why two rows are together or apart. */
export interface KMeansPairExplanation {
  rows: [KMeansExplanation, KMeansExplanation];
  together: boolean;
  /** @deprecated Use `together`. */
  sameCluster: boolean;
  /** The distance between their centres. */
  centerDistance: number;
}

/** The result of `kmeans`. */
export class KMeansModel extends ClusterModel<KMeansSettings, KMeansExplanation, KMeansPairExplanation> {
  readonly kind = 'kmeans';
  /** One row for each cluster. */
  readonly centers: Matrix<Float64Array>;
  /** The weighted sum of squared distances from the rows to their centres, or of cosine distances. */
  readonly inertia: number;
  /** The iterations of the restart that was kept. */
  readonly iterations: number;
  /** False if the fit stopped at `maxIterations`. */
  readonly converged: boolean;
  /** The distances computed by the iterations of all restarts. Lloyd's algorithm takes rows × k in each. */
  readonly distanceComputations: number;
  /** The algorithm that ran, which for `'auto'` is its choice. */
  readonly algorithm: KMeansAlgorithm;
  readonly #state: State;
  readonly #input: TableInput;

  /** @internal */
  constructor(state: State, settings: KMeansSettings) {
    const { centers, dimensions: cols, labels, warnings } = state;
    const input = new TableInput(cols);
    super({ labels, clusterCount: centers.length / cols, warnings }, settings, input);
    this.#input = input;
    this.centers = Object.freeze({ data: centers, rows: this.clusterCount, cols });
    this.inertia = state.inertia;
    this.iterations = state.iterations;
    this.converged = state.converged;
    this.distanceComputations = state.distanceComputations;
    this.algorithm = state.algorithm;
    this.#state = state;
    Object.freeze(this);
  }

  /** @internal */
  get nearest(): Nearest {
    return { ...this.#state, clusterCount: this.clusterCount };
  }

  /**
   * Each row's nearest centre, the lowest of equals.
   * @example const labels = await model.predict([[0, 1], [8, 8]]);
   */
  override async predict(X: MatrixLike, options?: RunOptions): Promise<Int32Array> {
    const run = parseOptions('predict', options, runSchema);
    const matrix = await this.#input.rows(X, run.signal);
    const args = { X: matrix, centers: this.centers, metric: this.#state.metric };
    return (await runJob('kmeansPredict', args, run, this.#lane(matrix))).labels;
  }

  /**
   * What `predict` gives for one row, at once.
   * @example model.predictOne([8, 8]);
   */
  override predictOne(row: RowLike): number {
    return callSync('kmeansPredict', { X: this.#input.one(row), centers: this.centers, metric: this.#state.metric })
      .labels[0];
  }

  /**
   * The distance from each row to each centre, as a rows × k matrix of at most `maxMemory` bytes.
   * @example const { data } = await model.transform([[8, 8]]);
   */
  async transform(X: MatrixLike, options?: ScoreOptions): Promise<Matrix<Float64Array>> {
    const { maxMemory: limit, ...run } = parseOptions('transform', options, scoreSchema);
    const matrix = await this.#input.rows(X, run.signal);
    const args = { X: matrix, centers: this.centers, metric: this.#state.metric, maxMemory: limit };
    const { data } = await runJob('kmeansTransform', args, run, this.#lane(matrix));
    return { data, rows: matrix.rows, cols: this.clusterCount };
  }

  /** @internal */
  protected override remedies(): Remedies | undefined {
    return this.#state.ofLeaves ? undefined : super.remedies();
  }

  /** @internal */
  protected summaryParts(): SummaryParts {
    const { inertia, iterations, distanceComputations } = this;
    return { method: 'k-means', figures: { inertia, iterations, distanceComputations } };
  }

  /** @internal */
  protected explainFit(counts: FitExplanation): Explanation<FitExplanation> {
    const rows = counted(counts.rows, this.#state.ofLeaves ? 'leaf row' : 'row');
    const words =
      `k-means gave each of ${rows} to the nearest of ${counted(counts.clusters, 'centre')}, and moved each centre to ` +
      `the mean ${this.#state.metric === 'cosine' ? 'direction ' : ''}of its rows. It ${this.converged ? 'settled' : 'was stopped'} after ` +
      `${counted(this.iterations, 'iteration')}, with an inertia of ${short(this.inertia)}.`;
    return explanation(counts, words);
  }

  /** @internal */
  protected explainPair(row: number, other: number): Explanation<KMeansPairExplanation> {
    const [first, second] = [this.explainRow(row), this.explainRow(other)];
    const together = first.cluster === second.cluster;
    const centerDistance = this.#centerDistance(first.cluster, second.cluster);
    const verdict = together
      ? 'share their nearest centre'
      : `are nearest to different centres, which lie ${short(centerDistance)} apart`;
    const words = `${this.#state.ofLeaves ? 'Leaf rows' : 'Rows'} ${row} and ${other} ${verdict}. ${first} ${second}`;
    return explanation<KMeansPairExplanation>(
      { rows: [first, second], together, sameCluster: together, centerDistance },
      words,
    );
  }

  /** @internal */
  snapshot(): Snapshot {
    const { centers, labels, distances, runnersUp, runnerUpDistances, ...meta } = this.#state;
    const arrays = { centers, labels, distances, runnersUp, runnerUpDistances };
    return { meta: { ...meta, settings: this.settings }, arrays };
  }

  /** @internal */
  protected explainRow(row: number): Explanation<KMeansExplanation> {
    const { labels, distances, runnersUp, runnerUpDistances, ofLeaves } = this.#state;
    const [cluster, distance] = [labels[row], distances[row]];
    const runnerUp = runnersUp[row] < 0 ? null : { cluster: runnersUp[row], distance: runnerUpDistances[row] };
    let words = `${ofLeaves ? 'Leaf row' : 'Row'} ${row} is in cluster ${cluster}, whose centre is the `;
    words += `${runnerUp ? 'nearest' : 'only one'}, at ${short(distance)}.`;
    if (runnerUp) words += ` The next is that of cluster ${runnerUp.cluster}, at ${short(runnerUp.distance)}.`;
    return explanation({ row, cluster, distance, runnerUp }, words);
  }

  #centerDistance(a: number, b: number): number {
    const { data, cols } = this.centers;
    const center = (c: number) => ({ data: data.subarray(c * cols, (c + 1) * cols), rows: 1, cols });
    if (a === b) return 0;
    const [first, { metric }] = [Uint32Array.of(0), this.#state];
    return callSync('rowDistances', { X: center(a), Y: center(b), metric, from: first, to: first }).distances[0];
  }

  /** A millisecond's work should not queue behind long fits. */
  #lane({ rows }: Matrix) {
    return rows * this.centers.data.length <= 1e7 ? 'query' : 'job';
  }
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    kmeans: KMeansModel;
  }
}

/** @internal */
export function restoreKMeans(saved: Saved): KMeansModel {
  const meta = saved.meta({
    metric: withDefault(metric, 'euclidean'),
    dimensions: integer(1),
    inertia: number(0),
    iterations: integer(0),
    converged: boolean,
    distanceComputations: number(0),
    algorithm: oneOf(ALGORITHMS),
    ofLeaves: boolean,
    warnings: strings,
  });
  const centers = saved.array('centers', Float64Array);
  const k = centers.length / meta.dimensions;
  saved.require(Number.isInteger(k) && k > 0 && centers.every(Number.isFinite), 'its centres are malformed');
  const labels = savedIndices(saved, 'labels', Int32Array, { bound: k });
  const { length } = labels;
  const state = {
    ...meta,
    centers,
    labels,
    distances: saved.array('distances', Float64Array, length),
    runnersUp: savedIndices(saved, 'runnersUp', Int32Array, { least: -1, bound: k, length }),
    runnerUpDistances: saved.array('runnerUpDistances', Float64Array, length),
  };
  const { init, ...settings } = savedSettings(saved, { ...schema, k: integer(1) });
  const named = typeof init === 'string' ? init : undefined;
  return new KMeansModel(state, { k, ...settings, init: named, metric: meta.metric, algorithm: meta.algorithm });
}
