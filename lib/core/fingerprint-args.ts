// Checks fingerprints on their way into an index or a model.
import { isUint8Array } from 'node:util/types';
import { CoppiceError, expected } from './errors.js';
import { Fingerprints } from './fingerprints.js';

/** What an index or a model remembers of the fingerprints that it was built on. */
export interface FingerprintKind {
  readonly bits: number;
  readonly type?: string | undefined;
}

export interface FingerprintArg {
  data: Uint8Array;
  rows: number;
  bits: number;
}

/** Fingerprints as an argument of a native function. With `kind`, another width or type is refused. */
export function fingerprintsArg(fps: Fingerprints, name: string, kind?: FingerprintKind): FingerprintArg {
  if (!(fps instanceof Fingerprints)) throw expected('Fingerprints', name, fps);
  if (kind && fps.bits !== kind.bits) {
    throw new CoppiceError(
      'INCOMPATIBLE',
      `Expected fingerprints of ${kind.bits} bits for ${name} but received ${fps.bits} bits`,
    );
  }
  if (kind?.type !== undefined && fps.type !== undefined && fps.type !== kind.type) {
    throw new CoppiceError(
      'INCOMPATIBLE',
      `Expected fingerprints of type "${kind.type}" for ${name} but received "${fps.type}"`,
    );
  }
  return { data: fps.data, rows: fps.length, bits: fps.bits };
}

/** The bytes of a single fingerprint, given as bytes or as a set of one row. */
export function singleFingerprint(query: Uint8Array | Fingerprints, name: string, kind: FingerprintKind): Uint8Array {
  if (query instanceof Fingerprints) {
    if (query.length !== 1) throw expected('one fingerprint', name, query.length);
    return fingerprintsArg(query, name, kind).data;
  }
  if (!isUint8Array(query)) throw expected('a Uint8Array or Fingerprints of one row', name, query);
  const { bits } = kind;
  const rowBytes = Math.ceil(bits / 8);
  if (query.length !== rowBytes) {
    throw new CoppiceError(
      'INCOMPATIBLE',
      `Expected ${rowBytes} bytes (${bits} bits) for ${name} but received ${query.length}`,
    );
  }
  if (bits % 8 !== 0 && query[rowBytes - 1] >> (bits % 8)) {
    throw new CoppiceError('INCOMPATIBLE', `The ${name} has a bit set past the width of ${bits}`);
  }
  return query;
}
