// The option `allow`, by which a search leaves rows out.
import { isUint8Array } from 'node:util/types';
import { CoppiceError } from '../../core/errors.js';
import { check, optional } from '../../core/options.js';
import { needsStaging } from '../../core/staging.js';

export interface RowFilter {
  /** One byte for each row of the index, and 0 to leave it out. It acts inside the search, so the best `k` are of the rest. */
  allow?: Uint8Array;
}

export const filterSchema = {
  allow: optional(check<Uint8Array>('a Uint8Array, with a byte for each row', isUint8Array)),
};

export function checkAllow(allow: Uint8Array | undefined, rows: number): void {
  if (allow === undefined || allow.length === rows) return;
  const wanted = `${rows} bytes for allow, one for each row number that the index has given out`;
  throw new CoppiceError('INVALID_OPTION', `Expected ${wanted}, but received ${allow.length}`);
}

const copies = new WeakMap<Uint8Array, Uint8Array>();

/**
 * A filter as it is now, for a search that starts later. While it stays the same it has one copy, so that its searches
 * can share a batch. A large one is left to be copied in slices when the search starts, like any large input.
 */
export function keepAllow(allow: Uint8Array | undefined): Uint8Array | undefined {
  if (allow === undefined || needsStaging(allow)) return allow;
  let copy = copies.get(allow);
  if (!copy || Buffer.compare(copy, allow) !== 0) {
    copy = new Uint8Array(allow);
    copies.set(allow, copy);
  }
  return copy;
}
