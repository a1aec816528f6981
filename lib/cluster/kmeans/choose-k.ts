// k for k-means: the one with the highest silhouette.
import {
  bestOf,
  countsFor,
  FIT_BUDGET,
  restartsWithin,
  resumed,
  sweepCounts,
  TRIAL_BUDGET,
} from '../../auto/counts.js';
import { onGrowingSample, type Sample, silently, weightsOf } from '../../auto/sample.js';
import { centerSilhouette, silhouetteChoice } from '../../auto/silhouettes.js';
import type { Choice, CountRange } from '../../core/choice.js';
import type { Run } from '../../core/jobs.js';
import type { Matrix } from '../../core/matrix.js';
import type { KMeansModel } from './model.js';

/** @internal What a trial sets. With `sample` it stands in for the input. */
export interface KMeansTrial {
  k: number;
  restarts: number;
  sample?: Matrix | undefined;
  weights: Float64Array | undefined;
}

/** @internal */
export interface KMeansSearch {
  k: 'auto' | CountRange;
  /** Undefined if it is to be chosen too. */
  restarts: number | undefined;
  seed: number;
  metric: string | undefined;
  shape: { rows: number; cols: number };
  units: string;
  /** Undefined for a tree, which is tried whole. */
  matrix: Matrix | undefined;
  weights: Float64Array | undefined;
  fit(trial: KMeansTrial, run: Run): Promise<KMeansModel>;
}

/** @internal */
export async function chooseKMeans(search: KMeansSearch, run: Run): Promise<Choice & { options: { k: number } }> {
  const { k, seed, metric, shape, units, matrix } = search;
  const { min: least } = countsFor(k, shape.rows, { units });
  let first: Awaited<ReturnType<typeof silhouetteChoice>> | undefined;
  const sweep = async (sample: Sample<Matrix> | undefined, earlier?: { clusters: number }) => {
    const rows = sample?.size ?? shape.rows;
    const weights = sample ? weightsOf(sample, search.weights) : search.weights;
    const trials = await sweepCounts(resumed(countsFor(k, rows), earlier?.clusters), run, async (count) => {
      const restarts = search.restarts ?? restartsWithin(TRIAL_BUDGET, { ...shape, rows }, count);
      const model = await search.fit({ k: count, restarts, sample: sample?.data, weights }, silently(run));
      if (model.clusterCount < count) return undefined;
      const score = await centerSilhouette(model.nearest, weights, silently(run));
      return { score, clusters: count, labels: model.labels };
    });
    const swept = { method: 'k-means', trials, k, least, metric, sample: sample ?? { size: rows } };
    const choice = await silhouetteChoice(swept, run);
    first ??= choice;
    // A larger sample tries only large counts, so if they prove to be no clusters, it has none to fall back on.
    const isLost = choice.hasStructure === false && first.hasStructure === false;
    return {
      choice: isLost ? first : choice,
      clusters: trials.length > 0 && !(isLost && earlier) ? bestOf(trials).value : least,
    };
  };
  const { choice } = await (matrix ? onGrowingSample(matrix, { seed, metric, least }, run, sweep) : sweep(undefined));
  if (search.restarts !== undefined) return choice;
  return { ...choice, options: { ...choice.options, restarts: restartsWithin(FIT_BUDGET, shape, choice.options.k) } };
}
