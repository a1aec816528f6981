// Reads a table from delimited text. The layout is judged once, and the addon then parses a block at a time.
import { callSync } from '../../core/addon.js';
import {
  type CellReader,
  type Row,
  raggedRow,
  readOn,
  readRows,
  remarkWarner,
  sampleRows,
  skipTo,
} from '../delimited.js';
import type { Input } from '../input.js';
import { flag, quote, type ReadSettings } from '../options.js';
import { TextReader } from '../text.js';
import { BlockPieces, parsingThreads } from './blocks.js';
import { type Decimal, parseCell } from './cells.js';
import type { Selection } from './columns.js';
import { findDecimal, findLayout, type LayoutSettings, warnOfCounter } from './layout.js';
import type { Piece, TableOpener, Values } from './piece.js';

interface Dialect {
  delimiter: string;
  decimal: Decimal;
  certain: boolean;
}

const TOTAL = /^(grand |sub)?(totals?|sum|mean|average):?$/i;

async function* readPieces(
  text: TextReader,
  selection: Selection,
  { delimiter, decimal, certain }: Dialect,
  threads: number,
  room: () => Values | undefined,
): AsyncGenerator<Piece> {
  const { names, features, texts } = selection;
  // A first column of text is where a spreadsheet names its row of totals.
  const watched = !features.some(({ position, coded }) => position === 0 && !coded);
  const added = watched && texts[0] !== 0;
  const blocks = new BlockPieces(selection, added ? [0, ...texts] : texts, (cell) => parseCell(cell, decimal, certain));
  const warn = remarkWarner(text);
  const firstByte = text.offset;
  let count = 0;
  let last = { name: '', line: 0 };

  for (;;) {
    const out = blocks.output(room());
    const block = { text: text.bytes, ended: text.ended, delimiter, decimal, width: names.length };
    const parsed = callSync('parseRecords', { ...block, ...blocks.plan, out }, parsingThreads(threads));
    const [firstLine, rows] = [text.line, parsed.starts.length];
    warn(parsed.remarks);
    text.consume(parsed.bytes, parsed.lines);
    if (rows > 0) {
      count += rows;
      const piece = blocks.toPiece(parsed, out, firstLine, text.forecast(count, firstByte));
      if (watched) last = { name: piece.texts[0][rows - 1], line: firstLine + parsed.starts[rows - 1] };
      if (added) piece.texts.shift();
      yield piece;
    }
    if (parsed.fault === 'width') throw raggedRow(text, text.line, parsed.width, names);
    if ((parsed.fault || text.bytes.length === 0) && !(await readOn(text))) break;
  }
  if (TOTAL.test(last.name)) {
    const message = `The last row is named ${quote(last.name)}, yet is read as data. If it is a summary, delete it.`;
    text.input.warn('SUSPECT_DATA', message, last.line);
  }
}

/** Below a title or a program's log, JSON has commas enough to pass for a table. */
function refuseJson(text: TextReader): void {
  const lines = text.peekLines().slice(0, 20);
  const records = lines.map((line) => /^\s*\[?\{\s*"[^"]*"\s*:/.test(line) && /[}\]],?$/.test(line.trimEnd()));
  if (!records.includes(true) || text.input.converted) return;
  const message = `JSON begins here. Delete the lines above it, or if this is delimited text, give ${flag('format', 'csv')}.`;
  throw text.input.error(message, text.line + records.indexOf(true));
}

/** Judges the layout, and consumes the lines above the data. Gives nothing if there are no rows. */
async function openLayout(input: Input, settings: LayoutSettings) {
  const text = new TextReader(input, settings.encoding);
  await text.skipLines(settings.skipLines ?? 0);
  let sample = await sampleRows(text, settings.delimiter);
  if (!settings.format) refuseJson(text);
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
    if (rows <= sample.rows.length) return undefined;
    throw input.error(`No row of data stands near the start. Give ${flag('skipLines')}.`, undefined, 'INVALID_INPUT');
  }
  const { title, body, infos } = layout;
  const names = infos.map(({ name }) => name);
  if (body[0].fields.length < names.length) throw raggedRow(text, body[0].line, body[0].fields.length, names);
  await input.pacer.pause();
  await skipTo(text, body[0].line, title);
  return { text, delimiter: sample.delimiter, body, infos, names };
}

export const openCsv: TableOpener = async (input, settings, select) => {
  const layout = await openLayout(input, settings);
  if (!layout) return undefined;
  const { text, delimiter, body, infos } = layout;
  const selection = select(infos);
  const numbers = selection.features.filter(({ coded, length }) => !coded && !length);
  const given = settings.decimal ?? (input.converted ? '.' : undefined);
  const [decimal, certain] = given
    ? [given, settings.decimal !== undefined]
    : findDecimal(
        body,
        numbers.map(({ position }) => position),
        delimiter,
        input,
      );
  if (numbers[0] && !settings.columns && !settings.preferred)
    warnOfCounter(body, numbers[0].position, numbers[0].name, input);
  return {
    selection,
    pieces: (room) => readPieces(text, selection, { delimiter, decimal, certain }, settings.threads, room),
  };
};

export async function openCsvCells(input: Input, settings: ReadSettings): Promise<CellReader | undefined> {
  const layout = await openLayout(input, settings);
  if (!layout) return undefined;
  const { text, delimiter, body, names } = layout;
  const narrow = (rows: Row[], columns: readonly number[]) =>
    rows.map(({ fields, line }) => ({ fields: columns.map((j) => fields[j] ?? ''), line }));
  return {
    names,
    sample: async (columns = [...names.keys()]) => narrow(body, columns),
    async *rows(columns) {
      for await (const rows of readRows(text, delimiter, names.length)) yield narrow(rows, columns);
    },
    body: { delimiter, open: async () => text },
    close() {},
  };
}
