// A worker thread that decodes Arrow or Parquet, which their libraries do in long stretches that cannot be paused.
import { isTypedArray } from 'node:util/types';
import { parentPort } from 'node:worker_threads';
import { CoppiceError, type ErrorCode } from '../../../core/errors.js';
import { commonest, isMissing, parseCell, vectorLength } from '../cells.js';
import type { Feature } from '../columns.js';
import type { Misfit, Piece } from '../piece.js';
import type { ColumnarFile, Field } from './file.js';

/** What is to be in each piece. */
export interface Wanted {
  features: Feature[];
  cols: number;
  texts: readonly number[];
}

/** Each request, with its answer. `start` begins a pass over the file, and `next` gives its pieces. */
export interface Steps {
  open(source: string | Uint8Array, format: 'parquet' | 'arrow-file' | 'arrow-stream'): Field[];
  /** The first cells of some columns. */
  sample(columns: readonly number[], rows: number): string[][];
  /** The commonest length of a column's first lists. */
  listLength(column: number): number;
  start(wanted: Wanted): undefined;
  next(): Piece | undefined;
}

export type Answer = { value: unknown } | { code: ErrorCode; message: string };

const VALUES_PER_PIECE = 1 << 16;
const STRINGS_PER_PIECE = 2048;
const LISTS_JUDGED = 9;

let file: ColumnarFile;
let pieces: AsyncGenerator<Piece, undefined>;

const toNumber = (value: unknown) => (value === null || value === undefined ? Number.NaN : Number(value));

function toText(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value ?? '');
  if (value instanceof Date) return value.toJSON() ?? '';
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  return JSON.stringify(value, (_, item) =>
    typeof item === 'bigint' ? Number(item) : isTypedArray(item) ? [...item] : item,
  );
}

/** The values of a vector that is spelled out, or the text itself if it is none. */
function spelledVector(text: string): unknown {
  if (isMissing(text) || text === '[]') return undefined;
  const values = vectorLength(text)
    ? text
        .slice(1, -1)
        .trim()
        .split(/\s*,\s*|\s+/)
        .map((cell) => parseCell(cell, '.', false))
    : [undefined];
  return values.includes(undefined) ? text : values;
}

/** Writes a feature's value at `at`, and returns false if it does not fit. */
function store(cell: unknown, { length }: Feature, values: Piece['values'], at: number): boolean {
  const value = typeof cell !== 'string' ? cell : length ? spelledVector(cell) : (parseCell(cell, '.', false) ?? cell);
  const list = Array.isArray(value) || isTypedArray(value) ? (value as ArrayLike<unknown>) : undefined;
  const absent = value === null || value === undefined || list?.length === 0;
  const fits = absent || (length ? list?.length === length : typeof value !== 'string' && typeof value !== 'object');
  if (absent || !fits) values.fill(Number.NaN, at, at + (length || 1));
  else if (!list) values[at] = Number(value);
  else for (let k = 0; k < length; k++) values[at + k] = toNumber(list[k]);
  return fits;
}

async function* readPieces({ features: all, cols, texts }: Wanted): AsyncGenerator<Piece, undefined> {
  const features = all.filter(({ coded }) => !coded);
  const float32 = all.every(({ position, coded }) => file.fields[position].float32 && !coded);
  const step = Math.ceil(Math.min(VALUES_PER_PIECE / cols, STRINGS_PER_PIECE / texts.length, 4 * STRINGS_PER_PIECE));
  for await (const group of file.groups([...features.map(({ position }) => position), ...texts])) {
    for (let start = 0; start < group.rows; start += step) {
      const rows = Math.min(step, group.rows - start);
      const values = new (float32 ? Float32Array : Float64Array)(rows * cols);
      const misfits: Misfit[] = [];
      for (const [k, feature] of features.entries()) {
        const [cellOf, { slot, length }] = [group.columns[k], feature];
        for (let row = 0; row < rows; row++) {
          const cell = cellOf(start + row);
          if (typeof cell === 'number' && !length) values[row * cols + slot] = cell;
          else if (!store(cell, feature, values, row * cols + slot)) misfits.push({ row, slot, cell: toText(cell) });
        }
      }
      const cells = group.columns
        .slice(features.length)
        .map((cellOf) => Array.from({ length: rows }, (_, i) => toText(cellOf(start + i))));
      yield { values, rows, gaps: !values.every(Number.isFinite), texts: cells, misfits, forecast: file.rows ?? 0 };
    }
  }
}

const steps: { [Step in keyof Steps]: (...args: Parameters<Steps[Step]>) => Promise<ReturnType<Steps[Step]>> } = {
  async open(source, format) {
    if (format === 'parquet') file = await (await import('./parquet.js')).openParquet(source);
    else file = await (await import('./arrow.js')).openArrow(source, format === 'arrow-file');
    return file.fields;
  },
  async sample(columns, most) {
    const cells = columns.map((): string[] => []);
    let count = 0;
    for await (const group of file.groups(columns)) {
      for (let i = 0; i < group.rows && count < most; i++, count++)
        for (const [k, cellOf] of group.columns.entries()) cells[k].push(toText(cellOf(i)));
      if (count === most) break;
    }
    return cells;
  },
  async listLength(column) {
    const lengths: number[] = [];
    for await (const { rows, columns } of file.groups([column])) {
      for (let i = 0; i < rows && lengths.length < LISTS_JUDGED; i++) {
        const length = (columns[0](i) as ArrayLike<unknown> | null)?.length;
        if (length) lengths.push(length);
      }
      if (lengths.length === LISTS_JUDGED) break;
    }
    return commonest(lengths) ?? 1;
  },
  async start(wanted) {
    pieces = readPieces(wanted);
    return undefined;
  },
  next: async () => (await pieces.next()).value,
};

parentPort?.on('message', async ({ step, args }: { step: keyof Steps; args: never[] }) => {
  try {
    const value = await (steps[step] as (...args: never[]) => Promise<unknown>)(...args);
    parentPort?.postMessage({ value }, step === 'next' && value ? [(value as Piece).values.buffer as ArrayBuffer] : []);
  } catch (error) {
    const { message } = error as Error;
    const fault = /not supported|unsupported (compression|encoding)/i.test(message)
      ? { code: 'UNSUPPORTED', message: `The file uses something that is not read: ${message}.` }
      : { code: 'CORRUPT_FILE', message: `The file is damaged, truncated or of an unknown kind: ${message}.` };
    parentPort?.postMessage(error instanceof CoppiceError ? { code: error.code, message } : fault);
  }
});
