// The records of a table, in any format that has columns.
import { type CellReader, readRows } from '../delimited.js';
import type { TextReader } from '../text.js';
import type { InputRecord, RecordFile, RecordLayout } from './record.js';

const PLAIN_BYTES = 64 << 10;
const MOST_UNROLLED = 32;

/** Most lines are written out whole, so their cells are cut only on demand. */
class TableRecord implements InputRecord {
  constructor(
    readonly layout: RecordLayout,
    private cut: readonly string[] | undefined,
    readonly plain?: string,
  ) {}

  get cells(): readonly string[] {
    this.cut ??= (this.plain as string).slice(0, -1).split(this.layout.delimiter as string);
    return this.cut;
  }

  get structure(): string | undefined {
    const { structure } = this.layout;
    return structure === undefined ? undefined : this.cells[structure];
  }
}

/**
 * Matches one plain line. A cell is a negative number, or begins and ends so that no reader would trim or run it. No cell
 * is both, or a line that fails would be tried in exponentially many ways.
 */
function plainLine(delimiter: string, width: number): RegExp {
  const cell = String.raw`(?:-[\d.]+(?:e[+-]?\d+)?|[\w[(*<>.][^",;\t\n]*(?<=[!-~]))`;
  const next = `${delimiter}${cell}?`;
  // V8 matches a pattern that is written out faster than one that counts.
  return new RegExp(`${cell}${width <= MOST_UNROLLED ? next.repeat(width - 1) : `(?:${next}){${width - 1}}`}\n`, 'y');
}

/** Consumes the plain lines that come next. */
function takePlain(text: TextReader, pattern: RegExp, layout: RecordLayout): InputRecord[] {
  const end = text.bytes.indexOf(10, Math.min(PLAIN_BYTES, text.bytes.length - 1)) + 1;
  const block = text.bytes.toString('utf8', 0, end);
  const records: InputRecord[] = [];
  let at = 0;
  for (pattern.lastIndex = 0; pattern.test(block); at = pattern.lastIndex)
    records.push(new TableRecord(layout, undefined, block.slice(at, pattern.lastIndex)));
  text.consume(block.length === end ? at : Buffer.byteLength(block.slice(0, at)), records.length);
  return records;
}

async function* delimitedRecords(text: TextReader, layout: RecordLayout): AsyncGenerator<InputRecord[]> {
  const [delimiter, width] = [layout.delimiter as string, layout.names.length];
  const pattern = /[,;\t]/.test(delimiter) ? plainLine(delimiter, width) : undefined;
  const parser = readRows(text, delimiter, width);
  while (text.bytes.length > 0 || (await text.fill())) {
    const plain = pattern ? takePlain(text, pattern, layout) : [];
    yield plain;
    if (plain.length > 0) continue;
    const { done, value: rows } = await parser.next();
    if (done) return;
    yield rows.map(({ fields }: { fields: string[] }) => new TableRecord(layout, fields));
  }
}

export function tableRecords(cells: CellReader, names: readonly string[], structure?: number): RecordFile {
  const hasHeader = cells.header ?? names.some((name, j) => name !== `x${j}`);
  const layout: RecordLayout = { format: 'cells', names, hasHeader, delimiter: cells.body?.delimiter, structure };
  return {
    layout,
    async *records() {
      if (cells.body) return yield* delimitedRecords(await cells.body.open(), layout);
      for await (const rows of cells.rows([...names.keys()]))
        yield rows.map(({ fields }) => new TableRecord(layout, fields));
    },
    close: () => cells.close(),
  };
}
