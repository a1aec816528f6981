// What `CFTree.add` takes.

import { areUnnamed } from '../../core/column-names.js';
import { CoppiceError } from '../../core/errors.js';
import { type Matrix, type MatrixLike, toMatrix } from '../../core/matrix.js';
import { Preparation, preparationOf } from '../../core/preparation/preparation.js';
import { checkVariance } from '../../core/preparation/variance.js';

/** A smaller first batch says too little about the variances of a stream. */
const FEWEST_TELLING_ROWS = 100;

/** One batch of a stream: a matrix, or a matrix with a weight for each row. */
export type CFBatch =
  | MatrixLike
  | (Matrix & { readonly weights: ArrayLike<number> })
  | { readonly matrix: MatrixLike; readonly weights?: ArrayLike<number> };

/** @internal */
export type Batches = AsyncIterable<CFBatch> | Iterable<CFBatch>;

/** @internal Arrays and ml-matrix objects are iterable too, but they are one batch. */
export function isStream(input: unknown): input is Batches {
  if (typeof input !== 'object' || input === null) return false;
  if (Array.isArray(input) || ArrayBuffer.isView(input) || 'getRow' in input) return false;
  return Symbol.asyncIterator in input || Symbol.iterator in input;
}

/** @internal Splits a batch into parts that are still to be checked. */
export function unpack(batch: CFBatch): { matrix: MatrixLike; weights: unknown } {
  const { matrix, weights } = (batch ?? {}) as { matrix?: MatrixLike; weights?: unknown };
  return { matrix: matrix ?? (batch as MatrixLike), weights };
}

/**
 * @internal A batch as features. The first that has names or a preparation sets them, and later ones are matched by name
 * and prepared alike.
 */
export async function likeEarlier(
  batch: MatrixLike,
  tree: { dimensions: number; rows: number; preparation: Preparation | undefined },
  signal: AbortSignal | undefined,
): Promise<Matrix> {
  if (tree.preparation) return tree.preparation.table(batch, { signal });
  const X = await toMatrix(batch, { cols: tree.dimensions, signal });
  if (preparationOf(X)?.changesValues && tree.rows > 0) {
    throw new CoppiceError('INCOMPATIBLE', 'X is prepared, but the rows that the CF-tree has already were not');
  }
  if (X.preparation || !X.columns || areUnnamed(X.columns)) return X;
  const warnings = X.rows >= FEWEST_TELLING_ROWS ? await checkVariance(X, X.columns, signal) : [];
  return { ...X, preparation: Preparation.ofNames(X.columns, { leftOut: X.leftOut }, warnings) };
}
