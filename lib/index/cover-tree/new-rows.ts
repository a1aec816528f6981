// Rows on their way into a tree, with their ids.
import { isTypedArray } from 'node:util/types';
import { CoppiceError } from '../../core/errors.js';
import { isTensor, type Matrix, type MatrixLike } from '../../core/matrix.js';
import { optional, strings } from '../../core/options.js';
import { needsStaging } from '../../core/staging.js';

/** A copy of the option `ids`, or else of the ids that a table brings. */
export function idsOf(X: MatrixLike, given: readonly string[] | undefined): string[] | undefined {
  return (given ?? optional(strings)((X as { ids?: unknown } | undefined)?.ids, 'X.ids'))?.slice();
}

export function checkIds(ids: readonly string[] | undefined, rows: number): void {
  if (ids && ids.length !== rows)
    throw new CoppiceError('INVALID_INPUT', `Expected ${rows} ids but found ${ids.length}`);
}

/**
 * Flat rows as they are now, so that the caller may fill its buffer again. Large ones are left to be copied in slices,
 * unless they must wait their turn.
 */
export function keepRows(X: MatrixLike, mustWait: boolean): MatrixLike {
  const { data, rows, cols, columns } = (X ?? {}) as Matrix;
  // A detached array looks empty, cannot be copied, and is refused later for its length.
  if (!isTypedArray(data) || data.length === 0 || (needsStaging(data) && !mustWait)) return X;
  if (!isTensor(X)) return { data: data.slice(), rows, cols, columns };
  return { data: data.slice(), dims: [...X.dims], type: (X as { type?: unknown }).type } as MatrixLike;
}
