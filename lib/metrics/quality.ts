// Metrics that judge a clustering by the data alone.
import { CoppiceError } from '../core/errors.js';
import type { Fingerprints } from '../core/fingerprints.js';
import { type RunOptions, runJob, runSchema } from '../core/jobs.js';
import { type MatrixLike, matrixArg, toMatrix } from '../core/matrix.js';
import { optional, parseOptions } from '../core/options.js';
import { type DistanceMetric, distanceMetric, toSpace } from '../core/space.js';
import { type Labels, toClasses } from './labels.js';

export interface SilhouetteOptions extends RunOptions {
  /** By default `'euclidean'` for a matrix and `'tanimoto'` for fingerprints. */
  metric?: DistanceMetric;
}

function labelArgs(owner: string, labels: Labels, rows: number) {
  const { codes, sizes } = toClasses(labels, 'labels');
  if (codes.length !== rows) {
    throw new CoppiceError('INVALID_INPUT', `Expected ${rows} labels, one for each row, but found ${codes.length}`);
  }
  if (sizes.length < 2 || sizes.length === rows) {
    const found = `but found ${sizes.length} in ${rows} rows`;
    throw new CoppiceError('INVALID_INPUT', `${owner} needs at least 2 clusters, and fewer than rows, ${found}`);
  }
  return { labels: codes, clusters: sizes.length };
}

async function silhouettes(owner: string, input: MatrixLike | Fingerprints, labels: Labels, options: unknown) {
  const { metric, ...run } = parseOptions(owner, options, { ...runSchema, metric: optional(distanceMetric) });
  const space = await toSpace(input, metric, run.signal);
  const args = { ...space, ...labelArgs(owner, labels, space.X.rows) };
  return runJob('silhouettes', args, run);
}

async function dispersion(index: string, input: MatrixLike, labels: Labels, options: unknown): Promise<number> {
  const run = parseOptions(index, options, runSchema);
  const X = matrixArg(await toMatrix(input, { signal: run.signal }));
  const args = { X, metric: 'euclidean' as const, index, ...labelArgs(index, labels, X.rows) };
  return (await runJob('dispersionIndex', args, run)).score;
}

/**
 * The mean silhouette (Rousseeuw, 1987), from -1 to 1; higher is better. It takes n² distances, in linear memory.
 * @example await silhouette(fingerprints, model.labels)
 */
export async function silhouette(
  input: MatrixLike | Fingerprints,
  labels: Labels,
  options?: SilhouetteOptions,
): Promise<number> {
  return (await silhouettes('silhouette', input, labels, options)).mean;
}

/**
 * Each row's silhouette. That of a row alone in its cluster is 0.
 * @example const scores = await silhouetteSamples(rows, model.labels, { metric: 'cosine' });
 */
export async function silhouetteSamples(
  input: MatrixLike | Fingerprints,
  labels: Labels,
  options?: SilhouetteOptions,
): Promise<Float64Array> {
  return (await silhouettes('silhouetteSamples', input, labels, options)).scores;
}

/**
 * The mean, over the clusters, of the worst ratio of scatter to separation (Davies and Bouldin, 1979). Lower is better.
 * @example await daviesBouldinIndex(rows, model.labels)
 */
export function daviesBouldinIndex(input: MatrixLike, labels: Labels, options?: RunOptions): Promise<number> {
  return dispersion('daviesBouldinIndex', input, labels, options);
}

/**
 * The variance between clusters over that within them (Caliński and Harabasz, 1974). Higher is better.
 * @example await calinskiHarabaszIndex(rows, model.labels)
 */
export function calinskiHarabaszIndex(input: MatrixLike, labels: Labels, options?: RunOptions): Promise<number> {
  return dispersion('calinskiHarabaszIndex', input, labels, options);
}
