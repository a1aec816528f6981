import { addon, callSync, type Handle } from '../core/addon.js';
import { expected } from '../core/errors.js';
import type { FingerprintKind } from '../core/fingerprint-args.js';
import type { Fingerprints } from '../core/fingerprints.js';
import { type Run, type RunOptions, runJob, runSchema } from '../core/jobs.js';
import type { Matrix, MatrixLike } from '../core/matrix.js';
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
} from '../core/model.js';
import {
  FingerprintInput,
  type ModelInput,
  type RowLike,
  requireScoreMemory,
  type ScoreOptions,
  scoreSchema,
  TableInput,
} from '../core/model-input.js';
import { boolean, integer, optional, parseOptions, strings, text } from '../core/options.js';
import type { Saved, Snapshot } from '../core/persistence.js';
import { explainPair, explainRow, type GeminiPairExplanation, type GeminiRowExplanation } from './explain.js';
import { clusterBound, type GeminiSettings, layerSizes, sparseSchema } from './options.js';
import { type GeminiStep, type Network, Path, skipNorms } from './path.js';

/** @internal What the models of all steps share. */
export interface Fit {
  path: Path;
  columns: readonly string[] | undefined;
  fingerprints: FingerprintKind | undefined;
  settings: GeminiSettings;
  /** How the path ended, if badly. */
  warnings: readonly string[];
}

const MOST_NAMED = 5;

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
export class GeminiModel extends ClusterModel<GeminiSettings, GeminiRowExplanation, GeminiPairExplanation> {
  readonly kind = 'gemini';
  /** Every step, from dense to sparse. That of `gemini` has one. */
  readonly path: readonly GeminiStep[];
  /** Which step of the path this model is. */
  readonly step: number;
  /** Its GEMINI. */
  readonly score: number;
  /** The columns that it reads, in rising order. */
  readonly selectedFeatures: readonly number[];
  /** Their names, if the data had names. A column of categories is named once, for all of its features. */
  readonly selectedColumns: readonly string[] | undefined;
  /** The columns that fell along the whole path, first to last. */
  readonly eliminationOrder: readonly number[];
  /** For each column, the norm of its linear weights: 0 unless it is selected. */
  readonly importances: Float64Array;
  readonly #fit: Fit;
  readonly #network: Network;
  readonly #rows: Handle;
  readonly #input: ModelInput;

  private constructor(fit: Fit, step: number, labels: Int32Array, rows: Handle) {
    const { path, columns, fingerprints, settings } = fit;
    const { k } = path.shape;
    const input = fingerprints
      ? new FingerprintInput(fingerprints.bits, fingerprints.type)
      : new TableInput(path.arrays.means.length, columns);
    super({ labels, clusterCount: k, warnings: [...fit.warnings, ...emptyClusterWarning(labels, k)] }, settings, input);
    this.#input = input;
    this.#fit = fit;
    this.#network = path.network(step);
    this.#rows = rows;
    this.path = path.steps;
    this.step = step;
    this.score = path.steps[step].score;
    this.selectedFeatures = path.steps[step].features;
    this.selectedColumns =
      columns && Object.freeze([...new Set(this.selectedFeatures.map((feature) => columns[feature]))]);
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
    return (await GeminiModel.ofStep(this.#fit, step, rows, run)).adopt(this.preparation);
  }

  /**
   * The most likely cluster of each row. Rows have all the columns of the training data, selected or not.
   * @example const labels = await model.predict(newRows);
   */
  override async predict(X: MatrixLike | Fingerprints, options?: RunOptions): Promise<Int32Array> {
    const run = parseOptions('predict', options, runSchema);
    const args = { ...this.#network, X: await this.#input.rows(X, run.signal), probabilities: false };
    return (await runJob('geminiPredict', args, run)).values as Int32Array;
  }

  /**
   * For each row, the probability of each cluster, as a rows × k matrix of at most `maxMemory` bytes.
   * @example const { data, cols } = await model.predictProba(newRows); // data[row * cols + cluster]
   */
  async predictProba(X: MatrixLike | Fingerprints, options?: ScoreOptions): Promise<Matrix<Float64Array>> {
    const { maxMemory, ...run } = parseOptions('predictProba', options, scoreSchema);
    const rows = await this.#input.rows(X, run.signal);
    requireScoreMemory('predictProba', rows.rows, this.clusterCount, maxMemory);
    const { values } = await runJob('geminiPredict', { ...this.#network, X: rows, probabilities: true }, run);
    return { data: values as Float64Array, rows: rows.rows, cols: this.clusterCount };
  }

  /**
   * The most likely cluster of one row, at once.
   * @example model.predictOne([0.3, -1.2, 0.8])
   */
  override predictOne(row: RowLike): number {
    const X = this.#input.one(row);
    return callSync('geminiPredict', { ...this.#network, X, probabilities: false }).values[0];
  }

  /** @internal */
  protected summaryParts(): SummaryParts {
    const figures = { score: this.score, pathSteps: this.path.length };
    return { method: this.path.length > 1 ? 'Sparse GEMINI' : 'GEMINI', figures };
  }

  /** @internal */
  protected explainFit(counts: FitExplanation): Explanation<FitExplanation> {
    const { selectedFeatures, importances, path, step } = this;
    const [noun, name] = [this.#input.kind === 'table' ? 'column' : 'bit', this.#fit.columns];
    const columnOf = (j: number) => this.preparation?.feature(j).place ?? j;
    const byWeight = selectedFeatures.toSorted((a, b) => importances[b] - importances[a]);
    const read = [...new Map(byWeight.map((j) => [columnOf(j), j])).values()];
    const weightiest = read.slice(0, MOST_NAMED);
    const lines = [
      `A classifier was trained to pull ${counts.clusters} clusters of ${counted(counts.rows, 'row')} apart, and scores ${short(this.score)}.`,
      path.length > 1 &&
        `At step ${step} of its path it reads ${read.length} of ${counted(columnOf(importances.length - 1) + 1, noun)}.`,
      `The largest linear weights are on ${weightiest.map((j) => name?.[j] ?? `${noun} ${j}`).join(', ')}.`,
    ];
    return explanation(counts, lines.filter(Boolean).join(' '));
  }

  /** @internal */
  protected explainRow(row: number): Explanation<GeminiRowExplanation> {
    return explainRow(this.#subject(), row);
  }

  /** @internal */
  protected explainPair(row: number, other: number): Explanation<GeminiPairExplanation> {
    return explainPair(this.#subject(), row, other);
  }

  #subject() {
    const { labels, preparation } = this;
    return { network: this.#network, rows: this.#rows, labels, columns: this.#fit.columns, preparation };
  }

  /** Frees the model's copy of the training rows. It still predicts, but cannot explain, change step or be saved. */
  override dispose(): void {
    addon.dispose(this.#rows);
  }

  /** @internal */
  snapshot(): Snapshot {
    const { path, columns, fingerprints, warnings } = this.#fit;
    const { k, hidden } = path.shape;
    const data = { columns, binary: fingerprints !== undefined, type: fingerprints?.type };
    return {
      meta: { k, hidden: [...hidden], step: this.step, warnings, ...data, settings: this.settings },
      arrays: { ...path.arrays, labels: this.labels },
      object: this.#rows,
    };
  }

  /** @internal */
  static async restore(saved: Saved, run: Run): Promise<GeminiModel> {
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
    const network =
      hidden.length > 0 ? ({ model: 'mlp', hiddenLayers: hidden } as const) : ({ model: 'linear' } as const);
    const settings = { k, ...network, ...savedSettings(saved, sparseSchema) };
    return new GeminiModel({ path, columns, fingerprints, settings, warnings }, step, labels, rows);
  }
}

declare module '../core/persistence.js' {
  interface SavedKinds {
    gemini: GeminiModel;
  }
}
