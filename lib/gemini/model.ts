import { addon, callSync, type Handle } from '../core/addon.js';
import { CoppiceError, expected } from '../core/errors.js';
import {
  type FingerprintArg,
  type FingerprintKind,
  fingerprintsArg,
  singleFingerprint,
} from '../core/fingerprint-args.js';
import type { Fingerprints } from '../core/fingerprints.js';
import { type Run, type RunOptions, runJob, runSchema } from '../core/jobs.js';
import { checkRow, type Matrix, type MatrixLike, matrixArg, toMatrix } from '../core/matrix.js';
import { ClusterModel, type Explanation, savedIndices } from '../core/model.js';
import { boolean, check, integer, optional, parseOptions, text } from '../core/options.js';
import { registerKind, type Saved, type Snapshot } from '../core/persistence.js';
import { explainPair, explainRow, type GeminiPairExplanation, type GeminiRowExplanation } from './explain.js';
import { clusterBound, layerSizes } from './options.js';
import { type GeminiStep, type Network, Path, skipNorms } from './path.js';

/** @internal What the models of all steps share. */
export interface Fit {
  path: Path;
  columns: readonly string[] | undefined;
  fingerprints: FingerprintKind | undefined;
  /** How the path ended, if badly. */
  warnings: readonly string[];
}

function emptyClusterWarning(labels: Int32Array, k: number): string[] {
  const used = new Uint8Array(k);
  let count = 0;
  for (let i = 0; i < labels.length && count < k; i++) {
    count += 1 - used[labels[i]];
    used[labels[i]] = 1;
  }
  return count < k ? [`Only ${count} of the ${k} clusters ${count === 1 ? 'has' : 'have'} any rows`] : [];
}

/** What `gemini` and `sparseGemini` return: a classifier, and the path of models that it was taken from. */
export class GeminiModel extends ClusterModel {
  readonly kind = 'gemini';
  /** Every step, from dense to sparse. That of `gemini` has one. */
  readonly path: readonly GeminiStep[];
  /** Which step of the path this model is. */
  readonly step: number;
  /** Its GEMINI. */
  readonly score: number;
  /** The columns that it reads, in rising order. */
  readonly selectedFeatures: readonly number[];
  /** Their names, if the data had names. */
  readonly selectedColumns: readonly string[] | undefined;
  /** The columns that fell along the whole path, first to last. */
  readonly eliminationOrder: readonly number[];
  /** For each column, the norm of its linear weights: 0 unless it is selected. */
  readonly importances: Float64Array;
  readonly #fit: Fit;
  readonly #network: Network;
  readonly #rows: Handle;

  private constructor(fit: Fit, step: number, labels: Int32Array, rows: Handle) {
    const { path, columns } = fit;
    const { k } = path.shape;
    super({ labels, clusterCount: k, warnings: [...fit.warnings, ...emptyClusterWarning(labels, k)] });
    this.#fit = fit;
    this.#network = path.network(step);
    this.#rows = rows;
    this.path = path.steps;
    this.step = step;
    this.score = path.steps[step].score;
    this.selectedFeatures = path.steps[step].features;
    this.selectedColumns = columns && Object.freeze(this.selectedFeatures.map((feature) => columns[feature]));
    this.eliminationOrder = Object.freeze(Array.from(path.arrays.fallen));
    this.importances = skipNorms(this.#network);
    Object.freeze(this);
  }

  /** @internal Takes over the handle `rows`. */
  static async ofStep(fit: Fit, step: number, rows: Handle, run: Run): Promise<GeminiModel> {
    try {
      const args = { ...fit.path.network(step), rows, probabilities: false };
      return new GeminiModel(fit, step, (await runJob('geminiPredict', args, run)).values as Int32Array, rows);
    } catch (error) {
      addon.dispose(rows);
      throw error;
    }
  }

  /**
   * The model of another step of the path, with its own labels.
   * @example const sparsest = await model.atStep(model.path.length - 1);
   */
  async atStep(step: number, options?: RunOptions): Promise<GeminiModel> {
    const run = parseOptions('atStep', options, runSchema);
    if (!Number.isInteger(step) || step < 0 || step >= this.path.length) {
      throw expected(`an integer from 0 to ${this.path.length - 1}`, 'step', step);
    }
    const { rows } = callSync('geminiShareRows', { rows: this.#rows });
    return GeminiModel.ofStep(this.#fit, step, rows, run);
  }

  /**
   * The most likely cluster of each row. Rows have all the columns of the training data, selected or not.
   * @example const labels = await model.predict(newRows);
   */
  async predict(X: MatrixLike | Fingerprints, options?: RunOptions): Promise<Int32Array> {
    return this.#apply<Int32Array>(X, false, parseOptions('predict', options, runSchema));
  }

  /**
   * For each row, the probability of each cluster.
   * @example const { data, cols } = await model.predictProba(newRows); // data[row * cols + cluster]
   */
  async predictProba(X: MatrixLike | Fingerprints, options?: RunOptions): Promise<Matrix<Float64Array>> {
    const data = await this.#apply<Float64Array>(X, true, parseOptions('predictProba', options, runSchema));
    return { data, rows: data.length / this.clusterCount, cols: this.clusterCount };
  }

  /**
   * The most likely cluster of one row, at once.
   * @example model.predictOne([0.3, -1.2, 0.8])
   */
  predictOne(row: ArrayLike<number> | Fingerprints): number {
    const { fingerprints } = this.#fit;
    const cols = this.#network.means.length;
    const X = fingerprints
      ? { data: singleFingerprint(row as Uint8Array, 'row', fingerprints), rows: 1, bits: cols }
      : { data: Float64Array.from(checkRow(row as ArrayLike<number>, cols)), rows: 1, cols };
    return callSync('geminiPredict', { ...this.#network, X, probabilities: false }).values[0];
  }

  /**
   * Which columns put a training row in its cluster, or keep two rows together or apart.
   * @example console.log(String(model.explain(7)));
   */
  explain(row: number): Explanation<GeminiRowExplanation>;
  explain(row: number, other: number): Explanation<GeminiPairExplanation>;
  explain(row: number, other?: number): Explanation<GeminiRowExplanation | GeminiPairExplanation> {
    this.checkRowNumber(row);
    const subject = { network: this.#network, rows: this.#rows, labels: this.labels, columns: this.#fit.columns };
    if (other === undefined) return explainRow(subject, row);
    this.checkRowNumber(other, 'other');
    return explainPair(subject, row, other);
  }

  /** Frees the model's copy of the training rows. It still predicts, but cannot explain, change step or be saved. */
  override dispose(): void {
    addon.dispose(this.#rows);
  }

  async #apply<Values>(input: MatrixLike | Fingerprints, probabilities: boolean, run: Run): Promise<Values> {
    const { fingerprints, columns } = this.#fit;
    let X: Matrix | FingerprintArg;
    if (fingerprints) {
      X = fingerprintsArg(input as Fingerprints, 'X', fingerprints);
    } else {
      const matrix = await toMatrix(input as MatrixLike, { cols: this.#network.means.length, signal: run.signal });
      const moved = columns && matrix.columns?.findIndex((name, j) => name !== columns[j] && columns.includes(name));
      if (columns && moved !== undefined && moved >= 0) {
        const found = `"${matrix.columns?.[moved]}"`;
        throw new CoppiceError(
          'INCOMPATIBLE',
          `Expected "${columns[moved]}" as column ${moved} of X but found ${found}`,
        );
      }
      X = matrixArg(matrix);
    }
    return (await runJob('geminiPredict', { ...this.#network, X, probabilities }, run)).values as Values;
  }

  /** @internal */
  snapshot(): Snapshot {
    const { path, columns, fingerprints, warnings } = this.#fit;
    const { k, hidden } = path.shape;
    const data = { columns, binary: fingerprints !== undefined, type: fingerprints?.type };
    return {
      meta: { k, hidden: [...hidden], step: this.step, warnings, ...data },
      arrays: { ...path.arrays, labels: this.labels },
      object: this.#rows,
    };
  }

  /** @internal */
  static async restore(saved: Saved, run: Run): Promise<GeminiModel> {
    const strings = check<string[]>(
      'strings',
      (list) => Array.isArray(list) && list.every((s) => typeof s === 'string'),
    );
    const { k, hidden, step, warnings, columns, binary, type } = saved.meta({
      k: clusterBound,
      hidden: layerSizes,
      step: integer(0),
      warnings: strings,
      columns: optional(strings),
      binary: boolean,
      type: optional(text),
    });
    const path = Path.restore(saved, { k, hidden: Uint32Array.from(hidden) });
    const cols = path.arrays.means.length;
    saved.require(step < path.steps.length, 'its step is not on its path');
    saved.require(columns === undefined || columns.length === cols, 'it has the wrong number of column names');
    const labels = savedIndices(saved, 'labels', Int32Array, { bound: k });
    const args = { archive: saved.archive, rows: labels.length, cols, binary };
    const { rows } = await runJob('geminiRestoreRows', args, run);
    const fingerprints = binary ? { bits: cols, type } : undefined;
    return new GeminiModel({ path, columns, fingerprints, warnings }, step, labels, rows);
  }
}

registerKind('gemini', GeminiModel.restore);
declare module '../core/persistence.js' {
  interface SavedKinds {
    gemini: GeminiModel;
  }
}
