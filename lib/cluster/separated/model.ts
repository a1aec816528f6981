import {
  ClusterModel,
  counted,
  type Explanation,
  explanation,
  type FitExplanation,
  type SummaryParts,
  savedIndices,
  short,
} from '../../core/model.js';
import { boolean, integer, oneOf, optional } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import type { Remedies } from '../../core/useless.js';
import { Dendrogram } from '../hierarchical/dendrogram.js';
import { type LinkageMetric, metric } from '../hierarchical/input.js';

export type SeparatedObjective = 'minSpacing' | 'mstCost';

/** @internal */
export const objective = oneOf<SeparatedObjective>(['minSpacing', 'mstCost']);

export type SeparatedSettings = Readonly<{
  k: number;
  minSize: number;
  objective: SeparatedObjective;
  fast?: boolean;
  metric: LinkageMetric;
}>;

/** An edge of the clusters' minimum spanning tree: the closest two rows of two clusters. */
export interface ClusterLink {
  readonly rows: readonly [number, number];
  readonly clusters: readonly [number, number];
  readonly distance: number;
}

/** How far a row lies from the other clusters. */
export interface SeparatedRowExplanation {
  row: number;
  cluster: number;
  clusterSize: number;
  /** The distance to the row's nearest neighbour. */
  nearestDistance: number;
  /** Where the row's cluster comes closest to another. No row outside is nearer to this row than its `distance`. */
  gap: ClusterLink;
}

/** Why two rows are together or apart. */
export interface SeparatedPairExplanation {
  rows: [number, number];
  clusters: [number, number];
  together: boolean;
  /** Every chain of rows from one to the other has a step this long, and some chain has none longer. */
  longestStep: number;
  /**
   * `'chained'`: that step is below `minSpacing`, so parting them would lower it. `'packed'`: they could be apart, but
   * share a cluster to make up `k` clusters of `minSize` rows. `'apart'`: they are in different clusters.
   */
  reason: 'chained' | 'packed' | 'apart';
}

/** @internal The clusters' spanning tree, shortest edge first: two rows and a length for each. */
export interface Links {
  linkRows: Uint32Array;
  linkLengths: Float64Array;
}

interface State extends Links, Omit<SeparatedSettings, 'k'> {
  labels: Int32Array;
  tree: Dendrogram;
}

/** @internal */
export const totalLength = ({ linkLengths }: Links): number => linkLengths.reduce((sum, length) => sum + length, 0);

/** What `separated` found. Clusters are numbered in order of their first rows. */
export class SeparatedModel extends ClusterModel<SeparatedSettings, SeparatedRowExplanation, SeparatedPairExplanation> {
  readonly kind = 'separated';
  readonly objective: SeparatedObjective;
  readonly metric: LinkageMetric;
  readonly minSize: number;
  /** The least distance between two rows of different clusters. */
  readonly minSpacing: number;
  /** The total length of `links`. */
  readonly mstCost: number;
  readonly #state: State;
  #links: readonly ClusterLink[] | undefined;

  /** @internal */
  constructor(state: State) {
    const { labels, linkLengths, minSize, objective, fast, metric } = state;
    const k = linkLengths.length + 1;
    const touching =
      'Equal rows lie in different clusters, so the spacing is 0. A lower k or minSize may keep them together.';
    const warnings = linkLengths[0] === 0 ? [touching] : [];
    super({ labels, clusterCount: k, warnings }, { k, minSize, objective, fast, metric });
    this.objective = state.objective;
    this.metric = state.metric;
    this.minSize = state.minSize;
    this.minSpacing = linkLengths[0];
    this.mstCost = totalLength(state);
    this.#state = state;
    Object.freeze(this);
  }

  /** The `k - 1` edges of the clusters' minimum spanning tree, shortest first. */
  get links(): readonly ClusterLink[] {
    const { labels, linkRows, linkLengths } = this.#state;
    this.#links ??= Object.freeze(
      Array.from(linkLengths, (distance, i) => {
        const [a, b] = linkRows.subarray(2 * i, 2 * i + 2);
        const [rows, clusters] = [Object.freeze([a, b] as const), Object.freeze([labels[a], labels[b]] as const)];
        return Object.freeze({ rows, clusters, distance });
      }),
    );
    return this.#links;
  }

  /** @internal */
  protected override remedies(): Remedies | undefined {
    return { finer: 'Raise minSize', coarser: 'Lower k' };
  }

  /** @internal */
  protected summaryParts(): SummaryParts {
    return { method: 'Separated', figures: { minSpacing: this.minSpacing, mstCost: this.mstCost } };
  }

  /** @internal */
  protected explainFit(counts: FitExplanation): Explanation<FitExplanation> {
    const aim = this.objective === 'minSpacing' ? 'the least distance between clusters' : "the clusters' spanning tree";
    const words =
      `To make ${aim} large, ${counted(counts.rows, 'row')} were put in ${counts.clusters} clusters of at least ` +
      `${counted(this.minSize, 'row')}. No two clusters come closer than ${short(this.minSpacing)}, at rows ` +
      `${this.links[0].rows.join(' and ')}, and their spanning tree is ${short(this.mstCost)} long.`;
    return explanation(counts, words);
  }

  /** @internal */
  protected explainRow(row: number): Explanation<SeparatedRowExplanation> {
    const { tree } = this.#state;
    const cluster = this.labels[row];
    const clusterSize = this.sizes[cluster];
    const nearestDistance = tree.height(tree.parent(row));
    const gap = this.links.find(({ clusters }) => clusters.includes(cluster)) as ClusterLink;
    const words =
      `Row ${row} is in cluster ${cluster}, one of ${clusterSize} rows, and ${short(nearestDistance)} from its nearest ` +
      `neighbour. Every row of another cluster is at least ${short(gap.distance)} away: its cluster comes closest to ` +
      `cluster ${gap.clusters.find((each) => each !== cluster)}, at rows ${gap.rows.join(' and ')}.`;
    return explanation({ row, cluster, clusterSize, nearestDistance, gap }, words);
  }

  /** @internal */
  protected explainPair(row: number, other: number): Explanation<SeparatedPairExplanation> {
    const { tree } = this.#state;
    const clusters: [number, number] = [this.labels[row], this.labels[other]];
    const together = clusters[0] === clusters[1];
    const longestStep = tree.height(tree.meeting(row, other));
    const bond = longestStep < this.minSpacing || row === other ? 'chained' : 'packed';
    const reason = together ? bond : 'apart';
    const crossing = `chain of rows between them has a step of at least ${short(longestStep)}`;
    const words = {
      chained: `both in cluster ${clusters[0]}: a chain of rows joins them in steps of at most ${short(longestStep)}, and clusters are ${short(this.minSpacing)} apart`,
      packed: `both in cluster ${clusters[0]}, to make up ${this.clusterCount} clusters of ${this.minSize} rows or more, though every ${crossing}`,
      apart: `in clusters ${clusters[0]} and ${clusters[1]}: every ${crossing}`,
    }[reason];
    const data: SeparatedPairExplanation = { rows: [row, other], clusters, together, longestStep, reason };
    return explanation(data, `Rows ${row} and ${other} are ${words}.`);
  }

  /** @internal */
  snapshot(): Snapshot {
    const { labels, linkRows, linkLengths, tree } = this.#state;
    return {
      meta: { objective: this.objective, metric: this.metric, minSize: this.minSize, fast: this.settings.fast },
      arrays: { labels, linkRows, linkLengths, merges: tree.merges },
    };
  }
}

/** @internal */
export function restoreSeparated(saved: Saved): SeparatedModel {
  const settings = saved.meta({ objective, metric, minSize: integer(1), fast: optional(boolean) });
  const tree = Dendrogram.restore(saved);
  const linkLengths = saved.array('linkLengths', Float64Array);
  const k = linkLengths.length + 1;
  const labels = savedIndices(saved, 'labels', Int32Array, { bound: k, length: tree.leafCount });
  const linkRows = savedIndices(saved, 'linkRows', Uint32Array, { bound: tree.leafCount, length: 2 * (k - 1) });
  saved.require(new Set(linkRows.map((row) => labels[row])).size === k, 'its links miss a cluster');
  return new SeparatedModel({ ...settings, tree, labels, linkRows, linkLengths });
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    separated: SeparatedModel;
  }
}
