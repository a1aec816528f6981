// Reads a table from delimited text. The layout is judged once, and the addon then parses a block at a time.
import { callSync } from '../../core/addon.js';
import { raggedRow, readOn, readRows, sampleRows, skipTo, unjoin } from '../delimited.js';
import type { Input } from '../input.js';
import { flag, quote } from '../options.js';
import { TextReader } from '../text.js';
import { type Decimal, decimalOf, parseCell } from './cells.js';
import { type OpenTable, type Piece, type Selection, selectColumns } from './columns.js';
import { findDecimal, findLayout, warnOfCounter } from './layout.js';
import type { TableSettings } from './options.js';

interface Dialect {
  delimiter: string;
  decimal: Decimal;
  certain: boolean;
}

/** The roles of columns that are no features, as native/io/delimited.h numbers them. */
const [IGNORED, KEPT_TEXT] = [-1, -2];
const VALUES_PER_PIECE = 1 << 14;
const TOTAL = /^(grand |sub)?(totals?|sum|mean|average):?$/i;

function notANumber(input: Input, cell: string, name: string, line: number): Error {
  const mark = decimalOf(cell) && /([.,])[^.,]*$/.exec(cell)?.[1];
  const advice = mark
    ? `If its mark is decimal, give ${flag('decimal', mark)}.`
    : `If the column is no feature, name it in ${flag('label')}, ${flag('idColumn')} or ${flag('exclude')}.`;
  return input.error(`Expected a number in column ${quote(name)} but found ${quote(cell)}. ${advice}`, line);
}

async function* readPieces(
  text: TextReader,
  names: string[],
  { features, id, label }: Selection,
  dialect: Dialect,
  watched: number,
): AsyncGenerator<Piece> {
  const { input } = text;
  const { delimiter, decimal, certain } = dialect;
  const cols = features.length;
  const kept = [...new Set([id, label, watched])]
    .filter((j) => j !== undefined && j >= 0)
    .sort((a, b) => Number(a) - Number(b));
  const roles = Int32Array.from(names, (_, j) => (kept.includes(j) ? KEPT_TEXT : IGNORED));
  for (const [position, j] of features.entries()) roles[j] = position;
  const out = new Float64Array(Math.ceil(VALUES_PER_PIECE / cols) * cols);
  const firstByte = text.offset;
  let count = 0;
  let last = { name: '', line: 0 };

  for (;;) {
    const parsed = callSync('parseRecords', { text: text.bytes, delimiter, decimal, roles, cols, out });
    const firstLine = text.line;
    const lineOf = (row: number) => firstLine + parsed.starts[row];
    text.consume(parsed.bytes, parsed.lines);

    const known = new Map<string, number>();
    for (const [i, cell] of unjoin(parsed.odd).entries()) {
      const at = parsed.oddAt[i];
      const value = known.get(cell) ?? parseCell(cell, decimal, certain);
      if (value === undefined) throw notANumber(input, cell, names[features[at % cols]], lineOf(Math.floor(at / cols)));
      known.set(cell, value);
      out[at] = value;
    }
    const rows = parsed.starts.length;
    if (rows > 0) {
      const texts = unjoin(parsed.kept);
      const column = (j: number | undefined) => {
        const position = kept.indexOf(j);
        return j === undefined
          ? undefined
          : kept.length === 1
            ? texts
            : texts.filter((_, i) => i % kept.length === position);
      };
      count += rows;
      const forecast = text.forecast(count, firstByte);
      if (watched >= 0)
        last = { name: texts[texts.length - kept.length + kept.indexOf(watched)], line: lineOf(rows - 1) };
      const gaps = parsed.gaps || known.size > 0;
      yield {
        values: out.subarray(0, rows * cols),
        rows,
        gaps,
        ids: column(id),
        labels: column(label),
        lineOf,
        forecast,
      };
    }
    if (parsed.fault === 'width') throw raggedRow(text, text.line, parsed.width, names);
    if ((parsed.fault || text.bytes.length === 0) && !(await readOn(text))) break;
  }
  if (TOTAL.test(last.name)) {
    input.warn(
      'SUSPECT_DATA',
      `The last row is named ${quote(last.name)}, yet is read as data. If it is a summary, delete it.`,
      last.line,
    );
  }
}

export async function openCsv(input: Input, settings: TableSettings): Promise<OpenTable> {
  const text = new TextReader(input, settings.encoding);
  await text.skipLines(settings.skipLines ?? 0);
  let sample = await sampleRows(text, settings.delimiter);
  const quotesNumbers = () => /"-?\d+,\d+"/.test(text.peekLines().join('\n'));
  if (settings.decimal === ',' && sample.delimiter === ',' && !settings.delimiter && !quotesNumbers()) {
    sample = await sampleRows(text, ';');
  }
  const startsQuoted = (line: number) => text.peekLines()[line - text.line]?.startsWith('"') ?? false;
  const layout = sample.rows.length > 0 ? await findLayout(sample, startsQuoted, settings, input) : undefined;
  if (!layout || layout.body.length === 0) {
    // An open quote may be what cut the sample short.
    let rows = 0;
    for await (const more of readRows(text, sample.delimiter)) rows += more.length;
    const advice = `No row of data stands near the start. Give ${flag('skipLines')}.`;
    throw input.error(rows > sample.rows.length ? advice : 'The table has no rows.', undefined, 'INVALID_INPUT');
  }

  const { title, body, infos } = layout;
  const names = infos.map(({ name }) => name);
  if (body[0].fields.length < names.length) throw raggedRow(text, body[0].line, body[0].fields.length, names);
  await input.pacer.pause();
  const selection = selectColumns(infos, settings, input);
  const { features, ignored } = selection;
  const { delimiter } = sample;
  const [decimal, certain] = settings.decimal
    ? [settings.decimal, true]
    : findDecimal(body, features, delimiter, input);
  if (!settings.columns && !settings.preferred) warnOfCounter(body, features[0], names[features[0]], input);
  await skipTo(text, body[0].line, title);
  // A first column of text is where a spreadsheet names its row of totals.
  const watched = features.includes(0) ? -1 : 0;
  const pieces = readPieces(text, names, selection, { delimiter, decimal, certain }, watched);
  return { columns: features.map((j) => names[j]), ignored, float32: false, pieces };
}
