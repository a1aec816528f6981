// Choosing k by the silhouette: how much nearer rows are to their own cluster than to the next.
import type { Choice, CountRange } from '../core/choice.js';
import { Fingerprints } from '../core/fingerprints.js';
import type { Run } from '../core/jobs.js';
import { pacedRows } from '../core/pace.js';
import type { DistanceMetric } from '../core/space.js';
import { silhouette } from '../metrics/quality.js';
import { bestOf, countsFor, curveOf, sweepCounts, type Trial, whyBest } from './counts.js';
import { drawSample, onSample, type Rows, rowCount, type Sample, silently } from './sample.js';
import { structureOf, Terrain } from './valleys.js';

/** Each row's two nearest centres. */
export interface Nearest {
  labels: Int32Array;
  clusterCount: number;
  runnersUp: Int32Array;
  distances: Float64Array;
  runnerUpDistances: Float64Array;
  /** A cosine distance is a square already. */
  metric: string;
}

/**
 * The silhouette with root-mean-square distances in place of mean ones, which takes no distance between two rows: the
 * mean square from a row to a cluster is the square to its centre, plus its variance.
 */
export async function centerSilhouette(nearest: Nearest, weights: Float64Array | undefined, run: Run): Promise<number> {
  const { labels, clusterCount, runnersUp, distances, runnerUpDistances } = nearest;
  if (clusterCount < 2) return Number.NaN;
  const squared = (distance: number) => (nearest.metric === 'cosine' ? distance : distance * distance);
  const [counts, masses, squares] = [0, 1, 2].map(() => new Float64Array(clusterCount));
  await pacedRows('measuring', labels.length, run, (row) => {
    const weight = weights?.[row] ?? 1;
    if (weight > 0) counts[labels[row]]++;
    masses[labels[row]] += weight;
    squares[labels[row]] += weight * squared(distances[row]);
  });
  let sum = 0;
  await pacedRows('measuring', labels.length, run, (row) => {
    const [own, next] = [labels[row], runnersUp[row]];
    if (counts[own] < 2) return;
    const toOthers = counts[own] / (counts[own] - 1);
    const within = Math.sqrt((squared(distances[row]) + squares[own] / masses[own]) * toOthers);
    const between = Math.sqrt(squared(runnerUpDistances[row]) + squares[next] / masses[next]);
    sum += (weights?.[row] ?? 1) * ((between - within) / Math.max(within, between) || 0);
  });
  return sum / masses.reduce((total, mass) => total + mass);
}

interface Swept {
  method: string;
  trials: (Trial & { labels: Int32Array })[];
  /** What was asked for, and the count to fall back on. */
  k: 'auto' | CountRange;
  least: number;
  metric: string | undefined;
  /** `data` is left out where the rows are hidden in a tree. */
  sample: Omit<Sample, 'data'> & { data?: Rows };
}

const FEW_CLUSTERS = 12;

/**
 * In one cloud the silhouette creeps up as the clusters shrink. So if no valley parts the best clusters, the best of few
 * is chosen, or one cluster, which has no silhouette, if the range allows it.
 */
export async function silhouetteChoice({ method, trials, k, least, metric, sample }: Swept, run: Run) {
  const best = trials.length > 0 ? bestOf(trials) : undefined;
  const table = sample.data instanceof Fingerprints ? undefined : sample.data;
  const terrain = best && table && (await Terrain.of(table, metric, run));
  const where = onSample(sample);
  let [count, reason] = [best?.value ?? least, whyBest(trials, 'highest silhouette', where)];
  let structure = terrain ? structureOf(await terrain.judge(best.labels)) : { hasStructure: undefined, warnings: [] };
  if (terrain && structure.hasStructure === false) {
    const { min, max } = k === 'auto' ? ({} as CountRange) : k;
    const doubt = `The silhouette is highest at k = ${count}, but no clear valley of density parts those clusters.`;
    const few = trials.filter(({ value }) => value <= FEW_CLUSTERS);
    if (max === undefined && count > FEW_CLUSTERS && few.length > 0) {
      [count, reason] = [bestOf(few).value, `${doubt} ${whyBest(few, 'highest silhouette', where)}`];
      structure = structureOf(await terrain.judge(bestOf(few).labels));
    }
    if (min === 1 && !structure.hasStructure) [count, reason] = [1, doubt];
  }
  const curves = curveOf(
    { method, setting: 'k', criterion: 'silhouette' },
    trials,
    trials.find(({ value }) => value === count),
  );
  return { options: { k: count }, reason, sampleSize: sample.size, curves, ...structure } satisfies Choice;
}

/** The exact silhouette takes all pairs. */
const SAMPLE_SIZE = 2000;

export interface Candidate<Data extends Rows> {
  method: string;
  k: 'auto' | CountRange;
  /** The most clusters that the other options allow. */
  most?: number | undefined;
  seed: number;
  metric?: DistanceMetric | undefined;
  /** Set if some option holds a value for each row. */
  needsAllRows?: boolean;
  fit(sample: Sample<Data>, k: number, run: Run): Promise<{ labels: Int32Array; sizes: Uint32Array } | undefined>;
}

/** Chooses k for any method, by the silhouettes of its own clusters. */
export async function chooseBySilhouette<Data extends Rows>(whole: Data, candidate: Candidate<Data>, run: Run) {
  const { method, k, seed, metric, most = Infinity } = candidate;
  const { min } = countsFor(k, rowCount(whole));
  const size = candidate.needsAllRows ? Infinity : Math.max(SAMPLE_SIZE, 10 * min);
  const sample = await drawSample(whole, { size, seed, metric }, run);
  const counts = countsFor(k, sample.size);
  const max = Math.max(min, Math.min(counts.max, most));
  const trials = await sweepCounts({ ...counts, max, surely: Math.min(counts.surely, max) }, run, async (count) => {
    const fit = await candidate.fit(sample, count, silently(run));
    // A fit that falls short of its count only repeats a smaller one.
    if (fit?.sizes.filter(Boolean).length !== count || count < 2 || count === sample.size) return undefined;
    const { labels } = fit;
    return { labels, clusters: count, score: await silhouette(sample.data, labels, { metric, ...silently(run) }) };
  });
  return silhouetteChoice({ method, trials, k, least: min, metric, sample }, run);
}
