// Judges from the first rows of a CSV file where its table starts, whether it has a header, what each column holds
// and how it writes numbers. What the rows leave in doubt is an error that names the option to give.
import { idRank, isNameColumn } from '../../core/column-names.js';
import type { Row, Sample } from '../delimited.js';
import type { Input } from '../input.js';
import { flag, HEADER_CHOICE, quote, type ReadSettings } from '../options.js';
import { commonLength, type Decimal, decimalOf, isMissing, isNumber, resemblesNumber, WordTally } from './cells.js';
import { type ColumnInfo, defaultName, isNumeric } from './columns.js';
import type { TableSettings } from './options.js';

export type LayoutSettings = ReadSettings & Partial<Pick<TableSettings, 'columns' | 'decimal'>> & { format?: string };

export interface Layout {
  /** The rows above the table. */
  title: Row[];
  /** The rows of the sample that are data. */
  body: Row[];
  infos: ColumnInfo[];
}

const MOST_TITLE_ROWS = 100;
const CELLS_PER_SLICE = 400;

const filled = ({ fields }: Row) => fields.filter(Boolean).length;

/** What each column holds. Without `names`, the header may be among the rows, so only many words make a column text. */
async function kindsOf(rows: Row[], width: number, input: Input, names?: string[]): Promise<ColumnInfo['kind'][]> {
  const kinds: ColumnInfo['kind'][] = [];
  for (let j = 0; j < width; j++) {
    const cells = rows.map(({ fields }) => fields[j] ?? '').filter((cell) => !isMissing(cell));
    const [numbers, words] = [[] as string[], new WordTally(names?.[j])];
    for (const cell of cells) {
      if (isNumber(cell)) numbers.push(cell);
      else words.add(cell);
    }
    const whole = numbers.every((cell) => /^-?\d+([.,]0+)?$/.test(cell));
    if (cells.length === 0) kinds.push('blank');
    else if (names ? words.outweighs(numbers.length, whole) : words.prevails(numbers.length)) kinds.push('text');
    else if (cells.every((cell) => /^(true|false)$/i.test(cell))) kinds.push('boolean');
    else kinds.push(whole && numbers.length > 0 ? 'whole' : 'number');
    if (j % Math.ceil(CELLS_PER_SLICE / rows.length) === 0) await input.pacer.pause();
  }
  return kinds;
}

const isYear = (cell: string) => /^(1[89]|2[01])\d\d$/.test(cell);

/** Whether numbers above the columns of numbers name them, as years or wavelengths do. `below` is the rows after. */
function areNumbersNames(numbers: string[], below: string[][], fractions: boolean): boolean | 'unsure' {
  const steps = numbers.slice(1).map((cell, i) => Number(cell) - Number(numbers[i]));
  if (steps.length === 0 || below.length === 0 || !(steps.every((step) => step > 0) || steps.every((step) => step < 0)))
    return false;
  const even = steps.length > 1 && steps.every((step) => step === steps[0]);
  if (!numbers.every(isYear))
    return even && fractions && steps.length > 2 && numbers.every((cell) => /^\d+$/.test(cell)) && 'unsure';
  const values = below.flat().filter(isNumber).map(Number);
  const near = values.filter((value) => value >= 1500 && value < 2500).length / values.length;
  if (near < 0.1) return steps.length > 1 || 'unsure';
  return even && steps[0] > 0 && near < 1 && 'unsure';
}

const countsUp = (cells: string[]) =>
  cells.every((cell, i) => /^\d+$/.test(cell) && Number(cell) === Number(cells[0]) + i);

/** Whether a row of the table's width is its header, judged by its fields above the columns of numbers. */
function isHeader([row, ...rest]: Row[], kinds: ColumnInfo['kind'][], settings: LayoutSettings): boolean | 'unsure' {
  const numeric = kinds.map(isNumeric);
  const { fields } = row;
  const shift = Math.max(0, numeric.length - fields.length);
  const cells = fields.filter((cell, j) => numeric[j + shift] && !isMissing(cell));
  const numbers = cells.filter(isNumber);
  const words = cells.filter((cell) => !resemblesNumber(cell));
  if (numbers.length === 0)
    return words.length > 0 || (!numeric.includes(true) && !commonLength(fields.filter((cell) => /^[[{]/.test(cell))));

  const asked = [settings.label, settings.idColumn, ...(settings.columns ?? [])];
  const telling = (cell: string) =>
    idRank(cell) > 0 || isNameColumn(cell) || /^(label|class|target)$/i.test(cell) || asked.includes(cell);
  if (fields.some((cell) => !isNumber(cell) && telling(cell))) return true;
  // pandas numbers unnamed columns from 0, and tables of years are common.
  const numbered = countsUp(numbers) && (numbers[0] === '0' || /^(19|20)\d\d$/.test(numbers[0]));
  if (numbered && (fields[0] === '' || words.length > 0)) return true;
  if (words.length > numbers.length) return true;
  const fractions = !kinds.includes('whole');
  const below = rest.slice(0, 20).map((each) => each.fields.filter((_, j) => numeric[j]));
  const named = areNumbersNames(numbers, below, fractions);
  if (named === true) return true;
  if (numbered && numbers.length > 2) return fractions || 'unsure';
  return words.length > 0 || (numbered && fractions && numbers.length === 2) ? 'unsure' : named;
}

/** The first row of the table. A title is narrower than the table, and no row of numbers is ever taken for one. */
function findStart({ rows, width }: Sample, numeric: boolean[]): number {
  const used = rows.reduce((most, row) => Math.max(most, row.fields.length <= width ? filled(row) : 0), 0);
  const isData = (row: Row) => {
    const numbers = row.fields.filter(isNumber).length;
    return numbers > 0 && (numbers === filled(row) || 2 * numbers > numeric.filter(Boolean).length);
  };
  const isComment = (row: Row) => row.fields[0].startsWith('#') && !isMissing(row.fields[0]);
  const data = rows.slice(0, MOST_TITLE_ROWS).findIndex((row) => !isComment(row) && isData(row));
  if (data <= 0) return 0;
  // The row just above the data is the header unless it is narrow, even if its width is wrong.
  const isWide = (row: Row) => filled(row) >= Math.min(used, 2) && (row.fields.length >= width - 1 || !isComment(row));
  let start = data;
  if (isWide(rows[start - 1]) || (width === 2 && rows[start - 1].line === rows[start].line - 1)) start--;
  // Rows of the same shape that touch it belong to the table too, whether as units or as damaged data.
  const belongs = (row: Row) =>
    row.fields.length === width && filled(row) >= used - 1 && isWide(row) && !isComment(row);
  while (
    start > 0 &&
    start < data &&
    belongs(rows[start - 1]) &&
    (rows[start - 1].line === rows[start].line - 1 || rows[start].fields.some(isNumber))
  )
    start--;
  // Rows whose numbers are missing may stand between the header and the first full one.
  const words = ({ fields }: Row) =>
    fields.filter((cell, j) => numeric[j] && !isMissing(cell) && !isNumber(cell)).length;
  let top = start;
  while (top > 0 && words(rows[top]) === 0 && rows[top].fields.length >= width) top--;
  const isHeading = filled(rows[top]) >= Math.max(2, used - 1) && 2 * words(rows[top]) > numeric.filter(Boolean).length;
  return isHeading && rows[top].fields.length === width && !isComment(rows[top]) ? top : start;
}

/** The header's names, one for each column. R leaves the header one short, with no name over its row names. */
function namesOf(header: Row, body: Row[], { width, delimiter }: Sample, quoted: boolean, input: Input): string[] {
  const names = [...header.fields];
  if (names[0] === '#' && delimiter === ' ') names.shift();
  else names[0] = names[0].replace(/^# +/, '');
  if (names.length !== width - 1 || !body.some(({ fields }) => fields[width - 1])) return names;
  const first = body.map(({ fields }) => fields[0]);
  if (quoted || !first.some(isNumber) || (first.length > 2 && countsUp(first))) return ['', ...names];
  const advice =
    width === 2 && delimiter === ',' ? ` If the commas are decimal marks, give ${flag('decimal', ',')}.` : '';
  const message = `The header has ${names.length} fields but line ${body[0].line} has ${width}.`;
  throw input.error(`${message} If it is a title, give ${flag('skipLines')}.${advice}`, header.line);
}

/** `startsQuoted` tells whether a line of the sample begins with a quote. */
export async function findLayout(
  sample: Sample,
  startsQuoted: (line: number) => boolean,
  settings: LayoutSettings,
  input: Input,
): Promise<Layout> {
  const { rows, width } = sample;
  const full = rows.filter(({ fields }) => fields.length >= width);
  const judged = full.length > 2 ? full.slice(full.length >> 1) : full;
  const likely = await kindsOf(judged, width, input, full.length > 2 ? [] : undefined);
  const start = settings.skipLines === undefined ? findStart(sample, likely.map(isNumeric)) : 0;
  const first = rows[start];
  const header = settings.header ?? isHeader(rows.slice(start), likely, settings);
  if (header === 'unsure') {
    const shown = quote(first.fields.slice(0, 8).join(sample.delimiter));
    throw input.error(`${shown} may be a header or a row of data. Give ${HEADER_CHOICE}.`, first.line);
  }
  const body = rows.slice(header ? start + 1 : start);
  if (body.length === 0) return { title: [], body, infos: [] };

  const names = header ? namesOf(first, body, sample, startsQuoted(body[0].line), input) : first.fields.map(() => '');
  const kinds = await kindsOf(body, names.length, input, names);
  const isBlank = (j: number) => names[j] === '' && body.every(({ fields }) => !fields[j]);
  const leftmost = names.findIndex((_, j) => !isBlank(j));
  const infos = names.map((name, j): ColumnInfo => {
    // Ids such as 1abc resemble a number with a unit.
    const coded =
      (idRank(name) > 0 || isNameColumn(name)) && body.some(({ fields }) => /[a-df-z]/i.test(fields[j] ?? ''));
    const kind = coded ? 'text' : kinds[j] === 'blank' && !isBlank(j) ? 'number' : kinds[j];
    const isIndex = header && j === leftmost && name === '';
    const cells = kind === 'text' || isIndex || idRank(name) > 0 ? body.map(({ fields }) => fields[j] ?? '') : [];
    return {
      name: name || defaultName(j),
      kind,
      isIndex,
      cells,
      length: kind === 'text' ? commonLength(cells) : undefined,
    };
  });
  while (infos.at(-1)?.kind === 'blank') infos.pop();
  return { title: rows.slice(0, start), body, infos };
}

/** The decimal mark of the features, and whether anything proves it. */
export function findDecimal(body: Row[], features: number[], delimiter: string, input: Input): [Decimal, boolean] {
  let doubtful: { cell: string; line: number } | undefined;
  for (const { fields, line } of body) {
    for (const cell of features.map((j) => fields[j] ?? '')) {
      const mark = decimalOf(cell);
      if (mark === '.' || mark === ',') return [mark, true];
      // 1.234 is usual beside commas or tabs, and 1,234 beside semicolons. The reverse has two readings.
      if (mark && cell.includes(',') !== (delimiter === ';')) doubtful ??= { cell, line };
    }
  }
  if (!doubtful) return [delimiter === ';' ? ',' : '.', false];
  const choice = `${flag('decimal', '.')} or ${flag('decimal', ',')}`;
  throw input.error(
    `The mark in ${quote(doubtful.cell)} may be decimal or group thousands. Give ${choice}.`,
    doubtful.line,
  );
}

/** Warns of a first column that merely numbers the rows, under a name that does not say so. */
export function warnOfCounter(body: Row[], position: number, name: string, input: Input): void {
  if (body.length < 10 || !countsUp(body.map(({ fields }) => fields[position] ?? ''))) return;
  const message = `Column ${quote(name)} counts the rows, yet is used as a feature. If it holds ids, give ${flag('idColumn')}.`;
  input.warn('SUSPECT_DATA', message);
}
