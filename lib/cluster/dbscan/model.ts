import {
  type Clustering,
  ClusterModel,
  counted,
  type Explanation,
  explanation,
  type FitExplanation,
  type SummaryParts,
  savedIndices,
  short,
} from '../../core/model.js';
import { integer, number } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import { type DistanceMetric, distanceMetric } from '../../core/space.js';
import type { Remedies } from '../../core/useless.js';
import { chainLines, LinkGraph } from '../link-graph.js';

/** @internal */
export interface DbscanFit extends Clustering {
  core: Uint8Array;
  /** A tree through each cluster, in which each border row is a leaf. */
  links: Uint32Array;
  linkDistances: Float64Array;
}

export type DbscanSettings = Readonly<{ eps: number; minPts: number; metric: DistanceMetric }>;

export interface DbscanSummary {
  rows: number;
  clusters: number;
  core: number;
  border: number;
  noise: number;
}

/** Two rows within `eps` of each other. */
export interface DbscanLink {
  from: number;
  to: number;
  distance: number;
}

export interface DbscanRowExplanation {
  row: number;
  cluster: number;
  role: 'core' | 'border' | 'noise';
  /** For a border row, the link to the core row that brought it into the cluster. */
  via?: DbscanLink;
}

export interface DbscanPairExplanation {
  rows: [DbscanRowExplanation, DbscanRowExplanation];
  /** Whether the two share a cluster. Noise shares none. */
  together: boolean;
  /** If they do, links that lead from the first to the second through core rows. It need not be the shortest way. */
  chain: DbscanLink[];
}

/** What `dbscan` returns. It keeps none of the data, and DBSCAN defines no prediction. */
export class DbscanModel extends ClusterModel<
  DbscanSettings,
  DbscanRowExplanation,
  DbscanPairExplanation,
  DbscanSummary
> {
  readonly kind = 'dbscan';
  /** 1 for each core row, and 0 for the others. */
  readonly core: Uint8Array;
  readonly #fit: DbscanFit;
  #built: LinkGraph | undefined;

  /** @internal */
  constructor(fit: DbscanFit, settings: DbscanSettings) {
    const advice = `No row has minPts (${settings.minPts}) rows within eps, so all are noise. Raise eps or lower minPts.`;
    super({ ...fit, warnings: fit.clusterCount === 0 ? [advice] : [] }, settings);
    this.core = fit.core;
    this.#fit = fit;
    Object.freeze(this);
  }

  /** @internal */
  snapshot(): Snapshot {
    const { labels, clusterCount, core, links, linkDistances } = this.#fit;
    return { meta: { ...this.settings, clusterCount }, arrays: { labels, core, links, linkDistances } };
  }

  get #graph(): LinkGraph {
    this.#built ??= new LinkGraph(this.labels.length, this.#fit.links);
    return this.#built;
  }

  #coreRows(): number {
    return this.core.reduce((count, isCore) => count + isCore, 0);
  }

  /** @internal */
  protected override remedies(): Remedies | undefined {
    return this.clusterCount === 0
      ? undefined
      : { finer: 'Lower eps, or raise minPts', coarser: 'Raise eps, or lower minPts' };
  }

  /** @internal */
  protected summaryParts(): SummaryParts {
    return { method: 'DBSCAN', figures: { corePoints: this.#coreRows() } };
  }

  /** @internal */
  protected explainFit({ rows, noise }: FitExplanation): Explanation<DbscanSummary> {
    const { eps, minPts, metric } = this.settings;
    const core = this.#coreRows();
    const border = rows - noise - core;
    const words = [
      `DBSCAN found ${counted(this.clusterCount, 'cluster')} in ${counted(rows, 'row')} (${metric}, eps ${eps}, minPts ${minPts}):`,
      `${core} core, ${border} border and ${noise} noise.`,
    ];
    return explanation({ rows, clusters: this.clusterCount, core, border, noise }, words.join(' '));
  }

  /** @internal */
  protected explainRow(row: number): Explanation<DbscanRowExplanation> {
    const { eps, minPts } = this.settings;
    const cluster = this.labels[row];
    const crowd = `${counted(minPts, 'row')}, itself included, within ${eps}`;
    if (this.core[row]) {
      return explanation(
        { row, cluster, role: 'core' },
        `Row ${row} is a core row of cluster ${cluster}: it has at least ${crowd}.`,
      );
    }
    const anchor = cluster < 0 ? undefined : this.#graph.firstLink(row);
    if (!anchor) {
      const words = `Row ${row} is noise: it has fewer than ${crowd}, and none of them is a core row.`;
      return explanation({ row, cluster, role: 'noise' }, words);
    }
    const via = { from: row, to: anchor.other, distance: this.#fit.linkDistances[anchor.link] };
    const reason = `it has fewer than ${crowd}, but is ${short(via.distance)} from the core row ${via.to}`;
    return explanation(
      { row, cluster, role: 'border', via },
      `Row ${row} is on the border of cluster ${cluster}: ${reason}.`,
    );
  }

  /** @internal */
  protected explainPair(i: number, j: number): Explanation<DbscanPairExplanation> {
    const [a, b] = [this.explainRow(i), this.explainRow(j)];
    const together = a.cluster >= 0 && a.cluster === b.cluster;
    const { nodes = [], links = [] } = (together && this.#graph.path(i, j)) || {};
    const chain = links.map((link, k) => ({
      from: nodes[k],
      to: nodes[k + 1],
      distance: this.#fit.linkDistances[link],
    }));
    const lines = [
      `Rows ${i} and ${j} are ${together ? `together in cluster ${a.cluster}` : 'apart'}.`,
      `${a}`,
      `${b}`,
    ];
    if (chain.length > 0) {
      lines.push(`A chain of ${counted(chain.length, 'link')} joins them through core rows:`);
      lines.push(
        ...chainLines(chain, ({ from, to, distance }) => `row ${from} to row ${to}, distance ${short(distance)}`),
      );
    } else if (!together && a.cluster >= 0 && b.cluster >= 0) {
      lines.push(`No core row of either cluster is within ${this.settings.eps} of a core row of the other.`);
    }
    return explanation({ rows: [a, b], together, chain }, lines.join('\n'));
  }
}

/** @internal */
export function restoreDbscan(saved: Saved): DbscanModel {
  const core = saved.array('core', Uint8Array);
  const rows = core.length;
  const schema = { eps: number(0), minPts: integer(1), metric: distanceMetric, clusterCount: integer(0, rows) };
  const { clusterCount, ...settings } = saved.meta(schema);
  const labels = savedIndices(saved, 'labels', Int32Array, { least: -1, bound: clusterCount, length: rows });
  const linkDistances = saved.array('linkDistances', Float64Array);
  const links = savedIndices(saved, 'links', Uint32Array, { bound: rows, length: 2 * linkDistances.length });
  return new DbscanModel({ labels, clusterCount, core, links, linkDistances }, settings);
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    dbscan: DbscanModel;
  }
}
