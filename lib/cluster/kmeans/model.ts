import { type RunOptions, runJob, runSchema } from '../../core/jobs.js';
import { type Matrix, type MatrixLike, matrixArg, toMatrix } from '../../core/matrix.js';
import { ClusterModel, type Explanation, explanation, savedIndices, short } from '../../core/model.js';
import { boolean, check, integer, maxMemory, number, oneOf, parseOptions } from '../../core/options.js';
import { registerKind, type Snapshot } from '../../core/persistence.js';
import { NearestCenter } from './nearest.js';
import { ALGORITHMS, type KMeansAlgorithm } from './options.js';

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
  dimensions: number;
  ofLeaves: boolean;
  warnings: readonly string[];
}

/** Why a row is in its cluster: that centre is nearer than the next. */
export interface KMeansExplanation {
  row: number;
  cluster: number;
  /** The Euclidean distance from the row to its centre. */
  distance: number;
  /** The next nearest centre, or null if there is only one. */
  runnerUp: { cluster: number; distance: number } | null;
}

/** Why two rows are together or apart. */
export interface KMeansPairExplanation {
  rows: [KMeansExplanation, KMeansExplanation];
  sameCluster: boolean;
  /** The distance between their centres. */
  centerDistance: number;
}

/** The result of `kmeans`. */
export class KMeansModel extends ClusterModel {
  readonly kind = 'kmeans';
  /** One row for each cluster. */
  readonly centers: Matrix<Float64Array>;
  /** The weighted sum of squared distances from the rows to their centres. */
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
  #nearest: NearestCenter | undefined;

  /** @internal */
  constructor(state: State) {
    const { centers, dimensions: cols, labels, warnings } = state;
    super({ labels, clusterCount: centers.length / cols, warnings });
    this.centers = Object.freeze({ data: centers, rows: this.clusterCount, cols });
    this.inertia = state.inertia;
    this.iterations = state.iterations;
    this.converged = state.converged;
    this.distanceComputations = state.distanceComputations;
    this.algorithm = state.algorithm;
    this.#state = state;
    Object.freeze(this);
  }

  /**
   * Each row's nearest centre, the lowest of equals.
   * @example const labels = await model.predict([[0, 1], [8, 8]]);
   */
  async predict(X: MatrixLike, options?: RunOptions): Promise<Int32Array> {
    const run = parseOptions('predict', options, runSchema);
    const matrix = await toMatrix(X, { cols: this.centers.cols, signal: run.signal });
    const args = { X: matrixArg(matrix), centers: this.centers };
    return (await runJob('kmeansPredict', args, run, this.#lane(matrix))).labels;
  }

  /**
   * What `predict` gives for one row, at once.
   * @example model.predictOne([8, 8]);
   */
  predictOne(row: ArrayLike<number>): number {
    this.#nearest ??= new NearestCenter(this.centers);
    return this.#nearest.find(row);
  }

  /**
   * The Euclidean distance from each row to each centre, as a rows × k matrix of at most `maxMemory` bytes.
   * @example const { data } = await model.transform([[8, 8]]);
   */
  async transform(X: MatrixLike, options?: RunOptions & { maxMemory?: number }): Promise<Matrix<Float64Array>> {
    const { maxMemory: limit, ...run } = parseOptions('transform', options, { ...runSchema, maxMemory });
    const matrix = await toMatrix(X, { cols: this.centers.cols, signal: run.signal });
    const args = { X: matrixArg(matrix), centers: this.centers, maxMemory: limit };
    const { data } = await runJob('kmeansTransform', args, run, this.#lane(matrix));
    return { data, rows: matrix.rows, cols: this.clusterCount };
  }

  /**
   * Why a row is in its cluster, or why two rows are together or apart.
   * @example String(model.explain(0)); // 'Row 0 is in cluster 1, whose centre is the nearest, at 0.5. The next …'
   */
  explain(row: number): Explanation<KMeansExplanation>;
  explain(row: number, other: number): Explanation<KMeansPairExplanation>;
  explain(row: number, other?: number): Explanation<KMeansExplanation | KMeansPairExplanation> {
    this.checkRowNumber(row);
    const first = this.#explainRow(row);
    if (other === undefined) return first;
    this.checkRowNumber(other, 'other');
    const second = this.#explainRow(other);
    const sameCluster = first.cluster === second.cluster;
    const centerDistance = this.#centerDistance(first.cluster, second.cluster);
    const verdict = sameCluster
      ? 'share their nearest centre'
      : `are nearest to different centres, which lie ${short(centerDistance)} apart`;
    const words = `${this.#state.ofLeaves ? 'Leaf rows' : 'Rows'} ${row} and ${other} ${verdict}. ${first} ${second}`;
    return explanation<KMeansPairExplanation>({ rows: [first, second], sameCluster, centerDistance }, words);
  }

  /** @internal */
  snapshot(): Snapshot {
    const { centers, labels, distances, runnersUp, runnerUpDistances, ...meta } = this.#state;
    return { meta, arrays: { centers, labels, distances, runnersUp, runnerUpDistances } };
  }

  #explainRow(row: number): Explanation<KMeansExplanation> {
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
    let sum = 0;
    for (let j = 0; j < cols; j++) sum += (data[a * cols + j] - data[b * cols + j]) ** 2;
    return Math.sqrt(sum);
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

registerKind('kmeans', (saved) => {
  const meta = saved.meta({
    dimensions: integer(1),
    inertia: number(0),
    iterations: integer(0),
    converged: boolean,
    distanceComputations: number(0),
    algorithm: oneOf(ALGORITHMS),
    ofLeaves: boolean,
    warnings: check<string[]>('strings', (list) => Array.isArray(list) && list.every((w) => typeof w === 'string')),
  });
  const centers = saved.array('centers', Float64Array);
  const k = centers.length / meta.dimensions;
  saved.require(Number.isInteger(k) && k > 0 && centers.every(Number.isFinite), 'its centres are malformed');
  const labels = savedIndices(saved, 'labels', Int32Array, { bound: k });
  const { length } = labels;
  return new KMeansModel({
    ...meta,
    centers,
    labels,
    distances: saved.array('distances', Float64Array, length),
    runnersUp: savedIndices(saved, 'runnersUp', Int32Array, { least: -1, bound: k, length }),
    runnerUpDistances: saved.array('runnerUpDistances', Float64Array, length),
  });
});
