import { check, integer, oneOf, optional, type Parsed, withDefault } from '../../core/options.js';
import { type Column, isColumn, type ReadOptions, readSchema } from '../options.js';

/** `csv` is any delimited text, TSV included. `arrow` is an IPC file or stream, Feather included. `json` includes JSON Lines. */
export type TableFormat = 'csv' | 'npy' | 'arrow' | 'parquet' | 'json' | 'xlsx';

export interface TableOptions extends ReadOptions {
  /** By default the file's first bytes tell. */
  format?: TableFormat;
  /** The features, in this order. By default, every column of numbers that is not an id or the label. */
  columns?: readonly Column[];
  /** Columns to leave out of the features. */
  exclude?: readonly Column[];
  /** What a missing value does: raises an error (the default), drops its row, becomes its column's mean, or stays NaN. */
  missing?: 'error' | 'drop' | 'mean' | 'keep';
  /** Columns to read as categories, each value as a code. `'auto'` is every column of booleans, or of text with few kinds. */
  categorical?: readonly Column[] | 'auto';
  /** The decimal mark. By default it is detected. */
  decimal?: '.' | ',';
  /** @internal Stands for `columns` if that is not given and the file names all of these. */
  preferred?: readonly string[];
}

export interface BatchOptions extends Omit<TableOptions, 'missing'> {
  /** The rows in each batch but the last. By default, as many as hold about 260,000 values. */
  batchRows?: number;
  /** As for `readTable`, but no mean is known before the file ends. */
  missing?: 'error' | 'drop' | 'keep';
}

const isColumnList = (value: unknown) => Array.isArray(value) && value.every(isColumn);
const columnList = check<readonly Column[]>('an array of column names or positions', isColumnList);

export const tableSchema = {
  ...readSchema,
  format: optional(oneOf(['csv', 'npy', 'arrow', 'parquet', 'json', 'xlsx'])),
  columns: optional(columnList),
  exclude: optional(columnList),
  preferred: optional(columnList),
  categorical: optional(
    check<readonly Column[] | 'auto'>(
      "'auto' or an array of column names or positions",
      (value) => value === 'auto' || isColumnList(value),
    ),
  ),
  missing: withDefault(oneOf(['error', 'drop', 'mean', 'keep']), 'error'),
  decimal: optional(oneOf(['.', ','])),
};

export const batchSchema = {
  ...tableSchema,
  missing: withDefault(oneOf(['error', 'drop', 'keep']), 'error'),
  batchRows: optional(integer(1)),
};

/** `holdsAll` tells the reading of a whole table from that of batches. */
export type TableSettings = Parsed<typeof tableSchema> & { holdsAll: boolean };
