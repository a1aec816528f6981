// The sweep behind `radius: 'auto'`, as a table to read.
import { toRows } from '../../auto/sample.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { runSchema, splitRun } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import { counted, type Explanation, explanation } from '../../core/model.js';
import { check, integer, optional, parseOptions, seed, withDefault } from '../../core/options.js';
import { chooseRadius } from './choose-radius.js';
import { type ClassixOptions, fitSchema } from './options.js';
import type { RadiusTrial } from './sweep.js';

export interface SuggestRadiusOptions extends Omit<ClassixOptions, 'radius' | 'outliers'> {
  /** The radii to try. By default they run from one that splits nearly every row off to one that joins all. */
  radii?: readonly number[];
  /** How many rows to draw. Default 5,000. */
  sampleSize?: number;
  /** As for the whole data; it shrinks with the sample, but not below 2. By default it is chosen too. */
  minPts?: number;
  /** Chooses the sample. Default 0. */
  seed?: number;
}

export interface RadiusSuggestion {
  /** For the whole data, which may join up at a smaller radius than its sample does. */
  radius: number;
  /** For the whole data. The radius is good only together with it. */
  minPts: number;
  /** The radius of the best trial. */
  sampleRadius: number;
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

/** @internal A suggestion must cost less than the fit that it is for. */
export const MOST_ROWS_CHECKED = 250_000;

/** @internal */
export function radiusTable({ sampleRadius, trials }: Pick<RadiusSuggestion, 'sampleRadius' | 'trials'>): string {
  const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
  const line = (...cells: unknown[]) => cells.map((cell) => String(cell).padStart(10)).join('');
  const rows = trials.map(({ radius, groups, clusters, noise, largest, stability, minPts, score }) => {
    const shares = [percent(noise), percent(largest), stability.toFixed(2)];
    return line(radius, groups, clusters, ...shares, minPts, score.toFixed(2)) + (radius === sampleRadius ? '  <' : '');
  });
  return [line('radius', 'groups', 'clusters', 'noise', 'largest', 'stability', 'minPts', 'score'), ...rows].join('\n');
}

function inWords(suggestion: RadiusSuggestion): string {
  const { radius, minPts, sampleRadius, sampleSize, trials } = suggestion;
  const doubt = trials.some(({ clusters }) => clusters > 1) ? '' : ', but no radius gave two clusters';
  const advice = `For all the rows, use radius ${radius} with minPts ${minPts}.`;
  return `On ${counted(sampleSize, 'row')}, radius ${sampleRadius} did best${doubt}. ${advice}\n${radiusTable(suggestion)}`;
}

/**
 * Tries many radii for `classix` on a sample, shows the clusters and the noise of each, and suggests one with its `minPts`.
 * @example
 * const suggestion = await suggestRadius(rows);
 * console.log(String(suggestion));
 * const model = await classix(rows, { radius: suggestion.radius, minPts: suggestion.minPts });
 */
export async function suggestRadius(
  input: MatrixLike | Fingerprints,
  options?: SuggestRadiusOptions,
): Promise<Explanation<RadiusSuggestion>> {
  const [{ radii, sampleSize, seed, minPts, ...given }, run] = splitRun(parseOptions('suggestRadius', options, schema));
  const settings = { ...given, outliers: 'reassign' as const };
  const request = { settings, radii, sampleSize, seed, minPts, mostRows: MOST_ROWS_CHECKED };
  const { choice, ...found } = await chooseRadius(await toRows(input, run.signal), request, run);
  const suggestion = { ...found, sampleSize: choice.sampleSize };
  return explanation(suggestion, inWords(suggestion));
}
