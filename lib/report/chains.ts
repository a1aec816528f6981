// The part of a model's graph of groups that a page needs to find chains by itself. A small graph goes in whole, and
// gives the shortest chains. Of a large one, each chosen row brings its group's path to the root of a breadth-first
// tree of the cluster, so that any two such rows of one cluster are still joined.

import type { Run } from '../core/jobs.js';
import { pacedRows } from '../core/pace.js';
import type { GroupView } from '../core/views.js';
import type { ChainGraph } from './browser/dom.js';
import { pairDistances } from './pair-distances.js';
import type { Data } from './sample.js';

const LINKS_PER_GROUP = 4;
const UNSEEN = -2;
const ROOT = -1;

/** The links that still hold, and then one from each group that was too small to stay to the group that it followed. */
async function currentLinks({ links, movedTo }: GroupView, run: Run) {
  const ends = new Uint32Array(links.length + 2 * movedTo.length);
  let length = 0;
  const add = (from: number, to: number) => {
    ends[length++] = from;
    ends[length++] = to;
  };
  // The groups of a small cluster move one by one, so the links between them no longer hold.
  await pacedRows('following links', links.length / 2, run, (link) => {
    if (movedTo[links[2 * link]] < 0) add(links[2 * link], links[2 * link + 1]);
  });
  const firstMove = length / 2;
  await pacedRows('following small groups', movedTo.length, run, (group) => {
    if (movedTo[group] >= 0) add(group, movedTo[group]);
  });
  return { ends: ends.subarray(0, length), firstMove };
}

interface Groups extends GroupView {
  data: Data;
  /** Two groups for each link. */
  ends: Uint32Array;
  /** The links from this one on are moves, and not merges. */
  firstMove: number;
}

export class Chains {
  readonly #groups: Groups;
  /** For each group, the link that leads towards its root. */
  readonly #upward: Int32Array;

  private constructor(groups: Groups, upward: Int32Array) {
    this.#groups = groups;
    this.#upward = upward;
  }

  static async of(view: GroupView, data: Data, run: Run): Promise<Chains> {
    const groups = { ...view, data, ...(await currentLinks(view, run)) };
    const { ends, starts } = groups;
    // Each group's link ends, as a linked list. End `e` belongs to link `e >> 1`, whose other end is `e ^ 1`.
    const first = new Int32Array(starts.length).fill(-1);
    const next = new Int32Array(ends.length);
    await pacedRows('indexing links', ends.length, run, (end) => {
      next[end] = first[ends[end]];
      first[ends[end]] = end;
    });
    const upward = new Int32Array(starts.length).fill(UNSEEN);
    const queue = new Uint32Array(starts.length);
    let [queued, root] = [0, 0];
    await pacedRows('finding chains', starts.length, run, (head) => {
      if (head === queued) {
        while (upward[root] !== UNSEEN) root++;
        upward[root] = ROOT;
        queue[queued++] = root;
      }
      for (let end = first[queue[head]]; end >= 0; end = next[end]) {
        if (upward[ends[end ^ 1]] !== UNSEEN) continue;
        upward[ends[end ^ 1]] = end >> 1;
        queue[queued++] = ends[end ^ 1];
      }
    });
    return new Chains(groups, upward);
  }

  /** The groups that the chains of `rows` pass through, taking the rows in order until there are `limit` groups. */
  select(rows: readonly number[], limit: number): Set<number> {
    const { starts, ofRow, ends } = this.#groups;
    if (starts.length <= limit) return new Set(Array.from(starts, (_, group) => group));
    const chosen = new Set<number>();
    for (const row of rows) {
      const path: number[] = [];
      for (let group = ofRow[row]; !chosen.has(group); ) {
        if (chosen.size + path.push(group) > limit) return chosen;
        const link = this.#upward[group];
        if (link === ROOT) break;
        group = ends[2 * link] === group ? ends[2 * link + 1] : ends[2 * link];
      }
      for (const group of path) chosen.add(group);
    }
    return chosen;
  }

  startsOf(groups: Set<number>): number[] {
    return Array.from(groups, (group) => this.#groups.starts[group]);
  }

  /** The graph among `chosen` groups, in terms of the page's points. `points` maps rows to them, in order. */
  async graph(
    chosen: Set<number>,
    points: ReadonlyMap<number, number>,
    exampleRow: number | undefined,
    run: Run,
  ): Promise<ChainGraph> {
    const { ofRow, starts, distances, ends, firstMove, data, metric, scale } = this.#groups;
    const pointOf = (group: number) => (chosen.has(group) ? (points.get(starts[group]) as number) : -1);
    const rounded = (value: number) => Number(value.toPrecision(3));
    const shown: number[] = [];
    const pairs: number[] = [];
    let spare = LINKS_PER_GROUP * Math.max(chosen.size, points.size);
    await pacedRows('choosing links', ends.length / 2, run, (link) => {
      const [a, b] = [ends[2 * link], ends[2 * link + 1]];
      if (!chosen.has(a) || !chosen.has(b)) return;
      if (this.#upward[a] !== link && this.#upward[b] !== link && spare-- <= 0) return;
      shown.push(link);
      pairs.push(starts[a], starts[b]);
    });
    const lengths = await pairDistances(data, metric, pairs, run);
    const links: number[] = [];
    await pacedRows('measuring links', shown.length, run, (i) => {
      const link = shown[i];
      links.push(
        pointOf(ends[2 * link]),
        pointOf(ends[2 * link + 1]),
        rounded(lengths[i] / scale),
        Number(link >= firstMove),
      );
    });
    const rows = [...points.keys()];
    return {
      starts: rows.map((row) => pointOf(ofRow[row])),
      reach: rows.map((row) => rounded(distances[row])),
      links,
      example: exampleRow === undefined ? -1 : (points.get(exampleRow) as number),
    };
  }
}
