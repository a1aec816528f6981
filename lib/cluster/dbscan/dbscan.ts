import type { Fingerprints } from '../../core/fingerprints.js';
import { type RunOptions, runJob, runSchema, splitRun } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import { described, integer, number, parseOptions, type SchemaOf, withDefault } from '../../core/options.js';
import { fitPrepared } from '../../core/preparation/fitted.js';
import { checkDistance, type DistanceMetric, distanceMetric, metricOption, toSpace } from '../../core/space.js';
import { DbscanModel } from './model.js';

export interface DbscanOptions extends RunOptions {
  /** Rows within this distance are neighbours. It is inclusive, and in the data's own units. */
  eps: number;
  /** A row with this many neighbours, itself included, is a core row. Default 5. */
  minPts?: number;
  /** By default `'euclidean'` for a matrix and `'tanimoto'` for fingerprints. */
  metric?: DistanceMetric;
}

/** @internal */
export const schema = {
  ...runSchema,
  eps: described('the radius of a neighbourhood; for molecules, 1 - similarity', number(0), {
    placeholder: 'distance',
  }),
  minPts: described('the fewest rows around a core point', withDefault(integer(1), 5)),
  metric: metricOption(distanceMetric),
} satisfies SchemaOf<DbscanOptions>;

/**
 * Clusters vectors or fingerprints with DBSCAN (Ester et al., 1996), exactly and in linear memory.
 * @example const { labels } = await dbscan(fingerprints, { eps: 0.25, minPts: 10 });
 */
export function dbscan(input: MatrixLike | Fingerprints, options: DbscanOptions): Promise<DbscanModel> {
  return fitPrepared(input, options, fitDbscan);
}

async function fitDbscan(input: MatrixLike | Fingerprints, options: DbscanOptions): Promise<DbscanModel> {
  const [{ eps, minPts, metric: wanted }, run] = splitRun(parseOptions('dbscan', options, schema));
  const { X, metric } = await toSpace(input, wanted, run.signal);
  checkDistance(eps, 'eps', metric);
  const settings = { eps, minPts, metric };
  return new DbscanModel(await runJob('dbscanFit', { ...settings, X }, run), settings);
}
