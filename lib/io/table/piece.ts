// What the reader of each format gives.
import type { Input } from '../input.js';
import type { Selection, Selector } from './columns.js';
import type { TableSettings } from './options.js';

export type Values = Float32Array | Float64Array;

/** A cell of a feature that holds no number, or no vector of the right length. Its value is NaN. */
export interface Misfit {
  row: number;
  slot: number;
  cell: string;
}

/** Some consecutive rows of a file. `values` is valid only until the next piece is asked for. */
export interface Piece {
  /** The slots of coded features are left for the caller to fill. */
  values: Values;
  rows: number;
  /** False if every value is known to be finite. A missing one is NaN. */
  gaps: boolean;
  /** The cells of each of the selection's `texts`. */
  texts: string[][];
  misfits?: Misfit[];
  /** Columns that the first rows did not show. */
  lateColumns?: string[];
  /** The line of a row, in a text file. */
  lineOf?(row: number): number;
  /** The likely number of rows in the whole file, or 0. */
  forecast: number;
}

/** A table whose columns are chosen, and whose rows are yet to come. */
export interface OpenTable {
  selection: Selection;
  /** `room` may offer the memory in which the next values will be kept. Writing them there saves a copy. */
  pieces(room: () => Values | undefined): AsyncIterable<Piece>;
  close?(): void;
}

/** Opens a file of one format. A file without rows may give nothing. */
export type TableOpener = (input: Input, settings: TableSettings, select: Selector) => Promise<OpenTable | undefined>;

/** Where some rows stand in their file, for messages. */
export interface Origin extends Pick<Piece, 'lineOf'> {
  input: Input;
  firstRow: number;
}

/** Rows on their way into a table. */
export interface Rows extends Pick<Piece, 'values' | 'rows' | 'gaps' | 'forecast'> {
  ids?: string[];
  labels?: string[];
  origin: Origin;
}

/** The words for a cell: its column, and its row if the file has no lines. */
export const placeOf = ({ lineOf, firstRow }: Origin, row: number, column: string) =>
  `${lineOf ? '' : `row ${firstRow + row}, `}column ${column}`;
