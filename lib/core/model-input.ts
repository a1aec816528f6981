// The one way by which new rows reach a fitted model. Whatever must hold between the data of the fit and the data of a
// prediction (the width, the type of fingerprints, the columns and their preparation) is seen to here, for every method.
import { expected } from './errors.js';
import { type FingerprintArg, type FingerprintKind, fingerprintsArg, singleFingerprint } from './fingerprint-args.js';
import { Fingerprints } from './fingerprints.js';
import { type RunOptions, runSchema } from './jobs.js';
import { checkRow, type Matrix, type MatrixLike, matrixArg, toMatrix } from './matrix.js';
import { requireMemory } from './memory.js';
import { maxMemory } from './options.js';
import { Preparation } from './preparation/preparation.js';
import { isRecord } from './records.js';

/** One new row: its values in the order of the fit's columns, or an object with a key for each column. */
export type RowLike = ArrayLike<number> | ArrayLike<number | string | boolean | null | undefined> | object;

/** What a model that was fitted on a table takes. */
export class TableInput {
  readonly kind = 'table';
  #preparation: Preparation | undefined;

  /**
   * `width` counts features. `used` lists those that the model reads, if not all. A model that is `unscaled` takes them
   * in the file's units even if it was fitted on standardized ones.
   */
  constructor(
    readonly width: number,
    columns?: readonly string[],
    private readonly reads: { used?: readonly number[]; unscaled?: boolean } = {},
  ) {
    this.#preparation = columns && Preparation.ofNames(columns);
  }

  /** From now on, rows go through the preparation of the fit. */
  adopt(preparation: Preparation): void {
    if (preparation.features.length !== this.width) {
      throw expected(`${this.width} features`, 'the preparation', preparation.features.length, 'INCOMPATIBLE');
    }
    this.#preparation = this.reads.unscaled ? preparation.withoutScaling : preparation;
  }

  /** Rows as an argument of a native function. */
  async rows(X: MatrixLike | Fingerprints, signal: AbortSignal | undefined): Promise<Matrix> {
    const rows = X as MatrixLike;
    const prepared = this.#preparation?.table(rows, { signal, used: this.reads.used });
    return matrixArg(await (prepared ?? toMatrix(rows, { cols: this.width, signal })));
  }

  /** The features of one row. They are not copied if they need no preparing. */
  values(row: RowLike): ArrayLike<number> {
    const preparation = this.#preparation;
    const isKeyed: boolean = isRecord(row) && !(row instanceof Fingerprints);
    if (preparation && (isKeyed || preparation.changesValues)) return preparation.row(row);
    if (isKeyed)
      throw expected(`an array of ${this.width} numbers, since the fit had no names of columns,`, 'row', row);
    return checkRow(row as ArrayLike<number>, this.width);
  }

  /** One row as an argument of a native function. */
  one(row: RowLike): Matrix<Float64Array> {
    return { data: new Float64Array(this.values(row)), rows: 1, cols: this.width };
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
  values(row: RowLike, name = 'row'): Uint8Array {
    return singleFingerprint(row as Uint8Array, name, this);
  }

  one(row: RowLike, name = 'row'): FingerprintArg {
    return { data: this.values(row, name), rows: 1, bits: this.bits };
  }
}

export type ModelInput = TableInput | FingerprintInput;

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
