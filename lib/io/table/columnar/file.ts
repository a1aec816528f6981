// What the worker needs of an Arrow or Parquet file.
import type { ColumnInfo } from '../columns.js';

export interface Field extends ColumnInfo {
  /** Whether each value is a list of numbers, such as an embedding. */
  isList: boolean;
  float32: boolean;
}

/** A record batch or a row group. Each column gives a row's value: null, a scalar, or a list of them. */
export interface Group {
  rows: number;
  columns: ((row: number) => unknown)[];
}

export interface ColumnarFile {
  fields: Field[];
  /** The number of rows, if the file states it. */
  rows?: number;
  /** Reads the given columns from the start. */
  groups(wanted: readonly number[]): AsyncIterable<Group>;
}

/** What the columns that are neither numbers nor text hold. */
export const HOLDS = {
  time: 'dates or times',
  duration: 'durations',
  bytes: 'bytes',
  nested: 'nested values',
  none: 'no values',
};

/** The columns that pandas wrote from a data frame's index, by its note in the file. */
export function pandasIndex(note: string | undefined): unknown[] {
  try {
    return [...JSON.parse(note ?? '').index_columns];
  } catch {
    return [];
  }
}

/** The double nearest to a decimal, from its bytes in two's complement, most significant first, or from its integer. */
export function decimalValue(stored: Uint8Array | bigint | number, scale: number): number {
  if (!(stored instanceof Uint8Array)) return Number(`${stored}e${-scale}`);
  return decimalValue(BigInt.asIntN(8 * stored.length, BigInt(`0x0${Buffer.from(stored).toString('hex')}`)), scale);
}

export const dayText = (milliseconds: number) => new Date(milliseconds).toJSON()?.slice(0, -14) ?? '';

export function uuidText(bytes: Uint8Array): string {
  return Buffer.from(bytes)
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
