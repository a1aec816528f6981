import type { Matrix } from '../../core/matrix.js';
import { parseOptions } from '../../core/options.js';
import type { Source } from '../bytes.js';
import { GrowingArray } from '../growing.js';
import { Input } from '../input.js';
import { watchLabels } from '../labels.js';
import { StringList } from '../strings.js';
import type { OpenTable, Piece } from './columns.js';
import { binaryFormat } from './format.js';
import { MissingValues } from './missing.js';
import { type BatchOptions, batchSchema, type TableOptions, type TableSettings, tableSchema } from './options.js';

/** A matrix read from a file. It is float32 only if the file's features all are. */
export interface Table extends Matrix {
  /** The names of the features: `x0`, `x1` and so on in a file that has none. */
  readonly columns: readonly string[];
  /**
   * The id column. Without one a row's id is its number in the file, counted from 0, and `ids` is given only with
   * `missing: 'drop'`, which can make that differ from its position.
   */
  readonly ids?: readonly string[];
  /** The `label` column, as text. */
  readonly labels?: readonly string[];
  /** The columns that were left out unasked, because they hold text, ids or nothing. */
  readonly ignored: readonly string[];
}

const VALUES_PER_BATCH = 1 << 18;
const MOST_SHARED_LABELS = 1 << 16;

async function openTable(input: Input, settings: TableSettings): Promise<OpenTable> {
  const format = settings.format ?? binaryFormat(input.head) ?? 'csv';
  if (format === 'csv') return (require('./csv.js') as typeof import('./csv.js')).openCsv(input, settings);
  if (format === 'npy') return (require('./npy.js') as typeof import('./npy.js')).openNpy(input, settings);
  return (require('./columnar/open.js') as typeof import('./columnar/open.js')).openColumnar(input, format, settings);
}

/** Gathers rows from pieces into one table. */
class TableBuilder {
  rows = 0;
  private readonly data: GrowingArray<Piece['values']>;
  private ids: StringList | undefined;
  private labels: StringList | undefined;
  /** Equal labels share one string. */
  private readonly known = new Map<string, string>();

  constructor(private readonly table: OpenTable) {
    this.data = new GrowingArray<Piece['values']>(table.float32 ? Float32Array : Float64Array);
  }

  add({ values, ids, labels }: Piece, start: number, end: number, forecast: number): void {
    const cols = this.table.columns.length;
    this.data.push(values.subarray(start * cols, end * cols), forecast * cols);
    this.rows += end - start;
    if (ids) {
      this.ids ??= new StringList();
      this.ids.add(ids.slice(start, end), forecast);
    }
    if (labels) {
      this.labels ??= new StringList();
      this.labels.add(labels.slice(start, end).map(this.share, this), forecast);
    }
  }

  private share(label: string): string {
    const shared = this.known.get(label);
    if (shared === undefined && this.known.size < MOST_SHARED_LABELS) this.known.set(label, label);
    return shared ?? label;
  }

  async finish(input: Input): Promise<Table> {
    const [rows, ids, labels] = [this.rows, this.ids?.finish(), this.labels?.finish()];
    const { columns, ignored } = this.table;
    const data = await this.data.finish(input.pacer);
    return { data, rows, cols: columns.length, columns, ...(ids && { ids }), ...(labels && { labels }), ignored };
  }
}

/** Yields the table in batches of `rowsFor(cols)` rows. */
async function* read(
  source: Source,
  settings: TableSettings,
  rowsFor: (cols: number) => number,
): AsyncGenerator<Table, void> {
  const input = await Input.open(source, settings);
  let table: OpenTable | undefined;
  try {
    table = await openTable(input, settings);
    const batchRows = rowsFor(table.columns.length);
    const missing = new MissingValues(input, table.columns, settings.missing);
    const watch = watchLabels(input);
    let builder = new TableBuilder(table);
    for await (const raw of table.pieces) {
      const piece = missing.screen(raw);
      piece.labels?.forEach(watch);
      for (let start = 0, end = 0; start < piece.rows; start = end) {
        end = Math.min(piece.rows, start + batchRows - builder.rows);
        builder.add(piece, start, end, Math.min(batchRows, piece.forecast));
        if (builder.rows < batchRows) continue;
        yield await builder.finish(input);
        builder = new TableBuilder(table);
      }
      input.report();
      await input.pacer.pause();
    }
    missing.finish();
    const last = await builder.finish(input);
    await missing.fillMeans(last.data);
    input.reportEnd();
    if (last.rows > 0) yield last;
  } finally {
    table?.close?.();
    await input.close();
  }
}

/**
 * Reads a table of numbers from CSV, TSV, .npy, Arrow or Parquet, gzipped or not. Text and ids never become features.
 * @example const table = await readTable('iris.csv', { label: 'species' });
 */
export async function readTable(source: Source, options?: TableOptions): Promise<Table> {
  const batches = read(source, parseOptions('readTable', options, tableSchema), () => Infinity);
  const { value } = await batches.next();
  await batches.return();
  return value as Table;
}

/**
 * Reads a table in batches, in memory that does not grow with the file. Each batch owns its data. Leaving the loop
 * closes the file.
 * @example for await (const batch of readTableBatches('points.csv.gz')) await tree.add(batch);
 */
export async function* readTableBatches(source: Source, options?: BatchOptions): AsyncGenerator<Table, void> {
  const settings = parseOptions('readTableBatches', options, batchSchema);
  yield* read(source, settings, (cols) => settings.batchRows ?? Math.ceil(VALUES_PER_BATCH / cols));
}
