// The search for a number of clusters, whatever is fitted and whatever judges it.
import type { ChoiceCurve, CountRange } from '../core/choice.js';
import { expected } from '../core/errors.js';
import type { Run } from '../core/jobs.js';
import { short } from '../core/model.js';

export interface Trial {
  value: number;
  /** More is better. */
  score: number;
  clusters: number;
}

/** Every count up to this is tried, and after it counts that grow by a factor. */
const EVERY_COUNT = 12;
const GROWTH = 1.2;
/** A range that was asked for is tried in full, if it is no longer than this. */
const SHORT_RANGE = 30;
/** Scores often sag between a few coarse clusters and many fine ones, so a sweep does not give up before this. */
const PATIENCE = 50;

export interface Counts {
  min: number;
  max: number;
  /** Counts past this are tried only while the scores rise. */
  surely: number;
  isShort: boolean;
}

/** The counts to try on `rows` rows, which `units` names. Without a `min`, they start at `least`. */
export function countsFor(k: 'auto' | CountRange, rows: number, { least = 2, units = 'rows' } = {}): Counts {
  const range = k === 'auto' ? {} : k;
  const { min = Math.min(least, rows, range.max ?? least) } = range;
  if (min > rows) throw expected(`at most the number of ${units}, ${rows},`, 'k.min', min, 'INVALID_OPTION');
  const within = (count: number) => Math.max(min, Math.min(Math.floor(count), rows - 1));
  const usual = 1.5 * Math.sqrt(rows);
  const max = within(range.max ?? Math.max(usual, rows / 20, 2 * min));
  const surely = range.max === undefined ? Math.min(max, within(Math.max(Math.min(usual, PATIENCE), 2 * min))) : max;
  return { min, max, surely, isShort: range.max !== undefined && max - min <= SHORT_RANGE };
}

/** After a smaller sample found `found` clusters, a larger one need not look far below that. */
export function resumed(counts: Counts, found: number | undefined): Counts {
  if (found === undefined) return counts;
  const min = Math.min(counts.max, Math.max(counts.min, Math.floor(found / GROWTH ** 2)));
  return { ...counts, min, surely: Math.min(counts.max, Math.max(counts.surely, Math.ceil(found * GROWTH))) };
}

export const nextCount = (count: number): number => (count < EVERY_COUNT ? count + 1 : Math.round(count * GROWTH));

/** The first of equals. */
export function bestOf<T extends { score: number }>(trials: readonly T[]): T {
  return trials.reduce((best, trial) => (trial.score > best.score ? trial : best));
}

/**
 * Tries rising counts, and then closes in on the best. A trial that gives no score is left out. The result is by rising
 * count, and may be empty.
 */
export async function sweepCounts<T extends Omit<Trial, 'value'>>(
  { min, max, surely, isShort }: Counts,
  run: Run,
  attempt: (k: number) => Promise<T | undefined>,
): Promise<(T & Trial)[]> {
  const trials: (T & Trial)[] = [];
  const tried: number[] = [];
  const test = async (value: number) => {
    const done = Math.min(Math.max(value, ...tried), surely);
    run.onProgress?.({ phase: 'choosing k', done, total: surely });
    tried.push(value);
    const result = await attempt(value);
    if (result && Number.isFinite(result.score)) trials.push({ ...result, value });
    trials.sort((a, b) => a.value - b.value);
  };
  const isRising = (k: number) => {
    const lately = trials.filter(({ value }) => value >= k / 2);
    return lately.length > 0 && bestOf(lately).value * GROWTH ** 1.5 >= k;
  };
  for (let k = min; ; k = Math.min(max, isShort ? k + 1 : nextCount(k))) {
    await test(k);
    if (k === max || (k >= surely && !isRising(k))) break;
  }
  while (trials.length > 0) {
    const best = bestOf(trials).value;
    const sides = [Math.max(...tried.filter((k) => k < best)), Math.min(...tried.filter((k) => k > best))];
    // Among hundreds of clusters, a few more or less make less difference than the luck of the start.
    const open = sides.filter((k) => Number.isFinite(k) && Math.abs(k - best) > Math.max(1, best / 25));
    if (open.length === 0) break;
    for (const side of open) await test(Math.round((side + best) / 2));
  }
  return trials;
}

export function curveOf(about: Omit<ChoiceCurve, 'trials' | 'best'>, trials: readonly Trial[], best?: Trial) {
  const plain = trials.map(({ value, score, clusters }) => ({ value, score, clusters }));
  return trials.length === 0 ? [] : [{ ...about, trials: plain, best: (best ?? bestOf(trials)).value }];
}

/** "Of k from 2 to 18 it has the highest silhouette, 0.58. Next is k = 3, with 0.46." */
export function whyBest(
  trials: readonly Trial[],
  superlative: string,
  where: string,
  shown = (score: number) => score,
) {
  if (trials.length === 0) return 'The rows are too few, or too much alike, to compare numbers of clusters.';
  if (trials.length === 1) return 'No other number of clusters could be compared with it.';
  const best = bestOf(trials);
  const next = bestOf(trials.filter((trial) => trial !== best));
  const range = `Of k from ${trials[0].value} to ${trials.at(-1)?.value}${where}`;
  return `${range}, it has the ${superlative}, ${short(shown(best.score))}. Next is k = ${next.value}, with ${short(shown(next.score))}.`;
}

/** As many starts, up to three, as fit in a `budget` of products for one iteration of all. */
export function restartsWithin(budget: number, { rows, cols }: { rows: number; cols: number }, k: number): number {
  return k === 1 ? 1 : Math.max(1, Math.min(3, Math.floor(budget / (rows * cols * k))));
}

export const TRIAL_BUDGET = 1e7;
export const FIT_BUDGET = 3e8;
