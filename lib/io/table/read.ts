import { isTypedArray } from 'node:util/types';
import type { Matrix } from '../../core/matrix.js';
import { parseOptions } from '../../core/options.js';
import { isRecord, type LeftOutColumn } from '../../core/records.js';
import type { Sources } from '../bytes.js';
import { type Holder, Holding } from '../holding.js';
import { sourceNames } from '../input.js';
import { watchLabels } from '../labels.js';
import { type Gathered, TableBuilder } from './builder.js';
import { columnsOf, noFeatures } from './columns.js';
import { MissingValues } from './missing.js';
import { type BatchOptions, batchSchema, type TableOptions, type TableSettings, tableSchema } from './options.js';
import type { Rows } from './piece.js';
import { type FirstPart, RowReader } from './rows.js';

/** A matrix read from a file. It is float32 only if the file's features all are. */
export interface Table extends Matrix {
  /** The names of the features: `x0`, `x1` and so on in a file that has none. */
  readonly columns: readonly string[];
  /**
   * The id column. Without one a row's id is its number in the file, counted from 0, and `ids` is given only with
   * `missing: 'drop'`, which can make that differ from its position.
   */
  readonly ids?: readonly string[];
  /** The name of the column that `ids` come from. */
  readonly idColumn?: string;
  /** The `label` column, as text. */
  readonly labels?: readonly string[];
  /** The columns that were left out unasked, because they hold text, ids or nothing. */
  readonly ignored: readonly string[];
  /** The same columns, each with the reason. */
  readonly leftOut?: readonly LeftOutColumn[];
  /** For each feature in which `missing: 'mean'` filled in values, how many. */
  readonly filled?: ReadonlyMap<string, number>;
  /** For each `categorical` feature, the text that each code stands for. Codes count from 0, in order of appearance. */
  readonly categories?: ReadonlyMap<string, readonly string[]>;
}

/** Files, or an array of objects with a key for each column. */
export type TableSource = Sources | readonly object[];

const VALUES_PER_BATCH = 1 << 18;
const RECORD_CHUNK_LENGTH = 1 << 14;

/** Objects are read as JSON Lines, so that they meet the same rules and options as a file of them. */
async function* asJsonLines(records: readonly object[]): AsyncGenerator<string> {
  const plain = (_: string, value: unknown) => {
    if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
    if (value === Infinity || value === -Infinity) return String(value);
    return isTypedArray(value) ? [...value] : value;
  };
  let text = '';
  for (const record of records) {
    text += `${JSON.stringify(record, plain)}\n`;
    if (text.length < RECORD_CHUNK_LENGTH) continue;
    yield text;
    text = '';
  }
  yield text;
}

function rowReader(source: TableSource, settings: TableSettings): RowReader {
  const first = Array.isArray(source) ? source[0] : undefined;
  if (!isRecord(first) || first instanceof URL || Symbol.asyncIterator in first)
    return new RowReader(source as Sources, settings);
  const lines = asJsonLines(source as object[]);
  sourceNames.set(lines, 'records.jsonl');
  return new RowReader(lines, { ...settings, format: 'json' });
}

/** Gathers the rows of the first batch as they are, since any of them may show that a column is no feature. */
async function gatherFirst(
  reader: RowReader,
  rest: AsyncGenerator<Rows, void>,
  rowsFor: (cols: number) => number,
  holding?: Holding,
) {
  const spans: Pick<Rows, 'rows' | 'gaps' | 'origin'>[] = [];
  let step = await rest.next();
  const { selection, input } = reader.first as FirstPart;
  const { cols } = selection;
  const builder = new TableBuilder(cols, input.pacer);
  for (; !step.done; step = await rest.next()) {
    const { rows, values, ids, gaps, origin, forecast } = step.value;
    holding?.add({ rows, numbers: values.subarray(0, rows * cols), texts: [ids], forecast });
    await builder.add(step.value, 0, rows, Math.min(forecast, rowsFor(cols)));
    // Only a gap will need its line again.
    spans.push({ rows, gaps, origin: gaps ? origin : { input: origin.input, firstRow: origin.firstRow } });
    reader.room = builder.spare;
    if (builder.rows >= rowsFor(cols)) break;
  }
  reader.room = undefined;
  const { data, ids, labels, rows: forecast } = await builder.finish();

  async function* again(): AsyncGenerator<Rows> {
    let start = 0;
    for (const span of spans) {
      const end = start + span.rows;
      yield {
        ...span,
        values: data.subarray(start * cols, end * cols),
        ids: ids?.slice(start, end),
        labels: labels?.slice(start, end),
        forecast,
      };
      start = end;
    }
    yield* rest;
  }
  return { memory: data, all: again() };
}

/** Yields the table in batches of `rowsFor(cols)` rows. */
async function* read(
  source: TableSource,
  settings: TableSettings,
  rowsFor: (cols: number) => number,
  holding?: Holding,
): AsyncGenerator<Table, void> {
  const reader = rowReader(source, holding?.watching(settings) ?? settings);
  const rest = reader.read();
  try {
    const { memory, all } = await gatherFirst(reader, rest, rowsFor, holding);
    const { input, selection, watch } = reader.first as FirstPart;
    const { features, leftOut } = watch.settle();
    if (features.length === 0) throw noFeatures([...reader.leftOut, ...leftOut], input);
    reader.leaveOut(leftOut, input);

    const columns = columnsOf(features);
    const batchRows = rowsFor(columns.length);
    const missing = new MissingValues(input, features, settings);
    const checkLabel = watchLabels(input);
    const toTable = (gathered: Gathered): Table => ({
      ...gathered,
      cols: columns.length,
      columns,
      ...(selection.id !== undefined && { idColumn: selection.names[selection.id] }),
      ignored: reader.leftOut.map(({ column }) => column),
      leftOut: [...reader.leftOut],
      ...(settings.missing === 'mean' && { filled: missing.counts }),
      ...(settings.categorical && { categories: watch.categories }),
    });
    let builder = new TableBuilder(columns.length, input.pacer, settings.holdsAll ? memory : undefined);
    for await (const raw of all) {
      const piece = missing.screen(watch.narrow(raw));
      piece.labels?.forEach(checkLabel);
      for (let start = 0, end = 0; start < piece.rows; start = end) {
        end = Math.min(piece.rows, start + batchRows - builder.rows);
        await builder.add(piece, start, end, Math.min(batchRows, piece.forecast));
        if (builder.rows < batchRows) continue;
        yield toTable(await builder.finish());
        builder = new TableBuilder(columns.length, input.pacer);
      }
      await input.pacer.pause();
    }
    missing.finish();
    const last = await builder.finish();
    await missing.fillMeans(last.data);
    if (last.rows > 0) yield toTable(last);
  } finally {
    await rest.return();
  }
}

/**
 * Reads a table of numbers from CSV, TSV, JSON, JSON Lines, .xlsx, .npy, Arrow or Parquet, compressed or not. A list
 * of files, a folder or a zip archive is read as one table. Text and ids never become features unasked.
 * @example const table = await readTable('iris.csv', { label: 'species' });
 */
export function readTable(source: TableSource, options?: TableOptions): Promise<Table> {
  return holdTable(source, options, { copies: 1, advice: 'Read it with readTableBatches, which can feed a CFTree.' });
}

/** @internal `readTable`, for a caller with its own needs and its own advice on a table that is too large. */
export async function holdTable(
  source: TableSource,
  options: TableOptions | undefined,
  holder: Holder,
): Promise<Table> {
  const settings = { ...parseOptions('readTable', options, tableSchema), holdsAll: true };
  const batches = read(source, settings, () => Infinity, new Holding(holder));
  const { value } = await batches.next();
  await batches.return();
  return value as Table;
}

/**
 * Reads a table in batches, in memory that does not grow with the file. Each batch owns its data, and the first settles
 * the columns. Leaving the loop closes the file.
 * @example for await (const batch of readTableBatches('points.csv.gz')) await tree.add(batch);
 */
export async function* readTableBatches(source: TableSource, options?: BatchOptions): AsyncGenerator<Table, void> {
  const settings = { ...parseOptions('readTableBatches', options, batchSchema), holdsAll: false };
  yield* read(source, settings, (cols) => settings.batchRows ?? Math.ceil(VALUES_PER_BATCH / cols));
}
