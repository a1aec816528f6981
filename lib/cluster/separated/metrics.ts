// The two measures of separation, for any clustering.
import { CoppiceError } from '../../core/errors.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type RunOptions, runJob, runSchema } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import { optional, parseOptions } from '../../core/options.js';
import type { Labels } from '../../metrics/labels.js';
import { type LinkageMetric, metric, toInput } from '../hierarchical/input.js';
import { toClusters } from './clusters.js';
import { type Links, totalLength } from './model.js';

export interface SpacingOptions extends RunOptions {
  /** The distance of two rows. Default `'euclidean'`, and `'tanimoto'` for fingerprints. */
  metric?: LinkageMetric;
}

const schema = { metric: optional(metric), ...runSchema };

async function linksOf(owner: string, X: MatrixLike | Fingerprints, labels: Labels, options: unknown): Promise<Links> {
  const { metric: wanted, ...run } = parseOptions(owner, options, schema);
  const { codes, sizes, noise } = toClusters(labels);
  const { args, rows } = await toInput(X, wanted, run.signal);
  if (codes.length !== rows) {
    throw new CoppiceError('INVALID_INPUT', `Expected ${rows} labels, one for each row, but found ${codes.length}`);
  }
  const count = sizes.length - (noise < 0 ? 0 : 1);
  if (count < 2) throw new CoppiceError('INVALID_INPUT', `${owner} needs at least 2 clusters but found ${count}`);
  const numbers = new Int32Array(codes.buffer);
  for (let i = 0; noise >= 0 && i < rows; i++) if (numbers[i] === noise) numbers[i] = -1;
  return runJob('separatedLinks', { ...args, labels: numbers }, run);
}

/**
 * The least distance between two rows of different clusters. Rows labelled -1 are left out.
 * @example await minSpacing([[0], [1], [5]], [0, 0, 1]); // 4
 */
export async function minSpacing(
  X: MatrixLike | Fingerprints,
  labels: Labels,
  options?: SpacingOptions,
): Promise<number> {
  return (await linksOf('minSpacing', X, labels, options)).linkLengths[0];
}

/**
 * The length of the clusters' minimum spanning tree, where two clusters are as far apart as their closest rows. Rows
 * labelled -1 are left out.
 * @example await mstCost([[0], [1], [5]], [0, 1, 2]); // 5
 */
export async function mstCost(X: MatrixLike | Fingerprints, labels: Labels, options?: SpacingOptions): Promise<number> {
  return totalLength(await linksOf('mstCost', X, labels, options));
}
