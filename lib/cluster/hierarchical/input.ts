// Rows or fingerprints with their metric, as the native functions of hierarchical and separated clustering read them.
import { CoppiceError, expected } from '../../core/errors.js';
import { type FingerprintArg, fingerprintsArg } from '../../core/fingerprint-args.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { type Matrix, type MatrixLike, matrixArg, toMatrix } from '../../core/matrix.js';
import { oneOf } from '../../core/options.js';

/** The distance of two rows. `'tanimoto'`, one minus the similarity, is for fingerprints, and the others for vectors. */
export type LinkageMetric = 'euclidean' | 'manhattan' | 'cosine' | 'tanimoto';

/** @internal */
export const metric = oneOf<LinkageMetric>(['euclidean', 'manhattan', 'cosine', 'tanimoto']);

/** @internal A CF-tree's leaves bring `weights` and `radii`. */
export type InputArgs =
  { fingerprints: FingerprintArg } | { X: Matrix; norm: LinkageMetric; weights?: Float64Array; radii?: Float64Array };

/** @internal */
export interface Input {
  args: InputArgs;
  rows: number;
  cols: number;
  metric: LinkageMetric;
}

/** @internal */
export async function toInput(
  X: MatrixLike | Fingerprints,
  wanted: LinkageMetric | undefined,
  signal: AbortSignal | undefined,
): Promise<Input> {
  if (X instanceof Fingerprints) {
    if (wanted && wanted !== 'tanimoto')
      throw expected("'tanimoto'", 'the metric of fingerprints', wanted, 'INVALID_OPTION');
    if (X.length === 0) throw new CoppiceError('INVALID_INPUT', 'X has no rows');
    return { args: { fingerprints: fingerprintsArg(X, 'X') }, rows: X.length, cols: X.bits, metric: 'tanimoto' };
  }
  if (wanted === 'tanimoto') throw new CoppiceError('INVALID_OPTION', "The metric 'tanimoto' needs Fingerprints");
  const matrix = await toMatrix(X, { signal });
  const norm = wanted ?? 'euclidean';
  return { args: { X: matrixArg(matrix), norm }, rows: matrix.rows, cols: matrix.cols, metric: norm };
}
