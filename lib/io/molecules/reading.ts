// What all the readers of molecules and fingerprints hand back: rows in batches, and an account of the whole.
import type { FingerprintKind } from '../../core/fingerprint-args.js';
import { watchIds } from '../ids.js';
import type { Input } from '../input.js';
import { describeKind } from './kind.js';
import type { MoleculeFormat } from './options.js';

/** Some consecutive rows. `data` is valid only until the next are asked for. */
export interface Rows {
  data: Uint8Array;
  ids: string[];
  /** Given only if they were asked for. */
  structures?: string[];
  labels?: string[];
  /** Where each row's record starts, in a file whose records can be skipped. */
  lines?: ArrayLike<number>;
}

/** The columns, or SDF fields, that were read. A column without a name is called `x0`, `x1` and so on. */
export interface ChosenColumns {
  readonly smiles?: string;
  readonly fingerprint?: string;
  readonly id?: string;
}

/** One file of an input. */
export interface FileAccount {
  name: string;
  format: MoleculeFormat;
  columns: ChosenColumns;
  /** All its columns, if it has a header. */
  names?: readonly string[];
  /** How ready-made fingerprints were understood, if the file does not state it. */
  encoding?: string;
  /** The row, among those of all the files, that its first kept record became. */
  firstRow: number;
  /** The records that were skipped, counted from 0 in this file, in order. */
  skipped: number[];
}

type Positions = Pick<ReadonlySet<number>, 'has' | 'size' | 'keys'>;

/** The account of one read. It is complete once the last rows have come. */
export class Reading {
  kind: FingerprintKind | undefined;
  readonly files: FileAccount[] = [];
  rows = 0;
  skipped = 0;
  /** How many rows have several fragments. */
  mixtures = 0;
  /** False once a file of ready-made fingerprints has come. */
  hasStructures = true;
  /** The likely number of rows in all, or 0. */
  forecast = 0;
  /** Why the first file that gave no rows gave none. It is the error if no other file gives any. */
  firstFailure: Error | undefined;
  /** Hears of each skipped record, by its number in the whole input. */
  onDrop: ((record: number) => void) | undefined;
  #checkIds: ReturnType<typeof watchIds> | undefined;

  /** The first file that gave rows, if one did. */
  get firstFile(): FileAccount {
    return this.rows > 0 ? this.recordOf(0).file : this.files[0];
  }

  get file(): FileAccount {
    return this.files[this.files.length - 1];
  }

  begin({ name }: Input, format: MoleculeFormat): void {
    this.files.push({ name, format, columns: {}, firstRow: this.rows, skipped: [] });
  }

  /** Notes the kind of the present file, which must be that of the files before it. */
  expect(kind: FingerprintKind, input: Input): void {
    this.kind ??= kind;
    const { bits, type } = this.kind;
    if (kind.bits === bits && kind.type === type) return;
    const message = `Its fingerprints have ${describeKind(kind)}, but those before it have ${describeKind(this.kind)}.`;
    throw input.error(message, undefined, 'INCOMPATIBLE');
  }

  /** `encoding` says in words how the file was understood, unless it states that itself. */
  expectReadyMade(kind: FingerprintKind, input: Input, encoding?: string): void {
    this.expect(kind, input);
    this.hasStructures = false;
    this.file.encoding = encoding;
  }

  /** The id of a record without one: its number in the input. `i` counts from the next record to be admitted. */
  numberOf(i: number): string {
    return String(this.rows + this.skipped + i);
  }

  /** Counts the next records, checks and completes their ids, and returns those that are not `left` out. */
  admit(records: Omit<Rows, 'data'>, left: Positions | undefined, input: Input): Omit<Rows, 'data'> {
    const { file } = this;
    const kept = <List extends ArrayLike<unknown> | undefined>(list: List) =>
      (list && left?.size ? Array.from(list).filter((_, i) => !left.has(i)) : list) as List;
    const lines = kept(records.lines);
    this.#checkIds ??= watchIds(file.columns.id, {
      ofBlanks: 'Such a row gets its number as its id, which may equal a real one.',
      hasOthers: file.format !== 'fps',
    });
    this.#checkIds(kept(records.ids), input, lines && ((i) => lines[i]));
    for (let i = 0; i < records.ids.length; i++) records.ids[i] ||= this.numberOf(i);
    const ids = kept(records.ids);
    const before = this.rows - file.firstRow + file.skipped.length;
    for (const i of [...(left?.keys() ?? [])].sort((a, b) => a - b)) {
      file.skipped.push(before + i);
      this.onDrop?.(this.rows + this.skipped + i);
    }
    this.rows += ids.length;
    this.skipped += left?.size ?? 0;
    return { ids, lines, labels: kept(records.labels), structures: kept(records.structures) };
  }

  /** The way back from a row to its record, which is counted from 0 in its file, skipped ones included. */
  recordOf(row: number): { file: FileAccount; record: number } {
    const file = this.files[countWhile(this.files.length, (i) => this.files[i].firstRow <= row) - 1];
    const kept = row - file.firstRow;
    return { file, record: kept + countWhile(file.skipped.length, (i) => file.skipped[i] - i <= kept) };
  }
}

/** How many of the positions below `length` pass a test that holds for the first ones and for no later one. */
function countWhile(length: number, holds: (i: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
