// An HDBSCAN fit in words. Every distance here is a mutual reachability, unless it is called a core distance.
import { counted, type Explanation, explanation, type FitExplanation, short } from '../../core/model.js';
import { chainLines, LinkGraph } from '../link-graph.js';
import type { HdbscanState } from './state.js';

/** A link of the spanning tree. */
export interface HdbscanLink {
  from: number;
  to: number;
  /** The greatest of the two rows' distance and their core distances. */
  distance: number;
}

export interface HdbscanRowExplanation {
  row: number;
  cluster: number;
  strength: number;
  coreDistance: number;
  /** The least distance at which links connect it with `minClusterSize` rows, itself included. */
  joinsAt: number;
  /** The distance at which its cluster meets another. Noise has none. */
  clusterLimit?: number;
}

export interface HdbscanPairExplanation {
  rows: [HdbscanRowExplanation, HdbscanRowExplanation];
  /** Whether the two share a cluster. Noise shares none. */
  together: boolean;
  /** The links that lead from the first to the second, whether or not they are together. */
  chain: HdbscanLink[];
  /** The longest of them. No other chain does with shorter links. A row has none with itself. */
  longest?: HdbscanLink;
}

/** @internal */
export class Explainer {
  readonly #state: HdbscanState;
  #graph: LinkGraph | undefined;

  constructor(state: HdbscanState) {
    this.#state = state;
  }

  fit(counts: FitExplanation): Explanation<FitExplanation> {
    const { limits, settings } = this.#state;
    const { metric, minClusterSize, minSamples, selection } = settings;
    const [least, most] = [
      limits.reduce((a, b) => Math.min(a, b), Infinity),
      limits.reduce((a, b) => Math.max(a, b), 0),
    ];
    const range = short(least) === short(most) ? short(most) : `${short(least)} to ${short(most)}`;
    const words = [
      `HDBSCAN found ${counted(counts.clusters, 'cluster')} in ${counted(counts.rows, 'row')}, and ${counts.noise} noise`,
      `(${metric}, minClusterSize ${minClusterSize}, minSamples ${minSamples}).`,
      `Of the dense regions at every radius, it kept the ${selection === 'eom' ? 'most stable' : 'innermost'}.`,
      counts.clusters > 1 && `They meet their neighbours at a distance of ${range}.`,
    ];
    return explanation(counts, words.filter(Boolean).join(' '));
  }

  row(row: number): Explanation<HdbscanRowExplanation> {
    const { labels, strengths, levels, limits, tree, settings } = this.#state;
    const [cluster, strength, coreDistance, joinsAt] = [
      labels[row],
      strengths[row],
      tree.coreDistances[row],
      levels[row],
    ];
    const facts = { row, cluster, strength, coreDistance, joinsAt };
    const [samples, size] = [settings.minSamples, settings.minClusterSize].map((count) =>
      Math.min(count, labels.length),
    );
    const density = `It has ${counted(samples, 'row')}, itself included, within ${short(coreDistance)}`;
    const joins = `joins a group of ${size} or more at ${short(joinsAt)}`;
    if (cluster < 0) {
      return explanation(
        facts,
        `Row ${row} is noise. ${density}, and ${joins}, where that group is none of the clusters.`,
      );
    }
    const clusterLimit = limits[cluster];
    const verdict = `Row ${row} is in cluster ${cluster}, with strength ${short(strength)}.`;
    const words = `${verdict} ${density}, and ${joins}. The cluster takes in what joins it by ${short(clusterLimit)}.`;
    return explanation({ ...facts, clusterLimit }, words);
  }

  pair(i: number, j: number): Explanation<HdbscanPairExplanation> {
    const { labels, tree } = this.#state;
    const [a, b] = [this.row(i), this.row(j)];
    const together = a.cluster >= 0 && a.cluster === b.cluster;
    this.#graph ??= new LinkGraph(labels.length, tree.links);
    const { nodes = [], links = [] } = this.#graph.path(i, j) ?? {};
    const chain = links.map((link, k) => ({ from: nodes[k], to: nodes[k + 1], distance: tree.lengths[link] }));
    const lines = [
      `Rows ${i} and ${j} are ${together ? `together in cluster ${a.cluster}` : 'apart'}.`,
      `${a}`,
      `${b}`,
    ];
    if (chain.length === 0) return explanation({ rows: [a, b], together, chain }, lines.join('\n'));

    const longest = chain.reduce((most, link) => (link.distance > most.distance ? link : most));
    const span = short(longest.distance);
    if (together) {
      lines.push(`A chain of ${counted(chain.length, 'link')}, none longer than ${span}, joins them:`);
      lines.push(...chainLines(chain, ({ from, to, distance }) => `row ${from} to row ${to}, ${short(distance)}`));
    } else {
      lines.push(
        `Every chain between them has a link of ${span} or more, as from row ${longest.from} to row ${longest.to}.`,
      );
    }
    return explanation({ rows: [a, b], together, chain, longest }, lines.join('\n'));
  }
}
