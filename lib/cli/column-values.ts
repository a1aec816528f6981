// The numbers in one of the input's columns, for --best, --least and --color-by.
import { CoppiceError } from '../core/errors.js';
import { findColumn, quote } from '../io/options.js';
import { type Decimal, decimalOf, parseCell } from '../io/table/cells.js';
import { counted } from '../report/words.js';
import { flagOf } from './failure.js';
import { DECIMAL } from './flags.js';
import type { Originals } from './originals.js';
import type { Session } from './session.js';

/** As in ">10000", for a value beyond the range of an assay. */
const BOUND = /^(?:[<>]=?|[~≈≤≥])\s*/;

/** "1,234" is a decimal if another cell has a comma that can only be one, or if the file has semicolons. */
function decimalMark(cells: readonly string[], { layouts }: Originals): Decimal {
  const marks = new Set(cells.map((cell) => decimalOf(cell.replace(BOUND, ''))));
  return marks.has(',') || (!marks.has('.') && layouts[0]?.delimiter === ';') ? ',' : '.';
}

/** One value for each record, or NaN. A column without any number is an error. */
export async function readValues(
  originals: Originals,
  wanted: string,
  option: string,
  decimal: Decimal | undefined,
  session: Session,
): Promise<{ name: string; values: Float64Array }> {
  const { names } = originals;
  const column = findColumn(names, wanted, option);
  const values: number[] = [];
  const odd = new Map<number, string>();
  for await (const records of originals.everyRecord()) {
    for (const { cells, layout } of records) {
      const cell = cells[originals.placesIn(layout)[column]] ?? '';
      const isPlain = DECIMAL.test(cell) && (decimal !== ',' || !cell.includes('.'));
      if (!isPlain && cell !== '') odd.set(values.length, cell);
      values.push(isPlain ? Number(cell) : Number.NaN);
    }
  }

  const mark = decimal ?? decimalMark([...odd.values()], originals);
  const [bounds, words]: string[][] = [[], []];
  for (const [record, cell] of odd) {
    const value = parseCell(cell.replace(BOUND, ''), mark, true);
    values[record] = value ?? Number.NaN;
    if (value === undefined) words.push(cell);
    else if (BOUND.test(cell)) bounds.push(cell);
  }
  const name = names[column];
  if (values.every(Number.isNaN)) {
    const holds = words.length > 0 ? `holds text, such as ${quote(words[0])}` : 'is empty';
    throw new CoppiceError('INVALID_INPUT', `${flagOf(option)} needs numbers, but ${quote(name)} ${holds}`);
  }
  const some = (cells: string[]) => `${counted(cells.length, 'value')} of ${quote(name)}, such as ${quote(cells[0])}`;
  if (bounds.length > 0) session.warn(`Took the bound itself for ${some(bounds)}.`);
  if (words.length > 0) session.warn(`Found no number in ${some(words)}. Such a value counts as missing.`);
  return { name, values: Float64Array.from(values) };
}
