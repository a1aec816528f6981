// The one way by which new rows reach a fitted model. Whatever must hold between the data of the fit and the data of a
// prediction (the width, the type of fingerprints, the names of columns) is checked here, for every method.
import { CoppiceError } from './errors.js';
import { type FingerprintArg, type FingerprintKind, fingerprintsArg, singleFingerprint } from './fingerprint-args.js';
import type { Fingerprints } from './fingerprints.js';
import { type RunOptions, runSchema } from './jobs.js';
import { checkRow, type Matrix, type MatrixLike, matrixArg, toMatrix } from './matrix.js';
import { requireMemory } from './memory.js';
import { maxMemory } from './options.js';

/** What a model that was fitted on a table takes. */
export class TableInput {
  readonly kind = 'table';

  /** `used` lists the columns that the model reads, if not all. */
  constructor(
    readonly width: number,
    readonly columns?: readonly string[],
    readonly used?: readonly number[],
  ) {}

  /** Rows as an argument of a native function. */
  async rows(X: MatrixLike | Fingerprints, signal: AbortSignal | undefined): Promise<Matrix> {
    return matrixArg(this.#matched(await toMatrix(X as MatrixLike, { cols: this.width, signal })));
  }

  /** The values of one row, not copied. */
  values(row: ArrayLike<number> | Fingerprints): ArrayLike<number> {
    return checkRow(row as ArrayLike<number>, this.width);
  }

  /** One row as an argument of a native function. */
  one(row: ArrayLike<number> | Fingerprints): Matrix<Float64Array> {
    return { data: new Float64Array(this.values(row)), rows: 1, cols: this.width };
  }

  /** Columns are read by position, so a known name in another place is surely a mistake. */
  #matched(matrix: Matrix): Matrix {
    const [wanted, given] = [this.columns, matrix.columns];
    if (!wanted || !given) return matrix;
    const places = new Map(given.map((name, j) => [name, j]));
    for (const j of this.used ?? wanted.keys()) {
      if (given[j] === wanted[j] || !places.has(wanted[j])) continue;
      const where = `at column ${j} of X but found it at column ${given.indexOf(wanted[j])}`;
      throw new CoppiceError('INCOMPATIBLE', `Expected ${shown(wanted[j])} ${where}`);
    }
    return matrix;
  }
}

/** What a model that was fitted on fingerprints takes. */
export class FingerprintInput implements FingerprintKind {
  readonly kind = 'molecules';

  constructor(
    readonly bits: number,
    readonly type: string | undefined,
  ) {}

  rows(X: MatrixLike | Fingerprints, _signal?: AbortSignal, name = 'X'): FingerprintArg {
    return fingerprintsArg(X as Fingerprints, name, this);
  }

  /** The bytes of one fingerprint, not copied. */
  values(row: ArrayLike<number> | Fingerprints, name = 'row'): Uint8Array {
    return singleFingerprint(row as Uint8Array, name, this);
  }

  one(row: ArrayLike<number> | Fingerprints, name = 'row'): FingerprintArg {
    return { data: this.values(row, name), rows: 1, bits: this.bits };
  }
}

export type ModelInput = TableInput | FingerprintInput;

/** A column's name as words show it: bare if it is plain, and otherwise quoted. */
export function shown(name: string): string {
  return /^[\p{L}_][\p{L}\p{N}_.]*$/u.test(name) ? name : JSON.stringify(name);
}

/** The options of a call that gives a number for each row and each cluster. */
export interface ScoreOptions extends RunOptions {
  /** Refuses a result of more bytes than this. Default: half of the machine's memory. */
  maxMemory?: number;
}

export const scoreSchema = { ...runSchema, maxMemory };

/** Refuses a rows × clusters matrix of doubles that is over the limit. */
export function requireScoreMemory(call: string, rows: number, clusters: number, limit: number): void {
  const bytes = rows * clusters * Float64Array.BYTES_PER_ELEMENT;
  requireMemory(bytes, limit, `The result of ${call}`, 'Give it fewer rows at a time.');
}
