import { check, integer, oneOf, optional, type Parsed, withDefault } from '../../core/options.js';
import { type Column, isColumn, type ReadOptions, readSchema } from '../options.js';

/** `csv` is any delimited text, TSV included. `arrow` is an IPC file or stream, Feather included. */
export type TableFormat = 'csv' | 'npy' | 'arrow' | 'parquet';

export interface TableOptions extends ReadOptions {
  /** By default the file's first bytes tell. */
  format?: TableFormat;
  /** The features, in this order. By default, every column of numbers that is not an id or the label. */
  columns?: readonly Column[];
  /** Columns to leave out of the features. */
  exclude?: readonly Column[];
  /** What a missing value does: raises an error (the default), drops its row, or becomes its column's mean. */
  missing?: 'error' | 'drop' | 'mean';
  /** The decimal mark. By default it is detected. */
  decimal?: '.' | ',';
  /** @internal Stands for `columns` if that is not given and the file names all of these. */
  preferred?: readonly string[];
}

export interface BatchOptions extends Omit<TableOptions, 'missing'> {
  /** The rows in each batch but the last. By default, as many as hold about 260,000 values. */
  batchRows?: number;
  /** As for `readTable`, but no mean is known before the file ends. */
  missing?: 'error' | 'drop';
}

const columnList = check<readonly Column[]>(
  'an array of column names or positions',
  (value) => Array.isArray(value) && value.every(isColumn),
);

export const tableSchema = {
  ...readSchema,
  format: optional(oneOf(['csv', 'npy', 'arrow', 'parquet'])),
  columns: optional(columnList),
  exclude: optional(columnList),
  preferred: optional(columnList),
  missing: withDefault(oneOf(['error', 'drop', 'mean']), 'error'),
  decimal: optional(oneOf(['.', ','])),
};

export const batchSchema = {
  ...tableSchema,
  missing: withDefault(oneOf(['error', 'drop']), 'error'),
  batchRows: optional(integer(1)),
};

export type TableSettings = Parsed<typeof tableSchema>;
