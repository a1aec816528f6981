// Sweeps radii on a sample. Structure shows as a plateau: a run of radii over which the partition hardly changes.
import { Fingerprints } from '../../core/fingerprints.js';
import { runJob, runSchema, splitRun } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import { counted, type Explanation, explanation } from '../../core/model.js';
import { check, integer, optional, parseOptions, seed, withDefault } from '../../core/options.js';
import { checkDistance, type SpaceArgs, toSpace } from '../../core/space.js';
import { adjustedRandIndex } from '../../metrics/pairs.js';
import { classix } from './classix.js';
import { type ClassixOptions, fitSchema } from './options.js';

export interface SuggestRadiusOptions extends Omit<ClassixOptions, 'radius' | 'outliers'> {
  /** The radii to try. By default they run from one that splits nearly every row off to one that joins all. */
  radii?: readonly number[];
  /** How many rows to draw. Default 5,000. */
  sampleSize?: number;
  /** As for the whole data; it shrinks with the sample, but not below 2. By default 0.5% of the rows, and at least 5. */
  minPts?: number;
  /** Chooses the sample. Default 0. */
  seed?: number;
}

/** What one radius did to the sample. */
export interface RadiusTrial {
  radius: number;
  groups: number;
  /** The clusters of at least `minPts` rows, and the share of the rows that is outside them. */
  clusters: number;
  noise: number;
  /** The share of the rows that is in the largest cluster. */
  largest: number;
  /** The mean adjusted Rand index against the trials on either side. */
  stability: number;
}

export interface RadiusSuggestion {
  /** The radius of the best trial. */
  radius: number;
  sampleSize: number;
  /** By rising radius. */
  trials: RadiusTrial[];
}

const { radius: _radius, outliers: _outliers, ...shared } = fitSchema;
const schema = {
  ...runSchema,
  ...shared,
  radii: optional(
    check<readonly number[]>(
      'a list of numbers of at least 0',
      (list) => Array.isArray(list) && list.length > 0 && list.every((each) => Number.isFinite(each) && each >= 0),
    ),
  ),
  sampleSize: withDefault(integer(2), 5000),
  minPts: optional(integer(0)),
  seed,
};

const STEP = 2 ** (-1 / 4);
const MOST_TRIALS = 48;

/** Falling radii, from one that is likely to join everything. A cosine distance is a square, so it falls faster. */
function defaultRadii(metric: SpaceArgs['metric'], top: number): number[] {
  if (metric === 'tanimoto') return Array.from({ length: 26 }, (_, k) => (27 - k) / 40);
  const step = metric === 'cosine' ? STEP ** 2 : STEP;
  return Array.from({ length: MOST_TRIALS }, (_, k) => Number((top * step ** k).toPrecision(2)));
}

/** Steady, with little noise, and not one cluster that holds nearly all the rest. */
function merit({ clusters, noise, largest, stability }: RadiusTrial): number {
  return clusters < 2 ? 0 : Math.max(stability, 0.01) * (1 - noise) * Math.sqrt(1 - largest / (1 - noise));
}

/**
 * A good trial whose neighbours are good too. Of near equals the finest wins, for the whole data joins up at a
 * smaller radius than its sample does. Without any structure, the least noisy trial.
 */
function bestTrial(trials: RadiusTrial[]): RadiusTrial {
  const merits = trials.map(merit);
  const scores = merits.map((own, k) => own * (2 + (merits[k - 1] ?? 0) + (merits[k + 1] ?? 0)));
  const best = Math.max(...scores);
  if (best === 0) return trials.reduce((least, trial) => (trial.noise < least.noise ? trial : least));
  return trials[scores.findIndex((score) => score >= 0.95 * best)];
}

function table({ radius, sampleSize, trials }: RadiusSuggestion): string {
  const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
  const line = (...cells: unknown[]) => cells.map((cell) => String(cell).padStart(10)).join('');
  const rows = trials.map(
    (each) =>
      line(
        each.radius,
        each.groups,
        each.clusters,
        percent(each.noise),
        percent(each.largest),
        each.stability.toFixed(2),
      ) + (each.radius === radius ? '  <' : ''),
  );
  const doubt = trials.some(({ clusters }) => clusters > 1) ? '' : ', but no radius gave two clusters';
  const head = line('radius', 'groups', 'clusters', 'noise', 'largest', 'stability');
  return [`On ${counted(sampleSize, 'row')}, radius ${radius} did best${doubt}.`, head, ...rows].join('\n');
}

/**
 * Tries many radii for `classix` on a sample, shows the clusters and the noise of each, and suggests one.
 * @example
 * const suggestion = await suggestRadius(rows);
 * console.log(String(suggestion));
 * const model = await classix(rows, { radius: suggestion.radius, minPts: 10 });
 */
export async function suggestRadius(
  input: MatrixLike | Fingerprints,
  options?: SuggestRadiusOptions,
): Promise<Explanation<RadiusSuggestion>> {
  const [parsed, { onProgress, ...run }] = splitRun(parseOptions('suggestRadius', options, schema));
  const { radii: given, sampleSize: wanted, seed, minPts: wholeMinPts, ...settings } = parsed;
  const space = await toSpace(input, settings.metric, run.signal);
  const { X, metric } = space;
  for (const radius of given ?? []) checkDistance(radius, 'radii', metric);

  const sampleSize = Math.min(wanted, X.rows);
  const { data } = await runJob('classixSample', { ...space, sampleSize, seed }, { ...run, onProgress: undefined });
  const sample =
    'bits' in X
      ? Fingerprints.from(data as Uint8Array, { bits: X.bits })
      : { data: data as typeof X.data, rows: sampleSize, cols: X.cols };
  const share = sampleSize / X.rows;
  const minPts = wholeMinPts === undefined ? Math.max(5, sampleSize / 200) : Math.max(2, wholeMinPts * share);
  const fit = async (changes: ClassixOptions) => {
    const model = await classix(sample, {
      ...settings,
      ...run,
      minPts: Math.round(minPts),
      outliers: 'noise',
      ...changes,
    });
    model.dispose();
    return model;
  };

  // A radius above the typical extent joins the bulk of the rows. The norm sortings measure it by the column.
  const extent = settings.scaling ? 1 : (await fit({ radius: 1, scaling: true })).scale;
  const columns = settings.sorting !== 'pca' && 'cols' in X ? Math.sqrt(X.cols) : 1;
  const top = metric === 'cosine' ? 1 : 1.5 * extent * columns;
  const radii = given ? [...new Set(given)].sort((a, b) => b - a) : defaultRadii(metric, top);

  const trials: RadiusTrial[] = [];
  let coarser: Int32Array | undefined;
  for (const radius of radii) {
    onProgress?.({ phase: 'sweeping', done: trials.length, total: radii.length });
    const { labels, sizes, groupSizes, clusterCount: clusters } = await fit({ radius });
    const noise = 1 - sizes.reduce((sum, size) => sum + size, 0) / sampleSize;
    const largest = sizes.reduce((most, size) => Math.max(most, size), 0) / sampleSize;
    const stability = coarser ? adjustedRandIndex(coarser, labels) : 1;
    if (coarser) trials[0].stability = trials.length > 1 ? (trials[0].stability + stability) / 2 : stability;
    trials.unshift({ radius, groups: groupSizes.length, clusters, noise, largest, stability });
    coarser = labels;
    if (!given && noise > 0.9) break;
  }
  onProgress?.({ phase: 'sweeping', done: radii.length, total: radii.length });
  const suggestion = { radius: bestTrial(trials).radius, sampleSize, trials };
  return explanation(suggestion, table(suggestion));
}
