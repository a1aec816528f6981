// Why CLASSIX put a row where it did, and two rows together or apart. Distances are in the units of `radius`.
import { callSync } from '../../core/addon.js';
import { counted, type Explanation, explanation, short } from '../../core/model.js';
import { chainLines, LinkGraph } from '../link-graph.js';
import { mergeRadius } from './options.js';
import type { ClassixState } from './state.js';

export interface ClassixSummary {
  rows: number;
  groups: number;
  /** The clusters after merging, before `minPts` acted. */
  mergedClusters: number;
  clusters: number;
  /** The rows that `minPts` moved to another cluster, and those that it made noise. */
  reassigned: number;
  noise: number;
  radius: number;
  scale: number;
  distanceComputations: number;
}

/** Two groups, and the distance between their starting points. */
export interface ClassixStep {
  from: number;
  to: number;
  /** The rows that are the two starting points. */
  fromRow: number;
  toRow: number;
  distance: number;
}

export interface ClassixLink extends ClassixStep {
  /** What joined the two groups: the merging, or the move of an outlier. */
  reason: 'distance' | 'density' | 'minPts';
}

export interface ClassixRowExplanation {
  row: number;
  cluster: number;
  group: number;
  /** The row that started the group, and this row's distance from it. */
  startingPoint: number;
  distance: number;
  /** If `minPts` moved the group, the step to the group that it followed. */
  reassigned?: ClassixStep;
}

export interface ClassixPairExplanation {
  rows: [ClassixRowExplanation, ClassixRowExplanation];
  /** Whether the two share a cluster. Noise shares none. */
  together: boolean;
  /** The links that lead from the first row's group to the second's. Empty if they are apart, or in one group. */
  chain: ClassixLink[];
  /** If they are apart, the closest starting points of their two clusters. */
  gap?: ClassixStep;
}

const place = (cluster: number) => (cluster < 0 ? 'noise' : `in cluster ${cluster}`);
const stepWords = ({ from, to, fromRow, toRow, distance }: ClassixStep) =>
  `group ${from} (row ${fromRow}) to group ${to} (row ${toRow}), distance ${short(distance)}`;

/** @internal */
export class Explainer {
  readonly #state: ClassixState;
  #graph: LinkGraph | undefined;

  constructor(state: ClassixState) {
    this.#state = state;
  }

  fit(): Explanation<ClassixSummary> {
    const { labels, groupSizes, groupLabels, merged, movedTo, clusterCount, scale, distanceComputations } = this.#state;
    const { radius, metric, merging, minPts } = this.#state.settings;
    let [mergedClusters, reassigned, noise] = [0, 0, 0];
    for (let group = 0; group < merged.length; group++) {
      if (merged[group] === group) mergedClusters++;
      if (movedTo[group] >= 0) reassigned += groupSizes[group];
      if (groupLabels[group] < 0) noise += groupSizes[group];
    }
    const [rows, groups] = [labels.length, merged.length];
    const units = scale === 1 ? '' : `, or ${short(radius * scale)} in the data's units`;
    const rule = merging === 'density' ? 'by density' : `within ${short(mergeRadius(this.#state.settings))}`;
    const lines = [
      `CLASSIX gathered ${counted(rows, 'row')} into ${counted(groups, 'group')} of radius ${radius} (${metric}${units}).`,
      `That took ${counted(distanceComputations, 'distance computation')}, ${short(distanceComputations / rows)} a row.`,
      `Merging groups ${rule} gave ${counted(mergedClusters, 'cluster')}.`,
    ];
    if (reassigned + noise > 0) {
      const fate = noise > 0 ? 'became noise' : 'moved to the nearest larger one';
      const outliers = `${counted(reassigned + noise, 'row')} in clusters under minPts (${minPts})`;
      lines.push(`${outliers} ${fate}, which leaves ${counted(clusterCount, 'cluster')}.`);
    }
    const counts = { rows, groups, mergedClusters, clusters: clusterCount, reassigned, noise };
    return explanation({ ...counts, radius, scale, distanceComputations }, lines.join('\n'));
  }

  row(row: number): Explanation<ClassixRowExplanation> {
    const { groups, groupLabels, startingPoints, distances, movedTo, settings } = this.#state;
    const group = groups[row];
    const [cluster, startingPoint, distance] = [groupLabels[group], startingPoints[group], distances[row]];
    const data: ClassixRowExplanation = { row, cluster, group, startingPoint, distance };
    let words = `Row ${row} is ${place(cluster)}: it `;
    words +=
      row === startingPoint
        ? `is the starting point of group ${group}.`
        : `is ${short(distance)} from row ${startingPoint}, the starting point of group ${group} (radius ${settings.radius}).`;
    const tooSmall = ` That group's own cluster had fewer rows than minPts (${settings.minPts})`;
    if (movedTo[group] >= 0) {
      [data.reassigned] = this.#steps([group, movedTo[group]]);
      words += `${tooSmall}, so it joined the nearest large one: ${stepWords(data.reassigned)}.`;
    } else if (cluster < 0) {
      words += `${tooSmall}.`;
    }
    return explanation(data, words);
  }

  pair(i: number, j: number): Explanation<ClassixPairExplanation> {
    const [a, b] = [this.row(i), this.row(j)];
    const { merged, settings } = this.#state;
    const together = a.cluster >= 0 && a.cluster === b.cluster;
    const data: ClassixPairExplanation = { rows: [a, b], together, chain: [] };
    const lines = [
      `Rows ${i} and ${j} are ${together ? `together in cluster ${a.cluster}` : 'apart'}.`,
      `${a}`,
      `${b}`,
    ];
    if (together && a.group !== b.group) {
      data.chain = this.#chain(a.group, b.group);
      lines.push(`A chain of ${counted(data.chain.length, 'link')} joins their groups:`);
      lines.push(...chainLines(data.chain, (link) => `${stepWords(link)}, by ${link.reason}`));
    } else if (!together && merged[a.group] === merged[b.group] && a.cluster < 0) {
      lines.push('They were in the same small cluster.');
    } else if (!together) {
      data.gap = this.#gap(a.group, b.group);
      const reach = mergeRadius(settings);
      let why = `Merging reaches only ${short(reach)}.`;
      if (settings.merging === 'density') why = 'No dense overlap joined the two clusters.';
      else if (data.gap.distance <= reach) why = `That is within ${short(reach)}, but minPts kept these groups apart.`;
      lines.push(`The closest gap between their clusters is from ${stepWords(data.gap)}. ${why}`);
    }
    return explanation(data, lines.join('\n'));
  }

  #step(from: number, to: number, distance: number): ClassixStep {
    const { startingPoints, scale } = this.#state;
    return { from, to, fromRow: startingPoints[from], toRow: startingPoints[to], distance: distance / scale };
  }

  #steps(groups: number[]): ClassixStep[] {
    const args = { handle: this.#state.handle, chain: Uint32Array.from(groups) };
    const { distances } = callSync('classixSteps', args);
    return Array.from(distances, (distance, k) => this.#step(groups[k], groups[k + 1], distance));
  }

  /** A group that moved has lost its old links, so its move can only be the first step or the last. */
  #chain(from: number, to: number): ClassixLink[] {
    const { movedTo, links, settings } = this.#state;
    const [head, tail] = [from, to].map((group) => (movedTo[group] >= 0 ? [group] : []));
    const host = (group: number) => (movedTo[group] >= 0 ? movedTo[group] : group);
    this.#graph ??= new LinkGraph(movedTo.length, links);
    const middle = this.#graph.path(host(from), host(to))?.nodes ?? [];
    return this.#steps([...head, ...middle, ...tail]).map((step) => ({
      ...step,
      reason: movedTo[step.from] >= 0 || movedTo[step.to] >= 0 ? 'minPts' : settings.merging,
    }));
  }

  /** For noise, the small cluster that it came from stands in. */
  #gap(a: number, b: number): ClassixStep {
    const { groupLabels, merged, handle } = this.#state;
    const sides = [a, b].map((own) => {
      const keys = groupLabels[own] < 0 ? merged : groupLabels;
      const side: number[] = [];
      for (let group = 0; group < keys.length; group++) if (keys[group] === keys[own]) side.push(group);
      return Uint32Array.from(side);
    });
    // The smaller side asks, and the index answers for the larger.
    const turned = sides[0].length > sides[1].length;
    if (turned) sides.reverse();
    const { from, to, distance } = callSync('classixGap', { handle, from: sides[0], to: sides[1] });
    return turned ? this.#step(to, from, distance) : this.#step(from, to, distance);
  }
}
