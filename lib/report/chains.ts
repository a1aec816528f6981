// The part of CLASSIX's graph of groups that a page needs to find chains by itself. A small graph goes in whole, and
// gives the shortest chains. Of a large one, each chosen row brings its group's path to the root of a breadth-first
// tree of the cluster, so that any two such rows of one cluster are still joined.

import type { Run } from '../core/jobs.js';
import { pacedRows } from '../core/pace.js';
import type { ChainGraph } from './browser/dom.js';

const LINKS_PER_GROUP = 4;
const UNSEEN = -2;
const ROOT = -1;

export interface Groups {
  /** Each row's group. */
  ofRow: ArrayLike<number>;
  /** The row that started each group. */
  starts: ArrayLike<number>;
  /** A row's distance to the start of its group. */
  reach(row: number): number;
  /** Two groups for each link. */
  ends: ArrayLike<number>;
  /** The distance of two rows, in the units of the radius. */
  distance(a: number, b: number): number;
  /** Whether minPts made a link, and not merging. */
  isWeak(link: number): boolean;
}

export class Chains {
  readonly #groups: Groups;
  /** For each group, the link that leads towards its root. */
  readonly #upward: Int32Array;

  private constructor(groups: Groups, upward: Int32Array) {
    this.#groups = groups;
    this.#upward = upward;
  }

  static async of(groups: Groups, run: Run): Promise<Chains> {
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
    const { ofRow, starts, reach, ends, distance, isWeak } = this.#groups;
    const pointOf = (group: number) => (chosen.has(group) ? (points.get(starts[group]) as number) : -1);
    const rounded = (value: number) => Number(value.toPrecision(3));
    const links: number[] = [];
    let spare = LINKS_PER_GROUP * Math.max(chosen.size, points.size);
    await pacedRows('measuring links', ends.length / 2, run, (link) => {
      const [a, b] = [ends[2 * link], ends[2 * link + 1]];
      if (!chosen.has(a) || !chosen.has(b)) return;
      if (this.#upward[a] !== link && this.#upward[b] !== link && spare-- <= 0) return;
      links.push(pointOf(a), pointOf(b), rounded(distance(starts[a], starts[b])), Number(isWeak(link)));
    });
    const rows = [...points.keys()];
    return {
      starts: rows.map((row) => pointOf(ofRow[row])),
      reach: rows.map((row) => rounded(reach(row))),
      links,
      example: exampleRow === undefined ? -1 : (points.get(exampleRow) as number),
    };
  }
}
