// A file's own records, as they are read a second time to be written out beside a result.

/** How many records a writer has in hand at a time. */
export const ROWS_PER_STEP = 2048;

/** How one file holds its records. */
export interface RecordLayout {
  /** `cells` stands for every kind of table. */
  format: 'smi' | 'sdf' | 'fps' | 'cells';
  /** Its columns, or SDF fields. A column may have an empty name, or that of another. */
  names: readonly string[];
  /** False if the names are made up. */
  hasHeader: boolean;
  /** What parts the cells, in a file of text. */
  delimiter?: string | undefined;
  /** True for a sheet of a workbook, whose tabs are not its own. */
  isSheet?: boolean;
  /** The column of SMILES or molblocks. */
  structure?: number | undefined;
  /** In a SMILES or FPS file: the column of ids. */
  id?: number | undefined;
  /** In an FPS file: the lines above the records. */
  preamble?: string;
}

export interface InputRecord {
  readonly layout: RecordLayout;
  /** One for each of the layout's names. The last ones may be lacking. */
  readonly cells: readonly string[];
  /** The line of a SMILES or FPS file, or an SDF record without its `$$$$`. */
  readonly text?: string | undefined;
  /** A table's line with its end, if it is just cells and delimiters, and no cell needs quotes or could be a formula. */
  readonly plain?: string | undefined;
  /** A SMILES or a molblock. */
  readonly structure?: string | undefined;
}

export interface RecordFile {
  layout: RecordLayout;
  /** Every record that the reader of rows counts, skipped ones included. It can be called once. */
  records(): AsyncIterable<InputRecord[]>;
  close?(): void;
}
