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
  groups(wanted: number[]): AsyncIterable<Group>;
}

/** The columns that pandas wrote from a data frame's index, by its note in the file. */
export function pandasIndex(note: string | undefined): unknown[] {
  try {
    return [...JSON.parse(note ?? '').index_columns];
  } catch {
    return [];
  }
}
