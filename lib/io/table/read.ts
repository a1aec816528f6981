import { CoppiceError } from '../../core/errors.js';
import type { Matrix } from '../../core/matrix.js';
import type { Source } from '../bytes.js';
import type { BatchOptions, TableOptions } from './options.js';

/** A matrix read from a file. It is float32 only if the file's features all are. */
export interface Table extends Matrix {
  /** The names of the features: `x0`, `x1` and so on in a file that has none. */
  readonly columns: readonly string[];
  /**
   * The id column. Without one a row's id is its number in the file, counted from 0, and `ids` is given only with
   * `missing: 'drop'`, which can make that differ from its position.
   */
  readonly ids?: readonly string[];
  /** The `label` column, as text. */
  readonly labels?: readonly string[];
  /** The columns that were left out unasked, because they hold text, ids or nothing. */
  readonly ignored: readonly string[];
}

export async function readTable(_source: Source, _options?: TableOptions): Promise<Table> {
  throw new CoppiceError('UNSUPPORTED', 'Tables cannot be read yet');
}

export async function* readTableBatches(source: Source, options?: BatchOptions): AsyncGenerator<Table, void> {
  yield await readTable(source, options);
}
