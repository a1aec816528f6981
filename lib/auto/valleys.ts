// One judge for clusterings of any shape and by any method: a cluster is as real as the valley of density around it.
//
// To be told a row's cluster is to learn -log2(the cluster's share) bits. The valley score is the mean of that over the
// rows, with each cluster's bits counted only as far as its valley is deep, from 0 to 1. So joining two real clusters
// loses the bits that told them apart, and cutting one in two loses all of its bits, since the cut runs through no valley.
import type { Run } from '../core/jobs.js';
import type { Matrix } from '../core/matrix.js';
import { paced } from '../core/pace.js';
import { toCloud, withoutCopies } from './cloud.js';
import { Corridors, type Valley } from './corridors.js';
import { Neighborhoods } from './neighborhoods.js';
import { silently } from './sample.js';

export const VALLEY_SCORE = 'valley score';

/** A cluster's corridors lead to the few others that it touches most. */
const CORRIDORS = 3;
/** They need the distance from each centre to each row. Past this many, neighbours alone must do. */
const MOST_DISTANCES = 2 ** 25;
/** The standard errors from which a valley is not put down to chance, given that the best of many trials is tested. */
export const CERTAIN = 3;
/** Among many small clusters chance adds up to that too, but their valleys stay shallower than this. */
const SHALLOW = 0.1;

export interface Verdict {
  /** In bits. */
  score: number;
  /** The valleys' mean depth, from 0 to 1. */
  depth: number;
  /** Their depth in standard errors, pooled over the clusters. */
  certainty: number;
  /** The same for the one cluster whose corridors are the surest. One real cluster is structure, whatever the rest are. */
  surest: number;
}

export const NO_VALLEYS: Verdict = { score: 0, depth: 0, certainty: 0, surest: 0 };

export const isCertain = ({ certainty, depth, surest }: Verdict): boolean =>
  (certainty >= CERTAIN && depth >= SHALLOW) || surest >= CERTAIN + 1;

/** Within a standard error of certain, or with more of a score than one cloud of several columns gets by chance. */
export const isLikely = ({ score, depth, certainty, surest }: Verdict): boolean =>
  isCertain({ score, depth, certainty: certainty + 1, surest: surest + 1 }) || (score >= 1 / 4 && depth >= SHALLOW);

/** Stouffer's sum, weighted by size. The largest cluster may stand out only because the others are a few strays. */
function pooled(clusters: { share: number; certainty: number }[]): number {
  const [largest, ...others] = clusters.toSorted((a, b) => b.share - a.share);
  const strongest = others.reduce((most, { certainty }) => Math.max(most, certainty), -Infinity);
  const own = largest.share > 0.9 ? Math.min(largest.certainty, strongest) : largest.certainty;
  return others.reduce((sum, each) => sum + Math.sqrt(each.share) * each.certainty, Math.sqrt(largest.share) * own);
}

/** The rows of each cluster that has any, and the labels numbered to match. */
function gather(given: Int32Array, rows: number): { labels: Int32Array; members: Uint32Array[] } {
  const numbers = new Map<number, number>();
  const lists: number[][] = [];
  const labels = new Int32Array(rows);
  for (let row = 0; row < rows; row++) {
    if (!numbers.has(given[row])) numbers.set(given[row], lists.push([]) - 1);
    labels[row] = numbers.get(given[row]) as number;
    lists[labels[row]].push(row);
  }
  return { labels, members: lists.map((list) => Uint32Array.from(list)) };
}

/** The density of a sample, against which clusterings of it are judged. */
export class Terrain {
  /** Many settings give one and the same partition. */
  readonly #recent: { labels: Buffer; verdict: Verdict }[] = [];

  private constructor(
    readonly cloud: Matrix<Float64Array>,
    /** The sample's rows that the cloud holds, if not all. */
    private readonly kept: Uint32Array | undefined,
    private readonly neighborhoods: Neighborhoods,
    private readonly run: Run,
  ) {}

  static async of(sample: Matrix, metric: string | undefined, watched: Run): Promise<Terrain> {
    const run = silently(watched);
    const { cloud, kept } = await withoutCopies(await toCloud(sample, metric === 'cosine', run), run);
    return new Terrain(cloud, kept, await Neighborhoods.of(cloud, run), run);
  }

  /** `labels` begin with those of the sample's rows. */
  async judge(labels: Int32Array): Promise<Verdict> {
    const partition = gather(this.kept ? Int32Array.from(this.kept, (row) => labels[row]) : labels, this.cloud.rows);
    const bytes = Buffer.from(partition.labels.buffer);
    const known = this.#recent.find((each) => each.labels.equals(bytes));
    if (known) return known.verdict;
    const verdict = partition.members.length < 2 ? NO_VALLEYS : await this.#survey(partition);
    if (this.#recent.unshift({ labels: bytes, verdict }) > 16) this.#recent.pop();
    return verdict;
  }

  /** Each way of measuring misses some valleys, so a cluster has the deeper of the two. */
  async #survey({ labels, members }: ReturnType<typeof gather>): Promise<Verdict> {
    const { cloud, neighborhoods, run } = this;
    const borders = await neighborhoods.borders(labels, members.length, run);
    const touches = borders.some(({ contacts }) => contacts.size > 0);
    const corridors =
      touches && members.length * cloud.rows <= MOST_DISTANCES ? await Corridors.of(cloud, members, run) : undefined;
    const clusters: { share: number; certainty: number }[] = [];
    let [score, information, surest] = [0, 0, 0];
    await paced('measuring', members.length, run, (cluster) => {
      const near = neighborhoods.valley(members[cluster], borders[cluster]);
      const touched = [...borders[cluster].contacts].sort((a, b) => b[1] - a[1]).slice(0, CORRIDORS);
      const ways = corridors ? touched.map(([other]) => corridors.valley(cluster, other)) : [];
      const deeper = (measure: keyof Valley) =>
        ways.length > 0 ? Math.max(near[measure], Math.min(...ways.map((way) => way[measure]))) : near[measure];
      const share = members[cluster].length / cloud.rows;
      score -= Math.min(1, deeper('depth')) * share * Math.log2(share);
      if (ways.length > 0) surest = Math.max(surest, Math.min(...ways.map(({ certainty }) => certainty)));
      information -= share * Math.log2(share);
      // Even an empty valley says no more than the rows beside it can, and a peak on the border no less.
      const bound = Math.sqrt(members[cluster].length);
      clusters.push({ share, certainty: Math.max(-bound, Math.min(bound, deeper('certainty'))) });
    });
    return { score, depth: score / information, certainty: pooled(clusters), surest };
  }
}

const NO_VALLEY =
  'No clear valley of density parts these clusters: the rows may have no cluster structure, or none that this method can follow';

/** The test of an automatic fit's clusters, as the fields of its choice. */
export function structureOf(verdict: Verdict): { hasStructure: boolean; warnings: string[] } {
  return { hasStructure: isCertain(verdict), warnings: isCertain(verdict) ? [] : [NO_VALLEY] };
}
