// k for a mixture: the one with the lowest Bayesian information criterion.
import {
  bestOf,
  countsFor,
  curveOf,
  FIT_BUDGET,
  restartsWithin,
  resumed,
  sweepCounts,
  TRIAL_BUDGET,
  whyBest,
} from '../../auto/counts.js';
import { onGrowingSample, onSample, type Sample, silently, weightsOf } from '../../auto/sample.js';
import type { Choice, CountRange } from '../../core/choice.js';
import type { Run } from '../../core/jobs.js';
import type { Matrix } from '../../core/matrix.js';
import type { Spread } from '../../index/cf-tree/options.js';
import type { GaussianMixtureModel } from './model.js';
import { covarianceWidth } from './options.js';

/** The likelihood rises steadily towards the true count, so there is no sag to wait out. */
const PATIENCE = 10;

/** @internal */
export interface MixtureSearch {
  k: 'auto' | CountRange;
  /** Undefined if it is to be chosen too. */
  restarts: number | undefined;
  seed: number;
  covariance: Spread;
  /** The rows, or the means of a tree's leaves, which are tried whole. */
  points: Matrix;
  ofLeaves: boolean;
  weights: Float64Array | undefined;
  fit(
    trial: { k: number; restarts: number; sample?: Matrix; weights?: Float64Array },
    run: Run,
  ): Promise<GaussianMixtureModel>;
}

/** @internal A component with too few rows to fix its covariance has a likelihood as high as the regularization lets it. */
export function isDegenerate({ sizes, covariance, means }: GaussianMixtureModel): boolean {
  return sizes.length > 1 && sizes.some((size) => size <= (covariance === 'full' ? means.cols : 1));
}

/** @internal */
export async function chooseMixture(search: MixtureSearch, run: Run): Promise<Choice & { options: { k: number } }> {
  const { k, seed, points, ofLeaves } = search;
  const cols = points.cols + covarianceWidth(search.covariance, points.cols);
  const { min: least } = countsFor(k, points.rows, { least: 1, units: ofLeaves ? 'leaves' : 'rows' });
  const sweep = async (sample: Sample<Matrix>, earlier?: { clusters: number }) => {
    const counts = countsFor(k, sample.size, { least: 1 });
    if (k === 'auto' || k.max === undefined) counts.surely = Math.min(counts.surely, least + PATIENCE);
    const weights = weightsOf(sample, search.weights);
    const trials = await sweepCounts(resumed(counts, earlier?.clusters), run, async (count) => {
      const restarts = search.restarts ?? restartsWithin(TRIAL_BUDGET, { rows: sample.size, cols }, count);
      const model = await search.fit(
        { k: count, restarts, weights, sample: sample.taken && sample.data },
        silently(run),
      );
      const isSound = model.clusterCount === count && (ofLeaves || !isDegenerate(model));
      return isSound ? { score: -model.bic, clusters: count } : undefined;
    });
    return { trials, sample, clusters: trials.length > 0 ? bestOf(trials).value : least };
  };
  const { trials, sample, clusters } = await (ofLeaves
    ? sweep({ data: points, size: points.rows })
    : onGrowingSample(points, { seed, least }, run, sweep));
  const restarts = restartsWithin(FIT_BUDGET, { rows: points.rows, cols }, clusters);
  const bics = trials.map((trial) => ({ ...trial, score: -trial.score }));
  const about = { method: 'Gaussian mixture', setting: 'k', criterion: 'BIC' };
  const isOne = clusters === 1 && trials.length > 1;
  return {
    options: { k: clusters, ...(search.restarts === undefined && { restarts }) },
    reason: whyBest(trials, 'lowest BIC', onSample(sample), (score) => -score),
    hasStructure: isOne ? false : undefined,
    sampleSize: sample.size,
    curves: curveOf(
      about,
      bics,
      bics.find(({ value }) => value === clusters),
    ),
    warnings: isOne ? ['One Gaussian describes the rows best: they show no cluster structure'] : [],
  };
}
