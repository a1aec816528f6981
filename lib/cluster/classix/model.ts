import { addon, callSync } from '../../core/addon.js';
import { fingerprintsArg, singleFingerprint } from '../../core/fingerprint-args.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type RunOptions, runJob, runSchema, splitRun } from '../../core/jobs.js';
import { checkRow, type MatrixLike, matrixArg, toMatrix } from '../../core/matrix.js';
import { ClusterModel, type Explanation } from '../../core/model.js';
import { parseOptions } from '../../core/options.js';
import { registerKind, type Snapshot } from '../../core/persistence.js';
import type { SpaceArgs } from '../../core/space.js';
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
export class ClassixModel extends ClusterModel {
  readonly kind = 'classix';
  readonly settings: ClassixSettings;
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
  readonly #explainer: Explainer;

  /** @internal */
  constructor(state: ClassixState) {
    super({ ...state, warnings: warningsOf(state) });
    this.settings = state.settings;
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
    return new ClassixModel(await merge(this.#state, settings, { handle, links: sameLinks ? links : undefined }, run));
  }

  /**
   * The cluster of the starting point nearest to each row.
   * @example const labels = await model.predict(newRows);
   */
  async predict(input: MatrixLike | Fingerprints, options?: RunOptions): Promise<Int32Array> {
    const run = parseOptions('predict', options, runSchema);
    const { width, type } = this.#state;
    const X =
      this.settings.metric === 'tanimoto'
        ? fingerprintsArg(input as Fingerprints, 'X', { bits: width, type })
        : matrixArg(await toMatrix(input as MatrixLike, { cols: width, signal: run.signal }));
    const lane = X.rows <= 1024 ? 'query' : 'job';
    return (await runJob('classixPredict', this.#query(X), run, lane)).labels;
  }

  /**
   * `predict` for one row, on the calling thread.
   * @example model.predictOne([5.1, 3.5, 1.4, 0.2])
   */
  predictOne(row: ArrayLike<number> | Fingerprints): number {
    const { width, type } = this.#state;
    const X =
      this.settings.metric === 'tanimoto'
        ? { data: singleFingerprint(row as Uint8Array, 'row', { bits: width, type }), rows: 1, bits: width }
        : { data: Float64Array.from(checkRow(row as ArrayLike<number>, width)), rows: 1, cols: width };
    return callSync('classixPredict', this.#query(X)).labels[0];
  }

  /**
   * Explains the whole fit, one row, or why two rows are together or apart.
   * @example console.log(String(model.explain(0, 42)));
   */
  explain(): Explanation<ClassixSummary>;
  explain(row: number): Explanation<ClassixRowExplanation>;
  explain(row: number, other: number): Explanation<ClassixPairExplanation>;
  explain(row?: number, other?: number): object {
    if (row === undefined && other === undefined) return this.#explainer.fit();
    this.checkRowNumber(row as number);
    if (other === undefined) return this.#explainer.row(row as number);
    this.checkRowNumber(other, 'the other row');
    return this.#explainer.pair(row as number, other);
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

registerKind('classix', async (saved, run) => new ClassixModel(await restoreState(saved, run)));

declare module '../../core/persistence.js' {
  interface SavedKinds {
    classix: ClassixModel;
  }
}
