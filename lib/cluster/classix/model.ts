import { addon, callSync } from '../../core/addon.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type Run, type RunOptions, runJob, runSchema, splitRun } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import { ClusterModel, type Explanation, type SummaryParts } from '../../core/model.js';
import { FingerprintInput, type ModelInput, type RowLike, TableInput } from '../../core/model-input.js';
import { parseOptions } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import type { SpaceArgs } from '../../core/space.js';
import type { Remedies } from '../../core/useless.js';
import type { GroupView } from '../../core/views.js';
import { type ClassixPairExplanation, type ClassixRowExplanation, type ClassixSummary, Explainer } from './explain.js';
import { type ClassixMergeOptions, type ClassixSettings, mergeSchema } from './options.js';
import { type ClassixState, merge, restoreState, snapshotOf } from './state.js';

function warningsOf({ settings: { minPts }, merged, groupSizes }: ClassixState): string[] {
  const rows = new Uint32Array(merged.length);
  for (let group = 0; group < merged.length; group++) {
    rows[merged[group]] += groupSizes[group];
    if (rows[merged[group]] >= minPts) return [];
  }
  return [`No cluster has minPts (${minPts}) rows. Raise radius or lower minPts.`];
}

/** What `classix` returns. Of the data it keeps only the starting points. */
export class ClassixModel extends ClusterModel<
  ClassixSettings,
  ClassixRowExplanation,
  ClassixPairExplanation,
  ClassixSummary
> {
  readonly kind = 'classix';
  /** Each row's group. Groups are numbered in the order of the sort key. */
  readonly groups: Uint32Array;
  /** For each group: the row that started it, its number of rows, and its cluster. */
  readonly startingPoints: Uint32Array;
  readonly groupSizes: Uint32Array;
  readonly groupLabels: Int32Array;
  /** What distances were divided by: `radius × scale` is the radius in the data's units. */
  readonly scale: number;
  /** The distances that the aggregation needed: the pairs of a free row and a starting point that sorting left in. */
  readonly distanceComputations: number;
  readonly #state: ClassixState;
  readonly #input: ModelInput;
  readonly #explainer: Explainer;

  /** @internal */
  constructor(state: ClassixState) {
    const { settings, width, type } = state;
    const input = settings.metric === 'tanimoto' ? new FingerprintInput(width, type) : new TableInput(width);
    super({ ...state, warnings: warningsOf(state) }, settings, input);
    this.#input = input;
    this.groups = state.groups;
    this.startingPoints = state.startingPoints;
    this.groupSizes = state.groupSizes;
    this.groupLabels = state.groupLabels;
    this.scale = state.scale;
    this.distanceComputations = state.distanceComputations;
    this.#state = state;
    this.#explainer = new Explainer(state);
    Object.freeze(this);
  }

  /**
   * The model that other merging options would have given, without the data and without aggregating again.
   * @example const coarser = await model.recluster({ minPts: 50, mergeScale: 1.8 });
   */
  async recluster(options: ClassixMergeOptions): Promise<ClassixModel> {
    const old = this.settings;
    const [changes, run] = splitRun(parseOptions('recluster', options, { ...runSchema, ...mergeSchema(old) }));
    const settings = Object.freeze({ ...old, ...changes });
    const sameLinks =
      old.merging === 'density' ||
      (old.mergeScale === settings.mergeScale && old.mergeTinyGroups && settings.mergeTinyGroups);
    const { handle, links } = this.#state;
    const state = await merge(this.#state, settings, { handle, links: sameLinks ? links : undefined }, run);
    return new ClassixModel(state).adopt(this.preparation);
  }

  /**
   * The cluster of the starting point nearest to each row.
   * @example const labels = await model.predict(newRows);
   */
  override async predict(input: MatrixLike | Fingerprints, options?: RunOptions): Promise<Int32Array> {
    const run = parseOptions('predict', options, runSchema);
    const X = await this.#input.rows(input, run.signal);
    const lane = X.rows <= 1024 ? 'query' : 'job';
    return (await runJob('classixPredict', this.#query(X), run, lane)).labels;
  }

  /**
   * `predict` for one row, on the calling thread.
   * @example model.predictOne([5.1, 3.5, 1.4, 0.2])
   */
  override predictOne(row: RowLike): number {
    return callSync('classixPredict', this.#query(this.#input.one(row))).labels[0];
  }

  /** @internal */
  protected override remedies(): Remedies | undefined {
    if (warningsOf(this.#state).length > 0 && this.settings.minPts > 1) return undefined;
    const orAuto = this.choice ? '' : ", or set it to 'auto'";
    return { finer: `Lower radius${orAuto}`, coarser: `Raise radius${orAuto}` };
  }

  /** @internal */
  protected summaryParts(): SummaryParts {
    const { merging, sorting, scaling, ...forFingerprints } = this.settings;
    return {
      method: 'CLASSIX',
      settings: this.#input.kind === 'table' ? this.settings : forFingerprints,
      figures: { groups: this.startingPoints.length, distanceComputations: this.distanceComputations },
    };
  }

  /** @internal */
  protected explainFit(): Explanation<ClassixSummary> {
    return this.#explainer.fit();
  }

  /** @internal */
  protected explainRow(row: number): Explanation<ClassixRowExplanation> {
    return this.#explainer.row(row);
  }

  /** @internal */
  protected explainPair(row: number, other: number): Explanation<ClassixPairExplanation> {
    return this.#explainer.pair(row, other);
  }

  /** @internal */
  groupView(): GroupView {
    const { groups: ofRow, startingPoints: starts, distances, links, movedTo, scale, settings } = this.#state;
    return { ofRow, starts, distances, links, movedTo, scale, metric: settings.metric };
  }

  override dispose(): void {
    addon.dispose(this.#state.handle);
  }

  /** @internal */
  snapshot(): Promise<Snapshot> {
    return snapshotOf(this.#state);
  }

  #query(X: SpaceArgs['X']) {
    return { handle: this.#state.handle, groupLabels: this.groupLabels, metric: this.settings.metric, X };
  }
}

/** @internal */
export async function restoreClassix(saved: Saved, run: Run): Promise<ClassixModel> {
  return new ClassixModel(await restoreState(saved, run));
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    classix: ClassixModel;
  }
}
