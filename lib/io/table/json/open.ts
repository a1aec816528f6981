// Reads a table from JSON or JSON Lines. The first records give the columns, and the addon parses a block at a time.
import { type CellReader, SAMPLE_ROWS, toRows, unjoin } from '../../delimited.js';
import type { Input } from '../../input.js';
import { IGNORED, KEPT_TEXT } from '../../native.js';
import { flag, MAX_COLUMNS, type ReadSettings } from '../../options.js';
import { BlockPieces, byColumn, parsingThreads } from '../blocks.js';
import { commonLength, parseCell } from '../cells.js';
import type { ColumnInfo, Selection } from '../columns.js';
import type { Piece, TableOpener, Values } from '../piece.js';
import { type JsonPlan, JsonText, NO_FIELDS } from './text.js';

const SAMPLE_BYTES = 256 << 10;
const SAMPLE_CELLS = 1 << 13;

const joined = (names: readonly string[]) => names.map((name) => `${name}\0`).join('');

function textPlan(names: readonly string[], columns: readonly number[], tagged: boolean): JsonPlan {
  const roles = new Int32Array(names.length).fill(IGNORED);
  for (const j of columns) roles[j] = KEPT_TEXT;
  return { keys: joined(names), roles, lengths: new Uint32Array(names.length), cols: 1, tagged };
}

/** What a column holds, by its first values. JSON has types, so a string of digits is text. */
function describe(name: string, tagged: string[]): ColumnInfo {
  const cells = tagged.map((cell) => (cell[0] === '"' ? cell.slice(1) : cell));
  const values = tagged.filter((cell) => cell.length > Number(cell[0] === '"') && cell !== '[]');
  const share = (start: RegExp) => values.filter((cell) => start.test(cell)).length / values.length;
  if (share(/^\[/) > 0.5) {
    const length = commonLength(values);
    return length
      ? { name, kind: 'number', length }
      : { name, kind: 'other', holds: 'lists of other things than numbers' };
  }
  if (share(/^"/) > 0.5) return { name, kind: 'text', cells, length: commonLength(cells) };
  if (share(/^[tf]/) === 1) return { name, kind: 'boolean', cells };
  return {
    name,
    kind: values.some((cell) => /^-?\d+[.eE]/.test(cell)) || values.length === 0 ? 'number' : 'whole',
    cells,
  };
}

/** The keys of the first records, and their values as tagged text, column by column. */
async function sample(text: JsonText) {
  await text.fillTo(SAMPLE_BYTES);
  const found = await text.next(NO_FIELDS, new Float64Array(SAMPLE_ROWS));
  if (!found) return undefined;
  const names = unjoin(found.unplanned);
  if (names.length > MAX_COLUMNS)
    throw text.input.error(`The records have more than the limit of ${MAX_COLUMNS} keys.`, text.line);
  await text.input.pacer.pause();
  const rows = Math.min(SAMPLE_ROWS, Math.max(4, Math.ceil(SAMPLE_CELLS / names.length)));
  const { kept, starts } = text.peek(textPlan(names, [...names.keys()], true), new Float64Array(rows));
  return {
    names,
    columns: byColumn(unjoin(kept), names.length),
    lines: Array.from(starts, (start) => text.line + start),
  };
}

/** Returns a function to call with the text of each block, which warns once if bytes were no UTF-8. */
function watchEncoding(input: Input): (kept: string, line: number) => void {
  let warned = false;
  return (kept, line) => {
    if (warned || !kept.includes('\ufffd')) return;
    warned = true;
    input.warn('GUESSED_ENCODING', `Some text from here on is not UTF-8. Give ${flag('encoding')}.`, line);
  };
}

async function* readPieces(
  text: JsonText,
  selection: Selection,
  threads: number,
  room: () => Values | undefined,
): AsyncGenerator<Piece> {
  const { input } = text;
  const blocks = new BlockPieces(selection, selection.texts, (cell) =>
    cell === '[]' ? Number.NaN : parseCell(cell, '.', false),
  );
  const plan = { ...blocks.plan, keys: joined(selection.names), tagged: false };
  const checkEncoding = watchEncoding(input);
  for (let count = 0; ; ) {
    const out = blocks.output(room());
    const parsed = await text.next(plan, out, parsingThreads(threads));
    if (!parsed) return;
    const { line } = text;
    checkEncoding(parsed.kept, line);
    text.consume(parsed.bytes, parsed.lines);
    count += parsed.starts.length;
    const piece = blocks.toPiece(parsed, out, line, (count * (input.expectedBytes ?? 0)) / text.offset);
    yield { ...piece, lateColumns: [...new Set(unjoin(parsed.unplanned))] };
  }
}

/** Opens the text, and closes it again unless `use` gives a reader, which then has to. */
async function withText<T>(
  input: Input,
  settings: ReadSettings,
  use: (text: JsonText, close: () => void) => Promise<T | undefined>,
) {
  const text = await JsonText.open(input, settings.encoding);
  const close = () => void (text.input !== input && text.input.close());
  let reader: T | undefined;
  try {
    reader = await use(text, close);
    return reader;
  } finally {
    if (!reader) close();
  }
}

export const openJson: TableOpener = (input, settings, select) =>
  withText(input, settings, async (text, close) => {
    const first = await sample(text);
    if (!first) return undefined;
    const infos: ColumnInfo[] = [];
    for (const [j, name] of first.names.entries()) {
      infos.push(describe(name, first.columns[j]));
      await input.pacer.pause();
    }
    const selection = select(infos);
    return { selection, pieces: (room) => readPieces(text, selection, settings.threads, room), close };
  });

export const openJsonCells = (input: Input, settings: ReadSettings): Promise<CellReader | undefined> =>
  withText(input, settings, async (text, close): Promise<CellReader | undefined> => {
    const first = await sample(text);
    if (!first) return undefined;
    const { names, lines } = first;
    const untagged = first.columns.map((cells) => cells.map((cell) => cell.replace(/^"/, '')));
    return {
      names,
      sample: async (columns = [...names.keys()]) =>
        toRows(
          columns.map((j) => untagged[j]),
          lines,
        ),
      async *rows(columns) {
        const kept = [...new Set(columns)].sort((a, b) => a - b);
        const [plan, out] = [
          textPlan(names, kept, false),
          new Float64Array(Math.ceil(SAMPLE_CELLS / 4 / (kept.length || 1))),
        ];
        const checkEncoding = watchEncoding(input);
        for (let parsed = await text.next(plan, out); parsed; parsed = await text.next(plan, out)) {
          const { line } = text;
          checkEncoding(parsed.kept, line);
          text.consume(parsed.bytes, parsed.lines);
          const cells = byColumn(unjoin(parsed.kept), kept.length);
          yield toRows(
            columns.map((j) => cells[kept.indexOf(j)]),
            Array.from(parsed.starts, (start) => line + start),
          );
          await input.pacer.pause();
        }
      },
      close,
    };
  });
