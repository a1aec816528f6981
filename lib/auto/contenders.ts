// The methods among which `cluster` chooses for a table. Each tries its settings on one sample, before one judge.
import { carryOver, type RadiusRequest, sweepRadii } from '../cluster/classix/choose-radius.js';
import { settingsSchema } from '../cluster/classix/options.js';
import { kmeans } from '../cluster/kmeans/kmeans.js';
import { isDegenerate } from '../cluster/mixture/choose-k.js';
import { gaussianMixture } from '../cluster/mixture/gaussian-mixture.js';
import type { Choice, ChoiceCurve, CountRange } from '../core/choice.js';
import type { Run } from '../core/jobs.js';
import type { Matrix } from '../core/matrix.js';
import { parseOptions } from '../core/options.js';
import {
  bestOf,
  type Counts,
  countsFor,
  curveOf,
  FIT_BUDGET,
  restartsWithin,
  resumed,
  sweepCounts,
  TRIAL_BUDGET,
} from './counts.js';
import { type Sample, silently } from './sample.js';
import { type Terrain, VALLEY_SCORE, type Verdict } from './valleys.js';

export interface Contest {
  whole: Matrix;
  sample: Sample<Matrix>;
  terrain: Terrain;
  k: 'auto' | CountRange;
  metric: 'euclidean' | 'cosine';
  seed: number;
  maxMemory: number;
  /** The clusters that a smaller sample showed. */
  earlier: number | undefined;
  run: Run;
}

/** A method's best trial. */
export interface Entry extends Verdict {
  method: 'kmeans' | 'gmm' | 'classix';
  clusters: number;
  curve: ChoiceCurve;
  /** The options for all the rows. Only the winner is asked. */
  options(): Promise<Choice['options']>;
}

/** It may go by the entries before it. It has none if it cannot be fitted. */
export type Contender = (contest: Contest, entries: readonly Entry[]) => Promise<Entry | undefined>;

/** The last few rows to change their cluster do not change a score. */
const TRIAL_TOLERANCE = 1e-4;
/** A full covariance of more columns than this is slow to fit, and has more numbers than a sample can fix. */
const MOST_MIXTURE_COLUMNS = 32;
const MIXTURE_COUNTS = 10;

function countsOf({ k, sample, earlier }: Contest): Counts {
  const counts = countsFor(k, sample.size);
  return resumed({ ...counts, min: Math.min(counts.max, Math.max(2, counts.min)) }, earlier);
}

const byKMeans: Contender = async (contest) => {
  const { whole, sample, terrain, metric, seed, maxMemory, run } = contest;
  const trials = await sweepCounts(countsOf(contest), run, async (k) => {
    const restarts = restartsWithin(TRIAL_BUDGET, sample.data, k);
    const options = { k, metric, restarts, seed, maxMemory, tolerance: TRIAL_TOLERANCE, ...silently(run) };
    const { labels, clusterCount } = await kmeans(sample.data, options);
    return clusterCount < k ? undefined : { ...(await terrain.judge(labels)), clusters: k };
  });
  const [curve] = curveOf({ method: 'k-means', setting: 'k', criterion: VALLEY_SCORE }, trials);
  if (!curve) return undefined;
  const options = async () => ({ k: curve.best, restarts: restartsWithin(FIT_BUDGET, whole, curve.best) });
  return { ...bestOf(trials), method: 'kmeans', curve, options };
};

/** Tries a few counts, and the one that k-means did best with. */
const byMixture: Contender = async (contest, entries) => {
  const { whole, sample, terrain, metric, seed, maxMemory, run } = contest;
  if (metric === 'cosine' || whole.cols > MOST_MIXTURE_COLUMNS) return undefined;
  const { min, max } = countsOf(contest);
  const few = Array.from({ length: Math.min(max - min + 1, MIXTURE_COUNTS - 1) }, (_, i) => min + i);
  const counts = [...new Set([...few, ...entries.map(({ clusters }) => clusters)])];
  const restartsOn = (budget: number, rows: number, k: number) =>
    restartsWithin(budget, { rows, cols: whole.cols * (whole.cols + 1) }, k);
  const trials = [];
  for (const [done, k] of counts.entries()) {
    run.onProgress?.({ phase: 'trying mixtures', done, total: counts.length });
    const options = { k, restarts: restartsOn(TRIAL_BUDGET, sample.size, k), seed, maxMemory, ...silently(run) };
    const model = await gaussianMixture(sample.data, options);
    if (model.clusterCount < k || isDegenerate(model)) continue;
    trials.push({ ...(await terrain.judge(model.labels)), value: k, clusters: k });
  }
  const [curve] = curveOf({ method: 'Gaussian mixture', setting: 'k', criterion: VALLEY_SCORE }, trials);
  if (!curve) return undefined;
  const restarts = restartsOn(sample.taken ? FIT_BUDGET : TRIAL_BUDGET, whole.rows, curve.best);
  return { ...bestOf(trials), method: 'gmm', curve, options: async () => ({ k: curve.best, restarts }) };
};

/** CLASSIX at its defaults, for as many clusters as `k` allows. */
export function radiusRequest(
  given: Pick<Contest, 'k' | 'seed' | 'maxMemory'> & { metric: string | undefined },
): RadiusRequest {
  const { k, metric, seed, maxMemory } = given;
  const { min = 1, max = Infinity } = k === 'auto' ? {} : k;
  const settings = { ...parseOptions('classix', { metric }, settingsSchema), maxMemory };
  return { settings, seed, admits: (clusters) => clusters >= min && clusters <= max };
}

const byClassix: Contender = async (contest) => {
  const { whole, sample, terrain, run } = contest;
  const request = radiusRequest(contest);
  const swept = await sweepRadii(whole, sample, request, run, terrain);
  const options = async () => {
    const { radius, minPts } = await carryOver(whole, swept, request, run);
    return { radius, minPts };
  };
  return swept.best.score > 0 ? { ...swept.best, method: 'classix', curve: swept.curves[0], options } : undefined;
};

/** The simplest first. */
export const CONTENDERS: Readonly<Record<Entry['method'], Contender>> = {
  kmeans: byKMeans,
  gmm: byMixture,
  classix: byClassix,
};
