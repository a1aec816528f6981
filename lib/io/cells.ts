// The one way to the cells of chosen columns as text, in any format that has columns.
import type { CellReader } from './delimited.js';
import type { Input } from './input.js';
import type { ReadSettings } from './options.js';
import { tableFormat } from './table/format.js';

export type { CellReader } from './delimited.js';

/**
 * Gives nothing for a file without rows or columns. Delimited text and sheets are laid out as `readTable` does it, so
 * the rows are the same. A null is empty, a list is JSON, bytes are hex, and a date is ISO text.
 */
export async function openCells(
  input: Input,
  settings: ReadSettings,
  format = tableFormat(input),
): Promise<CellReader | undefined> {
  if (format === 'npy') throw input.error('An .npy file has no columns of text.', undefined, 'UNSUPPORTED');
  if (format === 'json')
    return (require('./table/json/open.js') as typeof import('./table/json/open.js')).openJsonCells(input, settings);
  if (format === 'csv' || format === 'xlsx')
    return (require('./table/csv.js') as typeof import('./table/csv.js')).openCsvCells(input, settings);
  return (require('./table/columnar/open.js') as typeof import('./table/columnar/open.js')).openColumnarCells(
    input,
    settings,
  );
}
