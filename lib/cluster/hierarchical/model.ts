// A cut of a hierarchy.

import { callSync } from '../../core/addon.js';
import { type ClusterCount, countOrAuto, isLeftOpen } from '../../core/choice.js';
import { CoppiceError } from '../../core/errors.js';
import { type RunOptions, runJob, runSchema } from '../../core/jobs.js';
import type { Matrix, MatrixLike } from '../../core/matrix.js';
import {
  ClusterModel,
  counted,
  type Explanation,
  explanation,
  type FitExplanation,
  type SummaryParts,
  short,
} from '../../core/model.js';
import { type RowLike, TableInput } from '../../core/model-input.js';
import { clusterCount, described, integer, number, optional, parseOptions } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import type { Remedies } from '../../core/useless.js';
import { chooseCut } from './choose-cut.js';
import type { LinkageMetric } from './input.js';
import type { Algorithm, Linkage } from './linkages.js';
import { type HierarchyState, savedState, stateSnapshot } from './state.js';

/** Where to cut: give one of the two. */
export type CutOptions<Count = ClusterCount> =
  | {
      /** The number of clusters. The last `k - 1` merges are undone. `'auto'` or `{ min, max }` chooses it by the gaps between merges. */
      k: Count;
      height?: undefined;
    }
  | {
      /** No merge inside a cluster is higher than this. */
      height: number;
      k?: undefined;
    };

/** How a row came into its cluster. A height is `null` where there is no such merge. */
export interface HierarchicalRowExplanation {
  row: number;
  cluster: number;
  clusterSize: number;
  /** The height of the row's first merge, if that lies inside the cluster. */
  joinedAt: number | null;
  /** The height of the merge that completed the cluster. */
  formedAt: number | null;
  /** The height of the merge, undone by the cut, that would join the cluster to others. */
  mergesAt: number | null;
}

/** Where two rows meet in the hierarchy. */
export interface HierarchicalPairExplanation {
  rows: [number, number];
  clusters: [number, number];
  together: boolean;
  /** The height of the first merge that holds both: their cophenetic distance. */
  height: number;
  /** How many rows that merge holds. */
  size: number;
}

/** The options of the hierarchy, and those of the cut. */
export type HierarchicalSettings = Readonly<
  { linkage: Linkage; metric: LinkageMetric; algorithm?: Algorithm } & CutOptions<number>
>;

/** @internal */
export const cutSchema = (leafCount?: number) => ({
  k: clusterCount(optional(countOrAuto(integer(1, leafCount)))),
  height: described('cut the dendrogram at this height', optional(number(0)), { placeholder: 'h' }),
});

/** Flat clusters, made by `Hierarchy.cut`, and numbered in order of their first rows. */
export class HierarchicalModel extends ClusterModel<
  HierarchicalSettings,
  HierarchicalRowExplanation,
  HierarchicalPairExplanation
> {
  readonly kind = 'hierarchical';
  readonly linkage: Linkage;
  readonly #state: HierarchyState;
  readonly #cut: CutOptions<number>;
  readonly #tops: readonly number[];

  /** @internal */
  constructor(state: HierarchyState, cut: CutOptions<number>, input?: TableInput) {
    const { tree, linkage, metric, algorithm } = state;
    const { labels, tops } = tree.flatten(cut.k === undefined ? tree.nodesUpTo(cut.height) : tree.nodesLeaving(cut.k));
    super({ labels, clusterCount: tops.length }, { linkage, metric, algorithm, ...cut }, input);
    this.linkage = state.linkage;
    this.#state = state;
    this.#cut = cut;
    this.#tops = tops;
    Object.freeze(this);
  }

  /** All the merges of the hierarchy that was cut, as in `Hierarchy.merges`. */
  get merges(): Float64Array {
    return this.#state.tree.merges;
  }

  /** @internal */
  protected override remedies(): Remedies | undefined {
    const { k, linkage, metric } = this.settings;
    if (this.#state.means || k === 1) return undefined;
    const even = metric === 'euclidean' ? 'ward' : 'complete';
    const orOther = linkage === even ? '' : `, or set linkage to '${even}'`;
    return k === undefined
      ? { finer: `Lower height${orOther}`, coarser: 'Raise height' }
      : { finer: `Raise k${orOther}`, coarser: 'Lower k' };
  }

  /** @internal */
  protected summaryParts(): SummaryParts {
    return { method: 'Hierarchical', figures: {} };
  }

  /** @internal */
  protected explainFit(counts: FitExplanation): Explanation<FitExplanation> {
    const { tree, means } = this.#state;
    const merged = means ? `a CF-tree's ${counted(counts.rows, 'leaf', 'leaves')}` : counted(counts.rows, 'row');
    const kept = this.#tops.reduce((highest, top) => Math.max(highest, tree.height(top)), 0);
    const undone = this.#tops.reduce(
      (lowest, top) => (top === tree.root ? lowest : Math.min(lowest, tree.height(tree.parent(top)))),
      Infinity,
    );
    const lines = [
      `Under ${this.linkage} linkage, the two closest clusters of ${merged} were merged again and again.`,
      `The cut leaves ${counted(counts.clusters, 'cluster')}, each complete by height ${short(kept)}.`,
    ];
    if (undone < Infinity) lines.push(`The lowest merge that it undoes is at ${short(undone)}.`);
    return explanation(counts, lines.join(' '));
  }

  get #source(): string {
    return this.#state.means ? " of the tree's leaves" : '';
  }

  /** @internal */
  protected explainRow(row: number): Explanation<HierarchicalRowExplanation> {
    const { tree } = this.#state;
    const cluster = this.labels[row];
    const top = this.#tops[cluster];
    const clusterSize = tree.size(top);
    const [joinedAt, formedAt] = top === row ? [null, null] : [tree.height(tree.parent(row)), tree.height(top)];
    const mergesAt = top === tree.root ? null : tree.height(tree.parent(top));
    const inside =
      joinedAt === null || formedAt === null
        ? `is alone in cluster ${cluster}.`
        : `is in cluster ${cluster}, one of ${clusterSize}. Under ${this.linkage} linkage it first merged at height ` +
          `${short(joinedAt)}, and the cluster was complete at ${short(formedAt)}.`;
    const above = mergesAt === null ? '' : ` The cut undoes its next merge, at height ${short(mergesAt)}.`;
    const words = `Row ${row}${this.#source} ${inside}${above}`;
    return explanation({ row, cluster, clusterSize, joinedAt, formedAt, mergesAt }, words);
  }

  /** @internal */
  protected explainPair(row: number, other: number): Explanation<HierarchicalPairExplanation> {
    const { tree } = this.#state;
    const clusters: [number, number] = [this.labels[row], this.labels[other]];
    const together = clusters[0] === clusters[1];
    const node = tree.meeting(row, other);
    const [height, size] = [tree.height(node), tree.size(node)];
    const where = together ? `both in cluster ${clusters[0]}` : `in clusters ${clusters[0]} and ${clusters[1]}`;
    const words =
      `Rows ${row} and ${other}${this.#source} are ${where}: ${this.linkage} linkage joins them at height ` +
      `${short(height)}, in a group of ${size}${together ? '' : ', and the cut undoes that merge'}.`;
    return explanation<HierarchicalPairExplanation>({ rows: [row, other], clusters, together, height, size }, words);
  }

  /** @internal */
  snapshot(): Snapshot {
    return stateSnapshot(this.#state, this.#cut);
  }
}

/** Below this many products, a prediction is a short query. */
const QUERY_WORK = 1 << 22;

/** A cut of a hierarchy on a CF-tree. `labels` are those of the leaves, and `predict` labels rows. */
export class CFHierarchicalModel extends HierarchicalModel {
  readonly #means: Matrix<Float64Array>;
  readonly #input: TableInput;

  /** @internal */
  constructor(state: HierarchyState, cut: CutOptions<number>, means: Matrix<Float64Array>) {
    const input = new TableInput(means.cols);
    super(state, cut, input);
    this.#input = input;
    this.#means = means;
  }

  /**
   * Gives each row the cluster of the leaf whose mean is nearest.
   * @example const labels = await hierarchy.cut({ k: 5 }).predict(X);
   */
  override async predict(X: MatrixLike, options?: RunOptions): Promise<Int32Array> {
    const run = parseOptions('predict', options, runSchema);
    const matrix = await this.#input.rows(X, run.signal);
    const lane = matrix.rows * this.#means.data.length < QUERY_WORK ? 'query' : 'job';
    const args = { X: matrix, means: this.#means, labels: this.labels };
    return (await runJob('hierarchicalPredict', args, run, lane)).labels;
  }

  /**
   * What `predict` gives for one row, at once.
   * @example model.predictOne([8, 8]);
   */
  override predictOne(row: RowLike): number {
    const args = { X: this.#input.one(row), means: this.#means, labels: this.labels };
    return callSync('hierarchicalPredict', args).labels[0];
  }
}

/** @internal */
export function cutModel(state: HierarchyState, options: unknown): HierarchicalModel {
  // A range may reach past the rows, and a number may not.
  const isOpen = isLeftOpen((options as CutOptions | undefined)?.k);
  const cut = parseOptions('cut', options, cutSchema(isOpen ? undefined : state.tree.leafCount));
  if ((cut.k === undefined) === (cut.height === undefined)) {
    throw new CoppiceError('INVALID_OPTION', 'cut needs either k or height, and not both');
  }
  if (isLeftOpen(cut.k)) {
    const choice = chooseCut(state.tree, cut.k, state.means ? 'leaves' : 'rows');
    return cutModel(state, choice.options).chosenBy(choice);
  }
  const chosen = cut as CutOptions<number>;
  return state.means ? new CFHierarchicalModel(state, chosen, state.means) : new HierarchicalModel(state, chosen);
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    hierarchical: HierarchicalModel | CFHierarchicalModel;
  }
}

/** @internal */
export function restoreCut(saved: Saved): HierarchicalModel {
  const state = savedState(saved);
  return cutModel(state, saved.meta(cutSchema(state.tree.leafCount)));
}
