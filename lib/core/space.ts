// Input that may be vectors or fingerprints, for the methods that need only a distance.
import { CoppiceError } from './errors.js';
import { type FingerprintArg, fingerprintsArg } from './fingerprint-args.js';
import { Fingerprints } from './fingerprints.js';
import { type Matrix, type MatrixLike, matrixArg, toMatrix } from './matrix.js';
import { type Check, described, oneOf, optional } from './options.js';

/** The cosine distance is 1 less the cosine, and the Tanimoto distance 1 less the Tanimoto similarity. */
export type DistanceMetric = 'euclidean' | 'manhattan' | 'cosine' | 'tanimoto';

export const distanceMetric = oneOf<DistanceMetric>(['euclidean', 'manhattan', 'cosine', 'tanimoto']);

/** The option `metric`, of a method that takes the metrics that `inner` does. */
export function metricOption<Metric extends string>(inner: Check<Metric>): Check<Metric | undefined> {
  return described('the distance of two rows', optional(inner), {
    fallbackWords: 'euclidean, and tanimoto for molecules',
  });
}

/** The fields that native functions read as a space. */
export interface SpaceArgs {
  X: Matrix | FingerprintArg;
  metric: DistanceMetric;
}

/** Checks that the metric suits the input. By default it is Euclidean for a matrix and Tanimoto for fingerprints. */
export async function toSpace(
  input: MatrixLike | Fingerprints,
  metric: DistanceMetric | undefined,
  signal: AbortSignal | undefined,
): Promise<SpaceArgs> {
  const packed = input instanceof Fingerprints;
  if (metric !== undefined && packed !== (metric === 'tanimoto')) {
    const needs = packed ? 'a matrix, but X is Fingerprints' : 'Fingerprints, but X is not';
    throw new CoppiceError('INVALID_OPTION', `The metric '${metric}' needs ${needs}`);
  }
  if (!packed) return { X: matrixArg(await toMatrix(input, { signal })), metric: metric ?? 'euclidean' };
  if (input.length === 0) throw new CoppiceError('INVALID_INPUT', 'X has no rows');
  return { X: fingerprintsArg(input, 'X'), metric: 'tanimoto' };
}

/** Refuses a Tanimoto distance above 1, which is most likely a percentage. */
export function checkDistance(value: number, name: string, metric: DistanceMetric): void {
  if (metric !== 'tanimoto' || value <= 1) return;
  throw new CoppiceError(
    'INVALID_OPTION',
    `Expected a Tanimoto distance from 0 to 1 for ${name} but received ${value}`,
  );
}
