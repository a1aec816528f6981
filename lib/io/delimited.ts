// Delimited text, as tables and molecule files share it: records of fields, and the choice of the delimiter.
import { callSync } from '../core/addon.js';
import type { CoppiceError } from '../core/errors.js';
import { flag, MAX_COLUMNS, MAX_LINE_BYTES } from './options.js';
import type { TextReader } from './text.js';

/** A record that is not blank, with its fields unquoted and trimmed. */
export interface Row {
  fields: string[];
  line: number;
}

/** Where a native parser stopped. */
export interface Stop {
  bytes: number;
  lines: number;
  fault?: 'openQuote' | 'width';
  /** The number of fields in a record of the wrong width. */
  width: number;
}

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
const SAMPLE_ROWS = 200;
const LEAST_SAMPLE_LINES = 8;

/** The strings that native code has joined, each followed by a zero. */
export function unjoin(joined: string): string[] {
  const strings = joined.split('\0');
  strings.pop();
  return strings;
}

/** Splits the first records of the reader's block, without consuming them. */
function split(text: TextReader, delimiter: string, mostRows: number): Stop & { rows: Row[] } {
  const args = { text: text.bytes, delimiter, mostRows, mostFields: MAX_COLUMNS };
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
  if (open <= MAX_LINE_BYTES && (await text.fill())) {
    // Doubling keeps the time linear, though each attempt starts at the quote again.
    await text.fillTo(2 * open);
    return true;
  }
  if (open === 0) return false;
  const extent = text.ended ? 'is never closed' : `is not closed within the limit of ${MAX_LINE_BYTES >> 20} MiB`;
  throw text.input.error(`A quoted field ${extent}.`, text.line);
}

/** Consumes the rest of the file as lists of rows. */
export async function* readRows(text: TextReader, delimiter: string): AsyncGenerator<Row[]> {
  for (;;) {
    const { rows, bytes, lines, fault } = split(text, delimiter, SAMPLE_ROWS);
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
  const known = given ?? declared;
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

/** How surely a name marks a column of ids: 3 for `id` itself, down to 1 for a row index, and 0 for not at all. */
export function idRank(name: string): number {
  if (/^(id|identifier|uuid)$/i.test(name)) return 3;
  if (/[\s_.-]id$|^id[\s_.-]|^(cid|molregno|idnumber|rowid)$/i.test(name) || /[a-z](Id|ID)$/.test(name)) return 2;
  return /^(index|idx|row[._ ]?names?|unnamed: 0(\.\d+)?|__index_level_\d+__|\.\.\.1)$/i.test(name) ? 1 : 0;
}

/** Whether a column of text with this name names its rows. */
export const isNameColumn = (name: string) => /^((mol(ecule)?|compound|sample)[\s_.-]?)?(name|title)$/i.test(name);
