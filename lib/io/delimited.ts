// Delimited text, as tables and molecule files share it: records of fields, and the choice of the delimiter.
import { callSync } from '../core/addon.js';
import type { CoppiceError } from '../core/errors.js';
import type { Input } from './input.js';
import type { Stop } from './native.js';
import { flag, MAX_COLUMNS, MAX_LINE_BYTES } from './options.js';
import type { TextReader } from './text.js';

/** A record that is not blank, with its fields unquoted and trimmed. */
export interface Row {
  fields: string[];
  line: number;
}

/** The cells of a file as text. In a file without lines, a row's `line` is its number, counted from 1. */
export interface CellReader {
  names: string[];
  /** False if the names are made up. */
  header?: boolean;
  /** Given if the file states its types. */
  holdsNumbers?(column: number): boolean;
  /** The first rows, up to 200, with the fields of `columns` in that order: by default, all. Ask before `rows`. */
  sample(columns?: readonly number[]): Promise<Row[]>;
  /** Every row from the first, in batches, with the fields of `columns` in that order. It can be called once. */
  rows(columns: readonly number[]): AsyncGenerator<Row[]>;
  /** Given for delimited text, in place of `rows`: `open` consumes the lines above the first row. */
  body?: { delimiter: string; open(): Promise<TextReader> };
  close(): void;
}

/** Rows from the cells of each column. */
export const toRows = (columns: readonly string[][], lines: readonly number[]): Row[] =>
  lines.map((line, i) => ({ fields: columns.map((cells) => cells[i]), line }));

/** The first rows of a file, from which its layout is judged. */
export interface Sample {
  delimiter: string;
  rows: Row[];
  /** The commonest number of fields. */
  width: number;
}

// In order of preference: a comma inside a file of tabs or semicolons is likelier than the reverse.
const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_BYTES = 64 << 10;
export const SAMPLE_ROWS = 200;
const LEAST_SAMPLE_LINES = 8;

/** The strings that native code has joined, each followed by a zero. */
export function unjoin(joined: string): string[] {
  const strings = joined.split('\0');
  strings.pop();
  return strings;
}

/** Splits the first records of the reader's block, without consuming them. */
function split(text: TextReader, delimiter: string, mostRows: number, width = 0): Stop & { rows: Row[] } {
  const args = { text: text.bytes, delimiter, width, ended: text.ended, mostRows, mostFields: MAX_COLUMNS };
  const result = callSync('splitRecords', args);
  const fields = unjoin(result.fields);
  let at = 0;
  const rows = Array.from(result.widths, (width, i) => {
    at += width;
    return { fields: fields.slice(at - width, at), line: text.line + result.starts[i] };
  });
  return { ...result, rows };
}

function tooWide(text: TextReader, line: number): CoppiceError {
  return text.input.error(`The line has more than the limit of ${MAX_COLUMNS} columns.`, line);
}

/** Reads on after a parser has consumed all it could, which is the whole block unless a quote is still open. */
export async function readOn(text: TextReader): Promise<boolean> {
  const open = text.bytes.length;
  // The end of the file can settle whether a quote in the last line is a stray one.
  const { ended } = text;
  if (open <= MAX_LINE_BYTES && ((await text.fill()) || (open > 0 && !ended))) {
    // Doubling keeps the time linear, though each attempt starts at the quote again.
    await text.fillTo(2 * open);
    return true;
  }
  if (open === 0) return false;
  const extent = text.ended ? 'is never closed' : `is not closed within the limit of ${MAX_LINE_BYTES >> 20} MiB`;
  throw text.input.error(`A quoted field ${extent}.`, text.line);
}

/** The kinds of remark, as native/io/records.h numbers them. */
const [STRAY_QUOTE, QUOTE_OVER_ROWS] = [0, 1];
const MOST_REMARKS = 5;

/** Returns a function that warns, and falls silent after a few calls. */
function fewWarnings(input: Input): (message: string, line: number) => void {
  let count = 0;
  return (message, line) => {
    if (++count > MOST_REMARKS) return;
    input.warn('SUSPECT_DATA', count < MOST_REMARKS ? message : `${message} Later such lines are not reported.`, line);
  };
}

/** Returns a function to call with the line of each row that is read though it is longer than the header. */
export function longRowWarner(input: Input): (line: number) => void {
  const warn = fewWarnings(input);
  return (line) => warn('The row has more fields than there are columns. The extra ones are left out.', line);
}

/** Returns a function that warns of a parser's remarks. Call it before their lines are consumed. */
export function remarkWarner(text: TextReader): (remarks: Uint32Array) => void {
  const [warn, warnOfLongRow] = [fewWarnings(text.input), longRowWarner(text.input)];
  return (remarks) => {
    for (let i = 0; i < remarks.length; i += 3) {
      const [kind, line, last] = [remarks[i], text.line + remarks[i + 1], text.line + remarks[i + 2]];
      if (kind === STRAY_QUOTE) warn('A quote is not closed in its row, and is read as plain text.', line);
      else if (kind !== QUOTE_OVER_ROWS) warnOfLongRow(line);
      else
        warn(
          `Lines ${line} to ${last} look like rows, but a quoted field makes them one. If the quote is a stray one, delete it.`,
          line,
        );
    }
  };
}

/** Consumes the rest of the file as lists of rows, which may be of any width. */
export async function* readRows(text: TextReader, delimiter: string, firstWidth = 0): AsyncGenerator<Row[]> {
  const warn = remarkWarner(text);
  for (let width = firstWidth; ; ) {
    const { rows, bytes, lines, fault, remarks } = split(text, delimiter, SAMPLE_ROWS, width);
    width = rows.at(-1)?.fields.length ?? width;
    warn(remarks);
    text.consume(bytes, lines);
    if (rows.length > 0) yield rows;
    if (fault === 'width') throw tooWide(text, text.line);
    if ((fault || text.bytes.length === 0) && !(await readOn(text))) return;
    await text.input.pacer.pause();
  }
}

function sampleWith(text: TextReader, delimiter: string): Sample & { votes: number; stop: Stop } {
  const { rows, ...stop } = split(text, delimiter, SAMPLE_ROWS);
  const counts = new Map<number, number>();
  let [width, votes] = [1, 0];
  for (const { fields } of rows.filter((row) => row.fields.length > 1)) {
    // A quote that this delimiter leaves standing suggests that it has cut into another's quoted field.
    const count = (counts.get(fields.length) ?? 0) + (fields.some((field) => field.includes('"')) ? 0.75 : 1);
    counts.set(fields.length, count);
    if (count > votes) [width, votes] = [fields.length, count];
  }
  // A delimiter that only a title or the odd line holds is none.
  const body = rows.slice(rows.findIndex((row) => row.fields.length === width));
  const share = body.filter((row) => row.fields.length > 1).length / body.length;
  const holds = delimiter === ' ' ? share > 0.5 : share >= 0.5;
  return holds ? { delimiter, rows, width, votes, stop } : { delimiter, rows, width: 1, votes: 0, stop };
}

/** Samples the file with the delimiter that gives the most rows one width. Only Excel's `sep=` line is consumed. */
export async function sampleRows(text: TextReader, given: string | undefined): Promise<Sample> {
  await text.fillTo(SAMPLE_BYTES, LEAST_SAMPLE_LINES);
  const declared = /^"?sep=([\t;,|])"?\n/i.exec(text.bytes.toString('latin1', 0, 8))?.[1];
  if (declared) await text.skipLines(1);
  const known = text.input.converted ? '\t' : (given ?? declared);
  const samples: ReturnType<typeof sampleWith>[] = [];
  for (const delimiter of known ? [known] : DELIMITERS) {
    await text.input.pacer.pause();
    samples.push(sampleWith(text, delimiter));
  }
  if (!known && samples.every(({ votes }) => votes === 0)) samples.push(sampleWith(text, ' '));
  const wide = samples.find(({ stop, rows }) => stop.fault === 'width' && rows.length < LEAST_SAMPLE_LINES);
  if (wide) throw tooWide(text, text.line + wide.stop.lines);
  // Text in the data may hold any delimiter, but names seldom do, so the first row counts for more.
  const score = ({ votes, rows, width }: (typeof samples)[0]) =>
    votes && votes + Number(rows[0].fields.length === width) / 2;
  const best = samples.reduce((a, b) => (score(b) > score(a) ? b : a));
  // One column is read with commas, so that a stray second field is noticed.
  return best.votes > 0 || known ? best : samples[DELIMITERS.indexOf(',')];
}

export function raggedRow(text: TextReader, line: number, found: number, names: readonly string[]): CoppiceError {
  if (found > MAX_COLUMNS) return tooWide(text, line);
  const place =
    found < names.length ? `column ${JSON.stringify(names[found])} is missing` : `field ${names.length + 1} is extra`;
  const advice = `If the layout was misjudged, give ${flag('delimiter')} or ${flag('skipLines')}.`;
  return text.input.error(`Expected ${names.length} fields but found ${found}: ${place}. ${advice}`, line);
}

/** Consumes the lines before `line`, and says so if the rows of `title` were among them. */
export async function skipTo(text: TextReader, line: number, title: readonly Row[]): Promise<void> {
  if (title.length > 0) {
    const last = title[title.length - 1].line;
    const lines = title.length > 1 ? `Lines ${title[0].line} to ${last} are` : `Line ${last} is`;
    text.input.warn('SKIPPED_LINES', `${lines} skipped as a title. To be explicit, give ${flag('skipLines')}.`);
  }
  await text.skipLines(line - text.line);
}
