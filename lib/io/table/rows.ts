// The rows of every part of an input, under the columns that the first part settles.
import { CoppiceError } from '../../core/errors.js';
import type { LeftOutColumn } from '../../core/records.js';
import type { Sources } from '../bytes.js';
import { watchIds } from '../ids.js';
import type { Input } from '../input.js';
import { openParts } from '../parts.js';
import { describeLeftOut, type Selection, type Selector, selectColumns, selectLike } from './columns.js';
import { tableFormat } from './format.js';
import type { TableFormat, TableSettings } from './options.js';
import type { Rows, TableOpener, Values } from './piece.js';
import { FeatureWatch } from './settle.js';

const columnar = () => (require('./columnar/open.js') as typeof import('./columnar/open.js')).openColumnar;
const text = () => (require('./csv.js') as typeof import('./csv.js')).openCsv;

const OPENERS: Record<TableFormat, () => TableOpener> = {
  csv: text,
  xlsx: text,
  json: () => (require('./json/open.js') as typeof import('./json/open.js')).openJson,
  npy: () => (require('./npy.js') as typeof import('./npy.js')).openNpy,
  arrow: columnar,
  parquet: columnar,
};

export const openTable: TableOpener = (input, settings, select) =>
  OPENERS[settings.format ?? tableFormat(input)]()(input, settings, select);

/** What the first part with rows has settled. */
export interface FirstPart {
  input: Input;
  selection: Selection;
  watch: FeatureWatch;
  checkIds: ReturnType<typeof watchIds>;
}

export class RowReader {
  first: FirstPart | undefined;
  readonly leftOut: LeftOutColumn[] = [];
  /** Where the next values will be kept, if the caller knows. */
  room: Values | undefined;
  private readonly named = new Set<string>();

  constructor(
    private readonly sources: Sources,
    private readonly settings: TableSettings,
  ) {}

  /** Notes the columns that are not noted yet, and warns of them. */
  leaveOut(columns: readonly LeftOutColumn[], input: Input): void {
    const fresh = columns.filter(({ column }) => !this.named.has(column));
    for (const each of fresh) {
      this.named.add(each.column);
      this.leftOut.push(each);
    }
    if (fresh.length > 0) input.warn('IGNORED_COLUMN', describeLeftOut(fresh));
  }

  /** Gives at least one row, or throws. */
  async *read(): AsyncGenerator<Rows, void> {
    let [before, name] = [0, ''];
    for await (const input of openParts(this.sources, this.settings)) {
      name = input.name;
      before += yield* this.readPart(input, before);
    }
    if (!this.first) throw new CoppiceError('INVALID_INPUT', `${name}: The table has no rows.`);
  }

  private async *readPart(input: Input, before: number): AsyncGenerator<Rows, number> {
    const { settings, first } = this;
    if (settings.holdsAll) input.hold();
    const select: Selector = (infos) =>
      first ? selectLike(first.selection, first.input.name, infos, input) : selectColumns(infos, settings, input);
    const table = await openTable(input, settings, select);
    let count = 0;
    try {
      for await (const piece of table?.pieces(() => this.room) ?? []) {
        const selection = table?.selection as Selection;
        this.first ??= {
          input,
          selection,
          watch: new FeatureWatch(selection),
          checkIds: watchIds(selection.names[selection.id ?? 0]),
        };
        if (count === 0 && selection.id !== undefined) settings.onIdColumn?.(selection.names[selection.id]);
        const late = piece.lateColumns?.map((column) => ({ column, reason: 'not in the first records' })) ?? [];
        const unasked = count === 0 && !(first && settings.columns) ? selection.leftOut : [];
        this.leaveOut([...unasked, ...(settings.columns ? [] : late)], input);
        const rows = this.first.watch.add(piece, selection, { input, firstRow: count, lineOf: piece.lineOf });
        if (rows.ids) this.first.checkIds(rows.ids, input, piece.lineOf);
        count += rows.rows;
        yield { ...rows, forecast: before + rows.forecast };
        input.report();
        await input.pacer.pause();
      }
    } finally {
      table?.close?.();
    }
    input.reportEnd();
    return count;
  }
}
