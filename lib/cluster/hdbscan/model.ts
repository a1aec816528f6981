import { addon, callSync } from '../../core/addon.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type Run, type RunOptions, runJob, runSchema, splitRun } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import { ClusterModel, counted, type Explanation, type FitExplanation, type SummaryParts } from '../../core/model.js';
import { FingerprintInput, type ModelInput, type RowLike, TableInput } from '../../core/model-input.js';
import { parseOptions } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import type { SpaceArgs } from '../../core/space.js';
import type { Remedies } from '../../core/useless.js';
import { Explainer, type HdbscanPairExplanation, type HdbscanRowExplanation } from './explain.js';
import { checked, type HdbscanSelectionOptions, type HdbscanSettings, selectionSchema } from './options.js';
import { type HdbscanState, restoreState, select, snapshotOf } from './state.js';

/** For each new row: its cluster or -1, and how firmly it belongs there. */
export interface HdbscanMemberships {
  labels: Int32Array;
  strengths: Float64Array;
}

function warningsOf({ labels: { length: rows }, clusterCount, settings }: HdbscanState): string[] {
  const { minClusterSize, minSamples, maxClusterSize, allowSingleCluster } = settings;
  const warnings = [];
  if (rows < minSamples) {
    warnings.push(
      `X has ${counted(rows, 'row')}, fewer than minSamples (${minSamples}), so density is measured by all of them.`,
    );
  }
  if (clusterCount === 0) {
    const remedies = [
      'Lower minClusterSize or minSamples',
      maxClusterSize !== undefined && 'raise maxClusterSize',
      !allowSingleCluster && 'set allowSingleCluster if the data may be one cluster',
    ];
    const advice = remedies.filter(Boolean).join(', or ');
    warnings.push(`No group of minClusterSize (${minClusterSize}) rows stands apart, so all are noise. ${advice}.`);
  }
  return warnings;
}

/** What `hdbscan` returns. It keeps the rows and their index, for prediction. */
export class HdbscanModel extends ClusterModel<HdbscanSettings, HdbscanRowExplanation, HdbscanPairExplanation> {
  readonly kind = 'hdbscan';
  /** How firmly each row belongs to its cluster: 1 in its densest part, less towards its edge, and 0 for noise. */
  readonly strengths: Float64Array;
  /** For each row, the least distance within which it has `minSamples` rows, itself included. */
  readonly coreDistances: Float64Array;
  /** For each cluster, the sum over its rows of the range of 1 / distance in which they belong to it. */
  readonly stabilities: Float64Array;
  readonly #state: HdbscanState;
  readonly #input: ModelInput;
  readonly #explainer: Explainer;

  /** @internal */
  constructor(state: HdbscanState) {
    const { settings, shape } = state;
    const input =
      settings.metric === 'tanimoto' ? new FingerprintInput(shape.width, shape.type) : new TableInput(shape.width);
    super({ ...state, warnings: warningsOf(state) }, settings, input);
    this.strengths = state.strengths;
    this.coreDistances = state.tree.coreDistances;
    this.stabilities = state.stabilities;
    this.#state = state;
    this.#input = input;
    this.#explainer = new Explainer(state);
    Object.freeze(this);
  }

  /**
   * The model that another selection would have given at this `minSamples`, without measuring a distance again.
   * @example const coarser = await model.recluster({ minClusterSize: 100 });
   */
  async recluster(options: HdbscanSelectionOptions): Promise<HdbscanModel> {
    const schema = { ...runSchema, ...selectionSchema(this.settings) };
    const [changes, run] = splitRun(parseOptions('recluster', options, schema));
    const settings = checked({ ...this.settings, ...changes });
    return new HdbscanModel(await select(this.#state, this.#state.handle, settings, run)).adopt(this.preparation);
  }

  /**
   * The cluster that each row would join, or -1. The clusters stay as they are.
   * @example const labels = await model.predict(newRows);
   */
  override async predict(X: MatrixLike | Fingerprints, options?: RunOptions): Promise<Int32Array> {
    return (await this.#place(X, parseOptions('predict', options, runSchema))).labels;
  }

  /**
   * `predict`, with the strength of each row's membership.
   * @example const { labels, strengths } = await model.predictStrengths(newRows);
   */
  async predictStrengths(X: MatrixLike | Fingerprints, options?: RunOptions): Promise<HdbscanMemberships> {
    return this.#place(X, parseOptions('predictStrengths', options, runSchema));
  }

  /**
   * `predict` for one row, on the calling thread. It costs one search of the fitted rows.
   * @example model.predictOne([5.1, 3.5, 1.4, 0.2])
   */
  override predictOne(row: RowLike): number {
    return callSync('hdbscanPredict', this.#query(this.#input.one(row))).labels[0];
  }

  /** @internal For each cluster, the first of its rows of least core distance. */
  densestRows(): Int32Array {
    const { labels, coreDistances } = this;
    const rows = new Int32Array(this.clusterCount).fill(-1);
    for (let row = 0; row < labels.length; row++) {
      const label = labels[row];
      if (label >= 0 && (rows[label] < 0 || coreDistances[row] < coreDistances[rows[label]])) rows[label] = row;
    }
    return rows;
  }

  /** @internal */
  protected override remedies(): Remedies | undefined {
    const remedies = { finer: "Raise minClusterSize, or set selection to 'leaf'", coarser: 'Lower minSamples' };
    // No cluster has a warning of its own, and a single one was asked for.
    return this.clusterCount <= Number(this.settings.allowSingleCluster) ? undefined : remedies;
  }

  /** @internal */
  protected summaryParts(): SummaryParts {
    const members = this.sizes.reduce((sum, size) => sum + size, 0);
    const total = this.strengths.reduce((sum, strength) => sum + strength, 0);
    return { method: 'HDBSCAN', figures: { meanStrength: members && total / members } };
  }

  /** @internal */
  protected explainFit(counts: FitExplanation): Explanation<FitExplanation> {
    return this.#explainer.fit(counts);
  }

  /** @internal */
  protected explainRow(row: number): Explanation<HdbscanRowExplanation> {
    return this.#explainer.row(row);
  }

  /** @internal */
  protected explainPair(row: number, other: number): Explanation<HdbscanPairExplanation> {
    return this.#explainer.pair(row, other);
  }

  /** Frees the model's rows and index. It still explains, but cannot predict, recluster or be saved. */
  override dispose(): void {
    addon.dispose(this.#state.handle);
  }

  /** @internal */
  snapshot(): Snapshot {
    return snapshotOf(this.#state);
  }

  async #place(input: MatrixLike | Fingerprints, run: Run): Promise<HdbscanMemberships> {
    const X = await this.#input.rows(input, run.signal);
    return runJob('hdbscanPredict', this.#query(X), run, X.rows <= 64 ? 'query' : 'job');
  }

  #query(X: SpaceArgs['X']) {
    return { handle: this.#state.handle, minSamples: this.settings.minSamples, X };
  }
}

/** @internal */
export async function restoreHdbscan(saved: Saved, run: Run): Promise<HdbscanModel> {
  return new HdbscanModel(await restoreState(saved, run));
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    hdbscan: HdbscanModel;
  }
}
